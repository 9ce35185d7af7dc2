package resolve

import (
	"fmt"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
)

// packageExports returns the URL that a package exports under a subpath, or "".
func (s *search) packageExports(p *Package, subpath string) string {
	if !s.resolver.affords(p, p.Exports) {
		return ""
	}
	return s.lookup(p, p.exports(), subpath)
}

// packageImports returns the URL that a package maps a "#" specifier to, or "". p may be nil.
func (s *search) packageImports(p *Package, specifier string) string {
	if strings.HasPrefix(specifier, "#/") {
		s.meet(moduleSync) // which the same runtimes have
	}
	isTooNew := strings.HasPrefix(specifier, "#/") && !s.runtime.IsCurrent
	isValid := specifier != "#" && !strings.HasSuffix(specifier, "/") && !isTooNew
	if p == nil || !isValid || !s.resolver.affords(p, p.Imports) {
		return ""
	}
	return s.lookup(p, p.imports(), specifier)
}

// affords counts a lookup, which at worst goes through all of a map's text. A large map and many
// specifiers are each within their limits, and would take hours together.
func (r *Resolver) affords(p *Package, table string) bool {
	const limit = 10 << 30
	r.steps += int64(len(table))
	if r.steps > limit && !r.snapshot.HasFailed() {
		r.snapshot.Fail(fmt.Errorf(`%s: its "exports" or "imports" are too large for so many specifiers, and past the limit: use patterns`, p.Path))
	}
	return r.steps <= limit
}

// lookup returns the URL that one of a package's maps has for a key, or "".
func (s *search) lookup(p *Package, table packagejson.Map, key string) string {
	targets := table.Lookup(key, packagejson.Exactly(s.has))
	if len(targets) == 0 {
		return ""
	}
	target := targets[0]
	if !strings.HasPrefix(target.Value.Text, "./") {
		return s.packageResolve(p.Dir, target.Text())
	}
	url, _ := fileurl.Resolve(target.Value.Text, s.packageURL(p.Dir))
	if target.Star != "" { // Node fills in the URL, and parses it again
		url, _ = fileurl.Parse(target.Fill(url))
	}
	return url
}
