package config

import (
	"slices"

	"github.com/tailscale/hujson"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// IsOutput reports whether "output" lists exactly this folder.
func (c *Config) IsOutput(dir string) bool {
	return slices.ContainsFunc(c.Output, func(g Glob) bool { return g.Pattern == dir })
}

// output reads folders and no globs, as each becomes one scope of a manifest.
func (p *parser) output(v *jsontree.Value) {
	if !p.is(v, jsontree.Array, `"output"`) || !p.isWithinLimit(v, `"output"`) {
		return
	}
	for _, item := range v.Members {
		faults := len(p.faults)
		g := p.glob(item.Value)
		written := text.Quote(item.Value.Text)
		overlaps := func(other Glob) bool {
			return repo.Within(other.Pattern, g.Pattern) || repo.Within(g.Pattern, other.Pattern)
		}
		switch {
		case len(p.faults) > faults:
		case !g.IsLiteral():
			p.fault(item.Value.Start, `%s is a glob, and "output" takes folders: name each one, as in "dist"`, written)
		case g.Pattern == "." || js.InNodeModules(g.Pattern+"/"):
			p.fault(item.Value.Start, "%s holds installed packages, which are always pinned: name the folder that the build writes", written)
		case slices.ContainsFunc(p.Output, overlaps):
			p.fault(item.Value.Start, `%s overlaps another folder of "output": keep only the outer one`, written)
		default:
			p.Output = append(p.Output, g)
		}
	}
}

// AddOwnCode returns the configuration at path with some more items under "trust" and "output". data is empty if
// there is no file.
func AddOwnCode(path string, data []byte, trust, output []string) ([]byte, error) {
	return edit(path, data, func(_ *Config, top node) error {
		for _, pattern := range trust {
			top.member("trust", "[]").push(hujson.String(pattern))
		}
		for _, dir := range output {
			top.member("output", "[]").push(hujson.String(dir))
		}
		return nil
	})
}
