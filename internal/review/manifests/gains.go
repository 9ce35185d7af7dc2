package manifests

import (
	"cmp"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A gain is a specifier that leads where it did not at the base. The guard goes by gains as well as by
// what is written, so that neither a spelling nor a removal gets round a negation.
type gain struct {
	*manifest.Dependency
	// destinations are the new ones. There may be none, as for a file of the same package.
	destinations []destination
	// isRerouted says that the manifest allowed it in the same way before.
	isRerouted bool
	// at is zero unless the entry itself lists the specifier.
	at text.Place
}

// layouts are those of the two sides.
type layouts struct {
	base, head *layout
	differ     bool
}

func (c sides) readLayouts() (l layouts, err error) {
	if l.base, err = readLayout(c.base); err != nil {
		return l, err
	}
	if l.head, err = readLayout(c.head); err != nil {
		return l, err
	}
	l.differ = !l.base.equal(l.head)
	return l, nil
}

// A standpoint is one entry's view of the manifest, before and after the change.
type standpoint struct {
	manifest *versions
	location packageLocation
	was, is  effectivePolicy
	// own is the entry in the head. It is nil if that was removed.
	own     *manifest.Entry
	url     string
	isScope bool
}

// standpointOf takes an entry as it is written on each side. Either may be nil.
func (m *versions) standpointOf(loc packageLocation, old, now *manifest.Entry) standpoint {
	e := cmp.Or(now, old)
	s := standpoint{
		manifest: m, location: loc, own: now, isScope: e.Scope, url: e.URL,
		was: effectivePolicy{m.before.Manifest, sampleURL(e)}, is: effectivePolicy{m.now.Manifest, sampleURL(e)},
	}
	if m.isNew || (!e.Scope && !s.was.admits()) { // what could not run could load nothing
		s.was.Manifest = &manifest.Manifest{}
	}
	if now == nil && !e.Scope && m.now.Resource(e.URL) != nil { // that key lacks escapes, so Node 20 goes on to the scopes
		s.is.url += "/" + change.Unnamed
	}
	return s
}

// canRun reports whether any file can run under the entry's URL. A scope also serves files that others admit.
func (s standpoint) canRun() bool {
	if s.isScope {
		return true
	}
	if s.own == nil && s.isDeleted() {
		return false
	}
	return s.is.admits()
}

func (s standpoint) isDeleted() bool {
	if s.manifest.layouts.base.mayLack(s.url) || s.manifest.layouts.head.mayLack(s.url) {
		return false
	}
	_, found := s.manifest.head.Snapshot.Lookup(s.location.file)
	return found == repo.Missing
}

// implied returns the attributes that a change to the entry takes beside those that are written.
func (s standpoint) implied(isEdited bool) (fields []change.Field, gains []gain) {
	if !s.canRun() {
		return nil, nil
	}
	if isEdited {
		fields = s.opened()
	}
	gains = s.gains(isEdited)
	return append(fields, s.fieldsOf(gains)...), gains
}

// opened returns the fields in which the entry's files now fall to a "true" that is written elsewhere.
func (s standpoint) opened() (fields []change.Field) {
	own := cmp.Or(s.own, &manifest.Entry{})
	if own.Integrity.Kind != manifest.Any && s.is.integrity().Kind == manifest.Any && s.was.integrity().Kind != manifest.Any {
		fields = append(fields, change.Field{Names: []string{"integrity"}, Opens: true})
	}
	if s.is.loadsAnything() && !s.was.loadsAnything() {
		fields = append(fields, change.Field{Names: []string{"dependencies"}, Opens: true})
	}
	return fields
}

// gains looks at all that applies to an entry that was edited. If it was not, only a link or a
// package.json can have changed what it lists, and each scope answers for its own map.
func (s standpoint) gains(isEdited bool) (gains []gain) {
	own := cmp.Or(s.own, &manifest.Entry{}).Dependencies.List
	candidates := own
	if isEdited { // a null that is gone lets a "true" further out apply
		candidates = slices.Concat(own, s.is.consulted(), s.was.consulted())
	}
	var folders []string
	seen := map[string]bool{}
	for i, d := range candidates {
		mayHaveChanged := isEdited || s.manifest.layouts.differ || isAlias(d.Specifier)
		if !mayHaveChanged || seen[d.Specifier] {
			continue
		}
		seen[d.Specifier] = true
		if folders == nil {
			folders = s.folders()
		}
		if g, gained := s.gain(d, folders); gained {
			if i < len(own) {
				g.at = s.manifest.place(d.KeyAt)
			}
			gains = append(gains, g)
		}
	}
	return gains
}

func (s standpoint) gain(d *manifest.Dependency, folders []string) (g gain, gained bool) {
	g.Dependency = d
	var compared [2]manifest.Target
	for _, loader := range loaders() {
		before := s.was.target(d.Specifier, loader)
		now := s.is.target(d.Specifier, loader)
		loads := now.Kind == manifest.Allow || now.Kind == manifest.Redirect
		isAsCompared := sameTarget(before, compared[0]) && sameTarget(now, compared[1])
		if !loads || isAsCompared {
			continue
		}
		compared = [2]manifest.Target{before, now}
		gained = gained || !sameTarget(before, now)
		if now.Kind == manifest.Redirect && now.URL != "" && !sameTarget(before, now) {
			g.add(destination{name: s.manifest.attributeOf(s.location, now.Text, now.URL)})
		}
		for _, dir := range folders {
			known := s.manifest.layouts.base.destinations(s.manifest.before.Manifest, dir, d.Specifier, before)
			for _, to := range s.manifest.layouts.head.destinations(s.manifest.now.Manifest, dir, d.Specifier, now) {
				if !slices.Contains(known, to) {
					g.add(to)
				}
			}
		}
	}
	g.isRerouted = !gained
	return g, gained || len(g.destinations) > 0
}

func (g *gain) add(d destination) {
	d.via = ""
	if !slices.Contains(g.destinations, d) {
		g.destinations = append(g.destinations, d)
	}
}

// folders returns those from which the entry's specifiers are resolved. A scope has one more for each
// place in it where they may lead elsewhere.
func (s standpoint) folders() []string {
	file, isLocal := fileurl.ToPath(s.url)
	switch {
	case !isLocal:
		file = "/"
	case !s.isScope:
		file = path.Dir(file)
	}
	folders := []string{file}
	if s.isScope {
		for _, dir := range s.manifest.junctions() {
			if strings.HasPrefix(urlOf(dir)+"/", s.url) {
				folders = append(folders, dir)
			}
		}
	}
	return folders
}

// junctions returns the folders that have a package.json on either side, and those whose node_modules
// git holds a part of.
func (m *versions) junctions() []string {
	if m.knownJunctions != nil {
		return m.knownJunctions
	}
	folders := map[string]bool{"/": true}
	for _, l := range []*layout{m.layouts.base, m.layouts.head} {
		for dir := range l.packages {
			folders[dir] = true
		}
		for _, file := range slices.Concat(slices.Collect(maps.Keys(l.links)), slices.Collect(maps.Keys(l.packages))) {
			if i := strings.LastIndex(file+"/", "/node_modules/"); i > 0 {
				folders[file[:i]] = true
			}
		}
	}
	for _, e := range slices.Concat(m.before.Resources, m.now.Resources) {
		if file, isLocal := fileurl.ToPath(e.URL); isLocal && path.Base(file) == "package.json" {
			folders[path.Dir(file)] = true
		}
	}
	m.knownJunctions = slices.Sorted(maps.Keys(folders))
	return m.knownJunctions
}

// fieldsOf returns the attributes that some gains take.
func (s standpoint) fieldsOf(gains []gain) (fields []change.Field) {
	for _, g := range gains {
		key := dependencyField(s.manifest.attributeOf(s.location, g.Key, g.Specifier), g.at)
		fields = append(fields, key)
		for _, to := range g.destinations {
			if to.name != "" {
				fields = append(fields, dependencyField(to.name, g.at))
			} else {
				fields = append(fields, change.Field{Names: key.Names, Opens: true, At: g.at, Doubt: text.Quote(g.Key) + " could load anything: " + to.doubt})
			}
		}
	}
	return fields
}

// distinct returns the first of each field.
func distinct(fields []change.Field) []change.Field {
	type key struct {
		name  string
		opens bool
	}
	seen := map[key]bool{}
	return slices.DeleteFunc(fields, func(f change.Field) bool {
		k := key{f.String(), f.Opens}
		isRepeated := seen[k]
		seen[k] = true
		return isRepeated
	})
}
