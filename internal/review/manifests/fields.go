package manifests

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// changedFields returns the attributes in which two entries differ. Either may be nil.
func (m *versions) changedFields(loc packageLocation, old, now *manifest.Entry) (fields []change.Field) {
	old = cmp.Or(old, &manifest.Entry{})
	now = cmp.Or(now, &manifest.Entry{})
	if !sameIntegrity(old.Integrity, now.Integrity) {
		isAgreed := m.isTrusted(loc) || (now.Output && m.isOutput(loc))
		opens := now.Integrity.Kind == manifest.Any && !isAgreed
		fields = append(fields, change.Field{Names: []string{"integrity"}, Opens: opens, At: m.place(now.Integrity.At)})
	}
	if old.Output != now.Output {
		fields = append(fields, change.Field{Names: []string{"dependencies"}, Opens: now.Output && !m.isOutput(loc), At: m.place(now.KeyAt)})
	}
	if old.Cascade != now.Cascade {
		fields = append(fields, change.Field{Names: []string{"cascade"}, Opens: now.Cascade, At: m.place(now.CascadeAt)})
	}
	return append(fields, m.changedDependencies(loc, &old.Dependencies, &now.Dependencies)...)
}

// isTrusted reports whether both sides have a file under "trust". That it has no hash was then decided
// by an earlier change.
func (c sides) isTrusted(loc packageLocation) bool {
	return !strings.HasSuffix(loc.file, "/") && c.base.Coverage.IsTrusted(loc.file) && c.head.Coverage.IsTrusted(loc.file)
}

// isOutput reports whether both sides list the folder of a scope under "output".
func (c sides) isOutput(loc packageLocation) bool {
	dir := strings.TrimSuffix(loc.file, "/")
	return c.base.Config.IsOutput(dir) && c.head.Config.IsOutput(dir)
}

func sameIntegrity(a, b manifest.Integrity) bool {
	return a.Kind == b.Kind && change.Includes(a.Hashes, b.Hashes) && change.Includes(b.Hashes, a.Hashes)
}

func (m *versions) changedDependencies(loc packageLocation, old, now *manifest.Dependencies) (fields []change.Field) {
	if old.Any != now.Any {
		fields = append(fields, change.Field{Names: []string{"dependencies"}, Opens: now.Any, At: m.place(now.At)})
	}
	left := make(map[string]*manifest.Dependency, len(old.List))
	for _, d := range old.List {
		left[d.Specifier] = d
	}
	for _, d := range now.List {
		before := left[d.Specifier]
		delete(left, d.Specifier)
		if before == nil || !sameTarget(before.Target, d.Target) {
			fields = append(fields, dependencyField(m.attributeOf(loc, d.Key, d.Specifier), m.place(d.KeyAt)))
		}
	}
	for _, d := range old.List {
		if left[d.Specifier] != nil {
			fields = append(fields, dependencyField(m.attributeOf(loc, d.Key, d.Specifier), text.Place{}))
		}
	}
	return fields
}

func dependencyField(name string, at text.Place) change.Field {
	return change.Field{Names: []string{"dependencies", access.Specifier(name)}, At: at}
}

// attributeOf names a specifier in one way, however its key is spelled. A path into another installed
// package goes by that package's name, or it would be a way round "!dependencies.NAME".
func (m *versions) attributeOf(loc packageLocation, key, specifier string) string {
	if name := m.foreignPackage(loc, specifier); name != "" {
		return name
	}
	if js.IsBuiltin(specifier) { // "NODE:fs" is a URL too
		return specifier
	}
	if name, inside := m.head.Mount.Path(specifier); inside && name != "." {
		return resolve.Specifier(m.now.Path, name, manifest.Require)
	}
	return key
}

func sameTarget(a, b manifest.Target) bool {
	return a.Kind == b.Kind && cmp.Or(a.URL, a.Text) == cmp.Or(b.URL, b.Text) &&
		slices.EqualFunc(a.Conditions, b.Conditions, func(a, b manifest.Condition) bool { return a.Name == b.Name && sameTarget(a.Target, b.Target) })
}
