package managers

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/lockgraph"
	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func registriesOf(settings rcfile.Settings) map[string]rcfile.Source {
	byScope := map[string]rcfile.Source{}
	for _, source := range settings.Sources() {
		byScope[source.Scope] = source
	}
	return byScope
}

// address returns a registry's URL without what may change while the registry stays.
func address(source rcfile.Source) string {
	return strings.TrimSuffix(text.WithoutCredentials(source.URL), "/")
}

func (c comparison) compareRegistries() (found []change.Widening) {
	before, now := registriesOf(c.before.settings), registriesOf(c.now.settings)
	scopes := slices.Concat(slices.Collect(maps.Keys(before)), slices.Collect(maps.Keys(now)))
	slices.Sort(scopes)
	for _, scope := range slices.Compact(scopes) {
		old, wasNamed := before[scope]
		source, isNamed := now[scope]
		if !wasNamed && strings.HasPrefix(scope, "@") {
			old = before[""]
		}
		what := "packages"
		if scope != "" {
			what = "the packages of " + rcfile.Printable(scope)
		}
		isDefault := func(s rcfile.Source) bool { return c.now.Sources.RegistryWord().IsDefault(scope, s.URL) }
		switch {
		case old.URL == "" && isDefault(source), !isNamed && now[""].URL == "" && isDefault(old):
		case !isNamed && address(old) != address(now[""]) && !strings.HasSuffix(scope, ":"):
			found = append(found, edit{before: &old.Setting}.widening(kind.High, "no longer takes "+what+" from", rcfile.Host(old.URL)))
		case isNamed && address(old) != address(source) && (old.URL != "" || !c.before.isLockedTo(source)):
			w := edit{now: &source.Setting}.widening(kind.High, "now takes "+what+" from", describeRegistry(source.URL, old.URL))
			w.Content = change.Digest([]byte(address(source)))
			found = append(found, w)
		}
	}
	return found
}

func describeRegistry(location, earlier string) string {
	host := rcfile.Host(location)
	switch {
	case strings.HasPrefix(location, "http:"):
		return host + ", by plain HTTP"
	case host == rcfile.Host(earlier):
		return "another path on " + host
	}
	return host
}

// isLockedTo reports whether the lockfile has packages of a scope, and all of them from a registry.
func (s setup) isLockedTo(source rcfile.Source) bool {
	count := 0
	for _, entry := range s.entries() {
		named, _ := s.settings.Registry(entry.Name)
		isOfScope := strings.HasPrefix(entry.Name, source.Scope+"/") || (source.Scope == "" && named.Scope == "")
		if entry.Origin != lockfile.Registry || !isOfScope {
			continue
		}
		if !strings.HasPrefix(entry.URL, address(source)+"/") {
			return false
		}
		count++
	}
	return count > 0
}

// judgeWorkspaces reports those that an install now leaves out, while the lockfile shows no change.
func (c comparison) judgeWorkspaces(e edit) (found []change.Widening) {
	before, now := c.before.settings.WorkspacePatterns(), c.now.settings.WorkspacePatterns()
	for _, l := range c.now.lockfiles {
		for _, dir := range l.Workspaces {
			if l.Dir() == c.now.Dir && lockgraph.IsSelected(dir, before) && !lockgraph.IsSelected(dir, now) {
				found = append(found, e.widening(kind.Medium, "no longer has a workspace that the lockfile still lists:", dir))
			}
		}
	}
	return found
}

// judgeExtension leaves to the lockfile's review what the lockfile records.
func (c comparison) judgeExtension(e edit) (found []change.Widening) {
	if e.now == nil {
		return nil
	}
	sections := []packagejson.Section{packagejson.Production, packagejson.Optional}
	if e.now.Format() != rcfile.BerryRC { // Berry installs no peer by itself
		sections = append(sections, packagejson.Peer)
	}
	var before []packagejson.Dependency
	if e.before != nil {
		before = packagejson.Of(e.before.Value, nil).Dependencies(sections...)
	}
	extension := packagejson.Of(e.now.Value, nil)
	for _, d := range extension.Dependencies(sections...) {
		isOld := slices.ContainsFunc(before, func(old packagejson.Dependency) bool { return old.Name == d.Name && old.Text == d.Text })
		isOptionalPeer := extension.Field(string(packagejson.Peer), d.Name) == d.Value && extension.Field(string(packagejson.PeerMeta), d.Name, "optional") != nil
		if isOld || isOptionalPeer || c.isLocked(d) {
			continue
		}
		verb := "now gives " + rcfile.Printable(e.now.Subject) + " a dependency that the lockfile lacks:"
		found = append(found, e.widening(kind.High, verb, rcfile.Printable(d.Name)+" "+rcfile.Printable(cmp.Or(d.Text, "*"))))
	}
	return found
}

// isLocked reports whether the lockfile answers a dependency that an extension adds. Berry records the request.
// The others record a hash of the extensions, so their lockfile must have changed.
func (c comparison) isLocked(d packagejson.Dependency) bool {
	request := lockfile.Request{Name: d.Name, Spec: d.Text}
	name, versions := request.Package()
	if overrides := (rcfile.Setting{Value: c.now.settings.Value(rcfile.Overrides)}); strings.Contains(overrides.Canonical(), name) {
		versions = "*"
	}
	isAnswer := func(entry *lockfile.Package) bool {
		return entry.Name == name && lockgraph.Allows(versions, entry.Version)
	}
	return slices.ContainsFunc(c.now.lockfiles, func(l *lockfile.Lockfile) bool {
		if l.Manager == lockfile.Berry && len(l.Find(".", request)) > 0 {
			return true
		}
		hasChanged := !bytes.Equal(c.before.Snapshot.Head(l.Path, repo.MaxSize), c.now.Snapshot.Head(l.Path, repo.MaxSize))
		return hasChanged && slices.ContainsFunc(l.Packages, isAnswer)
	})
}
