package facts

import (
	"sync"

	"github.com/lockguard-dev/lockguard/manifest"
	"github.com/lockguard-dev/lockguard/sri"
)

// A parsedManifest is a file's content, and what that means at some URL.
type parsedManifest struct {
	content  []byte
	manifest *manifest.Manifest
}

// A manifestCache spares a run the inflating and parsing of the manifests that the last one read. It has a file of
// its own, so that it loads beside the other facts, and an edited script does not have it written again.
type manifestCache struct {
	open func() *cache

	mu sync.Mutex // guards the rest
	// found holds the records that this run used, and missed what it had to parse, by their keys.
	found  map[string]string
	missed map[string]parsedManifest
	size   int // of the manifests in both
}

// Manifest returns the content of a file that the snapshot's Lookup returned, and the manifest that it is at a URL.
// Unlike the Store's other methods, it may be called from any goroutine.
func (s *Store) Manifest(name, url string) ([]byte, *manifest.Manifest, error) {
	id := s.snapshot.ContentID(name)
	isKept := s.manifests != nil && id != ""
	if isKept {
		if p, found := s.manifests.get(id + url); found {
			return p.content, p.manifest, nil
		}
	}
	content, err := s.snapshot.ReadFile(name)
	if err != nil {
		return nil, nil, err
	}
	p := parsedManifest{content, manifest.Parse(content, url)}
	if isKept {
		s.manifests.add(id+url, p)
	}
	return p.content, p.manifest, nil
}

func (c *manifestCache) get(key string) (parsedManifest, bool) {
	record := c.open().record(key)
	p, isWhole := decode(record, (*codec).parsedManifest)
	if !isWhole {
		return parsedManifest{}, false
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.found[key] = record
	c.size += len(p.content)
	return *p, true
}

// add leaves out a manifest whose record would not fit in the file, or each run would write that in vain.
func (c *manifestCache) add(key string, p parsedManifest) {
	const usualGrowth = 4
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.size+len(p.content) <= maxCacheSize/usualGrowth {
		c.missed[key] = p
		c.size += len(p.content)
	}
}

func (c *manifestCache) save() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.missed) == 0 {
		return
	}
	c.open().save(func(add func(key, record string)) {
		for key, record := range c.found {
			add(key, record)
		}
		for key, p := range c.missed {
			add(key, encode(&p, (*codec).parsedManifest))
		}
	})
}

func (c *codec) parsedManifest(p *parsedManifest) {
	c.bytes(&p.content)
	if p.manifest == nil {
		p.manifest = &manifest.Manifest{}
	}
	c.manifest(p.manifest)
}

func (c *codec) manifest(m *manifest.Manifest) {
	c.string(&m.URL, &m.OnError)
	c.span(&m.OnErrorAt)
	for _, section := range []*[]*manifest.Entry{&m.Resources, &m.Scopes} {
		pointers(c, section, c.entry)
	}
	c.dependencies(&m.Dependencies)
	list(c, &m.Faults, func(f *manifest.Fault) {
		c.int((*int)(&f.Kind))
		c.span(&f.At)
		c.string(&f.Message, &f.Help)
	})
}

func (c *codec) entry(e *manifest.Entry) {
	c.string(&e.Key, &e.URL)
	c.bools(&e.Scope, &e.Cascade, &e.Output, &e.Learned)
	c.span(&e.KeyAt, &e.CascadeAt, &e.Integrity.At)
	c.int((*int)(&e.Integrity.Kind))
	list(c, (*[]sri.Hash)(&e.Integrity.Hashes), c.hash)
	c.dependencies(&e.Dependencies)
}

func (c *codec) dependencies(deps *manifest.Dependencies) {
	c.bools(&deps.Any)
	c.span(&deps.At)
	pointers(c, &deps.List, func(d *manifest.Dependency) {
		c.string(&d.Key, &d.Specifier)
		c.bools(&d.FromLoads)
		c.span(&d.KeyAt)
		c.target(&d.Target)
	})
}

func (c *codec) target(t *manifest.Target) {
	c.int((*int)(&t.Kind))
	c.string(&t.Text, &t.URL)
	c.span(&t.At)
	list(c, &t.Conditions, func(condition *manifest.Condition) {
		c.string(&condition.Name)
		c.span(&condition.NameAt)
		c.target(&condition.Target)
	})
}

func (c *codec) span(spans ...*manifest.Span) {
	for _, s := range spans {
		c.int(&s.Line)
		c.int(&s.Column)
		c.int(&s.Start)
		c.int(&s.End)
	}
}
