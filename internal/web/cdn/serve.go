package cdn

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
)

// A Listing is what a release holds.
type Listing struct {
	// Names are the paths of its files.
	Names []string
	// Declaration is the content of its package.json.
	Declaration []byte
}

// A Served says which of a release's files a CDN answers with.
type Served struct {
	// Names holds one path, or for a Loose answer any number.
	Names    []string
	Fidelity Fidelity
	// IsGenerated is set if the CDN may make up the content, and IsAbsent if it has nothing to serve.
	IsGenerated, IsAbsent bool
}

// MayBeMinified reports whether the CDN makes up the content, unless the release turns out to have it.
func (f File) MayBeMinified() bool { return f.minifies && f.Path == "" && f.Fidelity == Exact }

// In returns what the CDN serves for f from its release.
func (f File) In(l Listing) Served {
	switch {
	case f.Path == "":
		return f.defaultIn(l)
	case f.Fidelity == Loose:
		names := slices.DeleteFunc(slices.Clone(l.Names), func(name string) bool { return !strings.HasSuffix("/"+name, "/"+f.Path) })
		return Served{Names: names, Fidelity: Loose}
	case slices.Contains(l.Names, f.Path):
		return Served{Names: []string{f.Path}, Fidelity: f.Fidelity}
	}
	ext := path.Ext(f.Path)
	if f.Fidelity != Exact || !slices.Contains([]string{".js", ".mjs", ".css"}, ext) { // unpkg completes other paths
		return Served{Fidelity: Loose}
	}
	stem, isMinified := strings.CutSuffix(f.Path, ".min"+ext)
	isGenerated := f.minifies && isMinified && slices.Contains(l.Names, stem+ext)
	return Served{Fidelity: Loose, IsGenerated: isGenerated, IsAbsent: !isGenerated}
}

// defaultIn is for a URL with no path.
func (f File) defaultIn(l Listing) Served {
	declared, unread := packagejson.Parse(l.Declaration)
	if unread != nil {
		return Served{Fidelity: Loose}
	}
	served := Served{Fidelity: f.Fidelity}
	entry := cmp.Or(declared.Text("unpkg"), declared.Main(), "index.js")
	switch {
	case f.minifies:
		entry = cmp.Or(declared.Text("jsdelivr"), declared.Text("browser"), declared.Main())
		served = Served{Fidelity: Loose, IsGenerated: true}
	case declared.Text("unpkg") == "" && (declared.Text("browser") != "" || declared.Field("exports") != nil): // unpkg may prefer those
		served.Fidelity = Loose
	}
	entry = strings.TrimPrefix(path.Clean("/"+entry), "/")
	for name := range packagejson.Search(cmp.Or(entry, "."), false, packagejson.NoMain) {
		isServed := name == entry || path.Ext(name) == ".js" // a CDN completes a path only to a script
		if isServed && slices.Contains(l.Names, name) {
			served.Names = []string{name}
			return served
		}
	}
	served.Fidelity = Loose
	return served
}
