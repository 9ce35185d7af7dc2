package packages

import (
	"github.com/lockguard-dev/lockguard/internal/packages/powers"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
)

// A codeChange is what two releases of a package can do. before is the zero profile for a new package.
type codeChange struct {
	before, now *powers.Profile
}

// widenings returns what the new release gains. Each has a kind, a verb, an object and its evidence.
func (c codeChange) widenings() (found []change.Widening) {
	for _, h := range c.now.ChangedHooks(c.before) {
		w := change.Widening{Kind: kind.InstallScript, Verb: "runs at install time:", Object: describeHook(h)}
		if h.File != "" {
			w.Evidence = []change.Sighting{{File: h.File}}
		}
		found = append(found, w)
	}
	for _, g := range c.now.GainedBuiltins(c.before) {
		found = append(found, change.Widening{Kind: kind.Uses, Verb: "uses", Object: g.Name, Evidence: evidence(g.Use)})
	}
	for _, g := range c.now.GainedGlobals(c.before) {
		found = append(found, change.Widening{Kind: kind.Global, Verb: "uses", Object: g.Name, Evidence: evidence(g.Use)})
	}
	for _, name := range c.now.GainedBinaries(c.before) {
		found = append(found, change.Widening{Kind: kind.Binary, Verb: "ships native code:", Object: name, Evidence: []change.Sighting{{File: name}}})
	}
	return found
}

// describeHook gives a hook's text whole, as a change may be at its very end.
func describeHook(h powers.HookChange) string {
	switch {
	case h.Text == "" && h.File == "":
		return h.Name
	case h.Text == "":
		return "a changed " + h.Name
	case h.File == "":
		return h.Name + ` "` + h.Text + `"`
	}
	return "a changed " + h.File + ", by " + h.Name + ` "` + h.Text + `"`
}

func evidence(use powers.Use) []change.Sighting {
	return []change.Sighting{{File: use.File, Line: use.Line}}
}
