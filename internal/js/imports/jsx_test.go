package imports_test

import (
	"encoding/json"
	"os"
	"slices"
	"testing"

	esbuild "github.com/evanw/esbuild/pkg/api"

	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

var jsx = []string{
	`<p>it's "require('no')" // {require("a")} /* </p>`,
	`<></>`, `< a / >`, `<a></ a >`, `<a.b c:d="1" e-f é/>`,
	`<a b="\" c='{require("no")}' d={require("a")} {...require("b")} />`,
	"<a b='\n>' // it's\n /* > */ c></a>",
	`<a b=<c d={require("a")}/> e=<f>'</f>>'</a>`,
	`<a>{/* ' */}{}{[].map((b) => <c key={b}>{import("a")}'</c>)}'</a>`,
	"<a b={`${<c>`</c>}`} d={{ e: /'/ }}>`</a>",
	`<a/> / require("a") / 1`,
	`b ? <c>'</c> : <d>(')</d>`,
	`b < c > require("a")`,
	`<b>(it's): so</b>`,
	`<T extends>'</T>`, `<T extends="a">'</T>`,
	`function () { return <a>'</a> }`,
}

var tsx = []string{
	`<T,>(b: T) => require("a")`,
	`<T extends { b: 1 }>(b: T) => <p>'</p>`,
	`<T = B,>(b: T) => b`,
	`<const T,>(b: T) => b`,
	`async <T,>(b: T) => b`,
	`function <T>(b: T) { return <p>'</p> }`,
	`f<T>(<p>'</p>)`,
	`b as <T>(c: T) => T`,
	`1; interface B { <T>(c: T): T; d?<T>(): T; e: new <T>() => T }`,
	`<Table<Row<() => "'>">> b={require("a")}>'</Table>`,
	`b! < c`,
}

func TestJSX(t *testing.T) {
	for name, cases := range map[string][]string{"a.js": jsx, "a.tsx": slices.Concat(jsx, tsx)} {
		for _, c := range cases {
			src := "import 'first'; export const x = " + c + ";\nrequire('last')"
			if !agreesWithEsbuild(t, name, src) {
				t.Errorf("esbuild refuses %s as %s", c, name)
			}
		}
	}
}

// LOCKGUARD_TEST_JSX names a folder of more files to compare.
func TestJSXOfRealPackages(t *testing.T) {
	dir := os.Getenv("LOCKGUARD_TEST_JSX")
	if dir == "" {
		dir = testbed.Tool(t, "apps")
	}
	compared := 0
	files := filesUnder(t, dir, ".jsx", ".tsx")
	for _, name := range files {
		if agreesWithEsbuild(t, name, testbed.Read(t, name)) {
			compared++
		}
	}
	t.Logf("compared %d of %d files", compared, len(files))
	if compared == 0 {
		t.Error("there is nothing to compare")
	}
}

// agreesWithEsbuild fails the test on a difference. It reports false if esbuild cannot parse the source.
func agreesWithEsbuild(t *testing.T, name, src string) bool {
	t.Helper()
	dialect, loader := imports.DialectOf(name), esbuild.LoaderJSX
	if dialect == imports.TSX {
		loader = esbuild.LoaderTSX
	}
	result := esbuild.Build(esbuild.BuildOptions{
		Stdin:  &esbuild.StdinOptions{Contents: src, Loader: loader},
		Bundle: true, External: []string{"*"}, Metafile: true, Format: esbuild.FormatESModule,
		TsconfigRaw: `{"compilerOptions": {"verbatimModuleSyntax": true}}`, // as Node strips types
	})
	if len(result.Errors) > 0 {
		return false
	}
	var meta struct {
		Inputs map[string]struct{ Imports []struct{ Path string } }
	}
	testbed.Must(t, json.Unmarshal([]byte(result.Metafile), &meta))
	var got, want []string
	for _, in := range meta.Inputs["<stdin>"].Imports {
		if in.Path != "<runtime>" {
			want = append(want, in.Path)
		}
	}
	source := imports.Scan([]byte(src), dialect)
	for _, in := range source.Imports {
		if !in.Computed {
			got = append(got, in.Specifier)
		}
	}
	slices.Sort(got)
	slices.Sort(want)
	if source.Doubt != nil || !slices.Equal(got, want) {
		t.Errorf("%s: %.100s\n got: %q, %+v\nwant: %q", name, src, got, source.Doubt, want)
	}
	return true
}
