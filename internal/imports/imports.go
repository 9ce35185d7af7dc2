// Package imports finds the specifiers in one JavaScript or TypeScript source.
//
// It works on tokens and builds no syntax tree, so it is quick, never recurses, and accepts syntax
// newer than itself. It knows no scopes: every call of a bare require counts, shadowed or not.
package imports

import (
	"bytes"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A Dialect is the grammar of a source.
type Dialect byte

// The dialects. The zero value is none.
const (
	Script     Dialect = iota + 1 // JavaScript that may be CommonJS or an ES module
	Module                        // JavaScript known to be an ES module
	TypeScript                    // without JSX
)

// An Import is one place where a source loads a module.
type Import struct {
	// Specifier is the literal's value. It is empty if Computed is set.
	Specifier string
	Loader    manifest.Loader
	Computed  bool
	Place     text.Place
}

// A Source is what a scan found.
type Source struct {
	// Imports is in the order written. It leaves out imports of types, which load nothing.
	Imports []Import
	// ModuleSyntax is set if there is an import or export declaration, or import.meta.
	ModuleSyntax bool
	// Escapes is set if a require function is handed on as a value, so that Imports may be incomplete.
	Escapes bool
	// Problem is set if the scan ended early, at something that Node cannot run.
	Problem *Problem
}

// A Problem is a piece of text that is not valid in the dialect.
type Problem struct {
	// What names it, as in "JSX" or "an unclosed string".
	What  string
	Place text.Place
	// IsLimit is set if Node could run the text, and it is the scanner that gave up.
	IsLimit bool
}

// The limits of a scan.
const (
	maxDepth     = 5_000_000
	maxImports   = 100_000
	maxSpecifier = 1 << 20
)

// TooMuch returns the Source of a text that is not scanned at all, because it is past a limit.
func TooMuch(what string) Source {
	return Source{Problem: &Problem{What: what, Place: text.Place{Line: 1, Column: 1}, IsLimit: true}}
}

// Scan returns the specifiers of src. The result does not refer to src.
func Scan(src []byte, dialect Dialect) Source {
	src = bytes.TrimPrefix(src, []byte(text.BOM))
	s := scan(src, dialect, nil)
	if len(s.names) > 0 { // a function may use a name above the line that binds it
		s = scan(src, dialect, s.names)
	}
	source := Source{ModuleSyntax: s.moduleSyntax, Escapes: s.escapes}
	locator := text.NewLocator(src)
	for _, f := range s.found {
		if !f.retracted {
			source.Imports = append(slices.Grow(source.Imports, len(s.found)-len(source.Imports)),
				Import{f.specifier, f.loader, f.computed, locator.Place(f.start, f.end)})
		}
	}
	if s.problem != "" {
		source.Problem = &Problem{What: s.problem, Place: locator.Place(s.problemAt, s.problemAt+1), IsLimit: s.atLimit}
	}
	return source
}
