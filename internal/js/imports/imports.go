// Package imports finds the specifiers in one JavaScript, TypeScript or WebAssembly source.
//
// It works on tokens and builds no syntax tree, so it is quick, never recurses, and accepts syntax
// newer than itself. It knows no scopes: every call of a bare require counts, shadowed or not. Only
// [Inspect] asks a parser, about the few sources in which a declaration may hide a global.
package imports

import (
	"bytes"
	"path"
	"slices"
	"sync"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A Dialect is the grammar of a source.
type Dialect byte

// The dialects. The zero value is none.
const (
	Script      Dialect = iota + 1 // JavaScript that may be CommonJS or an ES module, and may have JSX
	Module                         // JavaScript known to be an ES module
	TypeScript                     // without JSX
	WebAssembly                    // a binary module
	TSX                            // TypeScript with JSX, where <T>x is a tag and no cast
)

// DialectOf returns the dialect that the name of a script tells, or zero. It does not say that Node runs the file.
func DialectOf(name string) Dialect {
	switch path.Ext(name) {
	case ".js", ".cjs", ".jsx":
		return Script
	case ".mjs":
		return Module
	case ".ts", ".cts", ".mts":
		return TypeScript
	case ".tsx":
		return TSX
	}
	return 0
}

func (d Dialect) hasTypes() bool { return d == TypeScript || d == TSX }

// A Form is the way in which a source names a module.
type Form byte

// The forms.
const (
	Load     Form = iota // import or require
	Resolve              // import.meta.resolve, which needs the same right and loads nothing
	Register             // module.register
	// OtherBase is a createRequire for a file other than this one, whose dependency map then decides.
	// It is always computed.
	OtherBase
	// Configured is a target of a computed specifier that the configuration names. No scan finds one.
	Configured
	// Learned is a target of a computed specifier that a run showed. No scan finds one.
	Learned
	// Aliased is a require through another name for module, as in UMD wrappers.
	Aliased
)

// An Import is one place where a source loads a module.
type Import struct {
	// Specifier is the literal's value. It is empty if Computed is set.
	Specifier string
	Loader    manifest.Loader
	Form      Form
	Computed  bool
	// PastJSX is set if JSX comes before it, so that the source runs only through a compiler.
	PastJSX bool
	Place   text.Place
}

// A Source is what a scan found.
type Source struct {
	// Imports is mostly in the order written. It leaves out imports of types, which load nothing.
	Imports []Import
	// ModuleSyntax is set if there is an import or export declaration, or import.meta.
	ModuleSyntax bool
	// TopLevelAwait is set if there is an await outside any function. Current Node takes that for module
	// syntax too.
	TopLevelAwait bool
	// Escapes is set if a require function is handed on as a value, so that Imports may be incomplete.
	Escapes bool
	// Doubt is set if the scan ended early. Its Why names what is there, as in "an unclosed string". Unless
	// that is a limit, Node cannot run the source.
	Doubt *doubt.Doubt
}

// Computes reports whether the source loads something that only a run can name.
func (s Source) Computes() bool {
	return slices.ContainsFunc(s.Imports, func(in Import) bool { return in.Computed })
}

// The limits of a scan.
const (
	maxDepth     = 5_000_000
	maxImports   = 100_000
	maxSpecifier = 1 << 20
)

// TooMuch returns the Source of a text that is not scanned at all, because it is past a limit.
func TooMuch(what string) Source {
	return Source{Doubt: &doubt.Doubt{Why: what, At: text.Place{Line: 1, Column: 1}, IsLimit: true}}
}

// Scan returns the specifiers of src. The result does not refer to src.
func Scan(src []byte, dialect Dialect) Source {
	if dialect == WebAssembly {
		return scanWebAssembly(src)
	}
	return scanScript(bytes.TrimPrefix(src, []byte(text.BOM)), dialect, nil)
}

// scanners holds idle ones. Most sources are smaller than a scanner's own memory.
var scanners = sync.Pool{New: func() any { return new(scanner) }}

func scanScript(src []byte, dialect Dialect, w *watch) Source {
	s, _ := scanners.Get().(*scanner)
	defer func() {
		s.src, s.watch, s.globals = nil, nil, nil
		scanners.Put(s)
	}()
	s.scan(src, dialect, nil, w)
	// A function may use a name above the line that binds it.
	if w != nil && (w.needsSecondScan() || len(s.names) > 0) {
		w.restart()
		s.scan(src, dialect, s.names, w)
	} else if len(s.names) > 0 {
		s.scan(src, dialect, s.names, nil)
	}
	source := Source{ModuleSyntax: s.moduleSyntax, TopLevelAwait: s.topLevelAwait, Escapes: s.escapes}
	locator := text.NewLocator(src)
	for _, f := range s.found {
		if !f.retracted {
			source.Imports = append(slices.Grow(source.Imports, len(s.found)-len(source.Imports)),
				Import{
					Specifier: f.specifier, Loader: f.loader, Form: f.form, Computed: f.computed,
					PastJSX: s.compiledFrom > 0 && f.start > s.compiledFrom, Place: locator.Place(f.start, f.end),
				})
		}
	}
	if s.problem != "" {
		source.Doubt = &doubt.Doubt{Why: s.problem, At: locator.Place(s.problemAt, s.problemAt+1), IsLimit: s.atLimit}
	}
	return source
}
