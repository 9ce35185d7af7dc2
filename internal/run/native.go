package run

import (
	"bytes"
	"cmp"
	"io/fs"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/manifest"
	"github.com/lockguard-dev/lockguard/sri"
)

// forNativeNode returns the manifest for a Node that enforces by itself, and the value that pins it. Such a Node
// knows nothing of "output". It gets a copy in which the scope spells out what it implies for the files of today.
func (p *Policy) forNativeNode(files *store) (file, pin string, err error) {
	data, err := p.content()
	if err != nil || !bytes.Contains(data, []byte(`"output"`)) {
		return p.File, sri.SHA384.Sum(data).String(), err
	}
	m, err := p.parse()
	impliesMore := func(e *manifest.Entry) bool { return e.Output && (e.Admits() || isAllowedWhole(m, e)) }
	if err != nil || !slices.ContainsFunc(m.Scopes, impliesMore) {
		return p.File, sri.SHA384.Sum(data).String(), err
	}
	doc, _ := jsontree.Parse([]byte("{}"))
	doc.Root.Set("onerror", &jsontree.Value{Kind: jsontree.String, Text: m.OnError})
	doc.Root.Set("resources", absoluteEntries(m, m.Resources))
	doc.Root.Set("scopes", absoluteEntries(m, m.Scopes))
	doc.Root.Set("dependencies", absoluteMap(m.Dependencies, nil))
	data = doc.Bytes()
	file, err = files.put("policy.json", data)
	return file, sri.SHA384.Sum(data).String(), err
}

// isAllowedWhole reports whether some file may load all of a scope's folder.
func isAllowedWhole(m *manifest.Manifest, scope *manifest.Entry) bool {
	return slices.ContainsFunc(m.Resources, func(e *manifest.Entry) bool { return allowsFolder(e, scope) })
}

func allowsFolder(e, scope *manifest.Entry) bool {
	return slices.ContainsFunc(e.Dependencies.List, func(d *manifest.Dependency) bool {
		return d.Specifier == scope.URL && d.Target.Kind == manifest.Allow
	})
}

// absoluteEntries writes entries with full URLs, so that they mean the same in another folder.
func absoluteEntries(m *manifest.Manifest, entries []*manifest.Entry) *jsontree.Value {
	section := &jsontree.Value{Kind: jsontree.Object}
	impliedIn := map[*manifest.Entry]func() []string{}
	for _, scope := range m.Scopes {
		impliedIn[scope] = sync.OnceValue(func() []string { return impliedBy(m, scope.URL) })
	}
	for _, e := range entries {
		v := &jsontree.Value{Kind: jsontree.Object}
		switch e.Integrity.Kind {
		case manifest.Any:
			v.Set("integrity", &jsontree.Value{Kind: jsontree.True})
		case manifest.Pinned:
			v.Set("integrity", &jsontree.Value{Kind: jsontree.String, Text: e.Integrity.Hashes.String()})
		default:
		}
		if e.Cascade && e.Integrity.Kind != manifest.None {
			v.Set("cascade", &jsontree.Value{Kind: jsontree.True})
		}
		var implied []string
		for _, scope := range m.Scopes {
			isElsewhere := func(specifier string) bool { return !strings.HasPrefix(specifier, scope.URL) }
			if scope == e && e.Output {
				implied = append(implied, impliedIn[scope]()...)
			} else if scope.Output && allowsFolder(e, scope) {
				implied = append(implied, slices.DeleteFunc(slices.Clone(impliedIn[scope]()), isElsewhere)...)
			}
		}
		v.Set("dependencies", absoluteMap(e.Dependencies, implied))
		section.Insert(len(section.Members), e.URL, v)
	}
	return section
}

// absoluteMap also allows some more specifiers, unless the map speaks of them.
func absoluteMap(deps manifest.Dependencies, more []string) *jsontree.Value {
	if deps.Any {
		return &jsontree.Value{Kind: jsontree.True}
	}
	v := &jsontree.Value{Kind: jsontree.Object}
	listed := map[string]bool{}
	for _, d := range deps.List {
		listed[d.Specifier] = true
		v.Insert(len(v.Members), d.Specifier, absoluteTarget(d.Target))
	}
	for _, specifier := range more {
		if !listed[specifier] {
			listed[specifier] = true
			v.Insert(len(v.Members), specifier, &jsontree.Value{Kind: jsontree.True})
		}
	}
	return v
}

func absoluteTarget(t manifest.Target) *jsontree.Value {
	switch t.Kind {
	case manifest.Allow:
		return &jsontree.Value{Kind: jsontree.True}
	case manifest.Redirect:
		return &jsontree.Value{Kind: jsontree.String, Text: cmp.Or(t.URL, t.Text)}
	case manifest.Conditional:
		v := &jsontree.Value{Kind: jsontree.Object}
		for _, c := range t.Conditions {
			v.Set(c.Name, absoluteTarget(c.Target))
		}
		return v
	default:
		return &jsontree.Value{Kind: jsontree.Null}
	}
}

// impliedBy returns each way to name a file in the scope of build output with a URL, and the builtins and packages
// that those files may load. What cannot be read stays refused.
func impliedBy(m *manifest.Manifest, folderURL string) []string {
	specifiers := []string{".", ".."}
	dir, _ := fileurl.ToPath(folderURL)
	if runtime.GOOS == "windows" {
		dir = strings.TrimPrefix(dir, "/")
	}
	folder := os.DirFS(dir)
	_ = fs.WalkDir(folder, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			specifiers = append(specifiers, resolve.URLsNaming(folderURL, name)...)
			for _, in := range importsOf(folder, name, entry) {
				if js.Library(in.Specifier) != "" && m.Resolve(folderURL, in.Specifier, in.Loader).Target.Kind == manifest.Allow {
					specifiers = append(specifiers, in.Specifier)
				}
			}
		}
		return nil
	})
	return specifiers
}

func importsOf(folder fs.FS, name string, entry fs.DirEntry) []imports.Import {
	dialect := imports.DialectOf(name)
	if info, err := entry.Info(); dialect == 0 || !js.IsScript(name) || err != nil || info.Size() > repo.MaxSize {
		return nil
	}
	src, _ := fs.ReadFile(folder, name) // Node will say so if it needs the file
	return imports.Scan(src, dialect).Imports
}
