package manifest

import "github.com/lockguard-dev/lockguard/internal/js/fileurl"

// An index finds entries by URL.
type index struct {
	exact map[string]*Entry
	// unescaped holds the entries whose keys leave [ ] ^ | ~ unescaped, under the URL that Node
	// asks for. By the documentation they apply, but Node 20 never finds them.
	unescaped map[string]*Entry
}

func newIndex(size int) index {
	return index{exact: make(map[string]*Entry, size), unescaped: map[string]*Entry{}}
}

// add returns the entry that e replaces, if any.
func (x index) add(e *Entry) *Entry {
	earlier := x.exact[e.URL]
	x.exact[e.URL] = e
	if loaded := fileurl.AsLoaded(e.URL); loaded != e.URL {
		x.unescaped[loaded] = e
	}
	return earlier
}

func (x index) get(url string) *Entry {
	if e := x.exact[url]; e != nil {
		return e
	}
	return x.unescaped[url]
}

// fewDependencies are quicker to search than to index.
const fewDependencies = 8

// index makes the indexes of a Manifest that was put together from its exported fields, as from a cache.
func (m *Manifest) index() {
	m.indexed.Do(func() {
		if m.resources.exact != nil || m.scopes.exact != nil { // Parse made them
			return
		}
		m.resources, m.scopes = indexOf(m.Resources), indexOf(m.Scopes)
		m.Dependencies.index()
	})
}

func indexOf(entries []*Entry) index {
	x := newIndex(len(entries))
	for _, e := range entries {
		x.add(e)
		e.Dependencies.index()
	}
	return x
}

func (deps *Dependencies) index() {
	if len(deps.List) <= fewDependencies {
		return
	}
	deps.bySpecifier = make(map[string]*Dependency, len(deps.List))
	for _, d := range deps.List {
		deps.bySpecifier[d.Specifier] = d
	}
}
