package facts

import (
	"errors"

	"github.com/lockguard-dev/lockguard/internal/jsontree"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Package holds the fields of a package.json that Node reads.
type Package struct {
	Name, Main, Type string
	// Exports and Imports are JSON texts. They are empty where the field is absent or null.
	Exports, Imports string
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
		Exports: raw("exports"), Imports: raw("imports"),
	}
}
