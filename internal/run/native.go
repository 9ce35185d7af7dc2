package run

import (
	"bytes"
	"cmp"
	"io/fs"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/manifest"
	"github.com/lockguard-dev/lockguard/sri"
)

// forNativeNode returns the manifest for a Node that enforces by itself, and the value that pins it. Such a Node
// knows nothing of "output". It gets a copy in which the scope lists each file that is in its folder now.
func (p *Policy) forNativeNode(files *store) (file, pin string, err error) {
	data, err := p.content()
	if err != nil || !bytes.Contains(data, []byte(`"output"`)) {
		return p.File, sri.SHA384.Sum(data).String(), err
	}
	m, err := p.parse()
	isOpenOutput := func(e *manifest.Entry) bool { return e.Output && e.Admits() }
	if err != nil || !slices.ContainsFunc(m.Scopes, isOpenOutput) {
		return p.File, sri.SHA384.Sum(data).String(), err
	}
	doc, _ := jsontree.Parse([]byte("{}"))
	doc.Root.Set("onerror", &jsontree.Value{Kind: jsontree.String, Text: m.OnError})
	doc.Root.Set("resources", absoluteEntries(m.Resources))
	doc.Root.Set("scopes", absoluteEntries(m.Scopes))
	doc.Root.Set("dependencies", absoluteMap(m.Dependencies, nil))
	data = doc.Bytes()
	file, err = files.put("policy.json", data)
	return file, sri.SHA384.Sum(data).String(), err
}

// absoluteEntries writes entries with full URLs, so that they mean the same in another folder.
func absoluteEntries(entries []*manifest.Entry) *jsontree.Value {
	section := &jsontree.Value{Kind: jsontree.Object}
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
		var siblings []string
		if e.Output {
			siblings = specifiersIn(e.URL)
		}
		v.Set("dependencies", absoluteMap(e.Dependencies, siblings))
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

// specifiersIn returns each way to name a file in the folder with a URL. What cannot be listed stays refused.
func specifiersIn(folderURL string) []string {
	specifiers := []string{".", ".."}
	dir, _ := fileurl.ToPath(folderURL)
	if runtime.GOOS == "windows" {
		dir = strings.TrimPrefix(dir, "/")
	}
	_ = fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			specifiers = append(specifiers, resolve.URLsNaming(folderURL, name)...)
		}
		return nil
	})
	return specifiers
}
