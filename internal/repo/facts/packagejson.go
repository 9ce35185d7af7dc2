package facts

import (
	"errors"

	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// A Package holds the fields of a package.json that Node reads, and the names of the packages that it needs.
type Package struct {
	Name, Main, Type string
	// Exports, Imports and Bin are JSON texts. They are empty where the field is absent or null.
	Exports, Imports, Bin string
	// Dependencies are installed along with it for production, and Optional too where they can be.
	Dependencies, Optional []string
	// Problem is set if the file is not JSON.
	Problem *text.Place
	// IsLimit is set if it may be JSON after all, but is too much to parse.
	IsLimit bool
}

func parsePackage(src []byte) *Package {
	doc, err := jsontree.Parse(src)
	if syntax, ok := errors.AsType[*jsontree.SyntaxError](err); ok {
		return &Package{Problem: new(text.NewLocator(src).Place(syntax.Offset, syntax.Offset+1)), IsLimit: syntax.IsLimit()}
	}
	raw := func(name string) string {
		if v := doc.Root.Get(name); v != nil && !v.Is(jsontree.Null) {
			return string(src[v.Start:v.End])
		}
		return ""
	}
	return &Package{
		Name: doc.Root.GetString("name"), Main: doc.Root.GetString("main"), Type: doc.Root.GetString("type"),
		Exports: raw("exports"), Imports: raw("imports"), Bin: raw("bin"),
		Dependencies: doc.Root.Get("dependencies").Names(), Optional: doc.Root.Get("optionalDependencies").Names(),
	}
}
