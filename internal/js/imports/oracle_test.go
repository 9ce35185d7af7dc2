package imports_test

import (
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// The oracle is acorn, which the corpus itself holds.
const parseWithAcorn = `
import { createRequire } from "node:module";
const { parse } = createRequire(input.corpus + "/")("acorn");
const text = (n) => n?.type === "Literal" ? n.value : n?.type === "TemplateLiteral" && n.expressions.length === 0 ? n.quasis[0].value.cooked : null;
reply(input.files.map((file) => {
	const source = fs.readFileSync(file, "utf8"), found = [];
	const read = (sourceType) => parse(source, { sourceType, ecmaVersion: "latest", allowReturnOutsideFunction: true });
	const stack = [];
	try { stack.push(read("script")) } catch { try { stack.push(read("module")) } catch { return null } }
	for (let node; (node = stack.pop()); ) {
		const isRequire = /^(Call|New)Expression$/.test(node.type) && node.callee.name === "require";
		const specifier = text(isRequire ? node.arguments[0] : node.source);
		if (typeof specifier === "string") found.push((isRequire ? "r:" : "i:") + specifier);
		for (const key in node) if (node[key] && typeof node[key] === "object") stack.push(node[key]);
	}
	return found;
}));`

func filesUnder(tb testing.TB, dir string, extensions ...string) (files []string) {
	tb.Helper()
	testbed.Must(tb, filepath.WalkDir(dir, func(name string, e fs.DirEntry, err error) error {
		if err == nil && e.Type().IsRegular() && slices.Contains(extensions, filepath.Ext(name)) {
			files = append(files, name)
		}
		return err
	}))
	return files
}

func TestMissesNothingThatAParserFinds(t *testing.T) {
	corpus := testbed.Corpus(t)
	files := filesUnder(t, corpus, ".js", ".cjs", ".mjs")
	var parsed [][]string
	testbed.AskNode(t, "20", parseWithAcorn, map[string]any{"corpus": corpus, "files": files}, &parsed)

	var specifiers, unparsed, more int
	for i, name := range files {
		if parsed[i] == nil {
			unparsed++
			continue
		}
		source := imports.Scan([]byte(testbed.Read(t, name)), imports.Script)
		if source.Doubt != nil {
			t.Errorf("%s: %+v", name, source.Doubt)
		}
		found := slices.DeleteFunc(source.Imports, func(in imports.Import) bool { return in.Computed })
		for _, want := range parsed[i] {
			at := slices.IndexFunc(found, func(in imports.Import) bool { return string(in.Loader[:1])+":"+in.Specifier == want })
			if at < 0 {
				t.Errorf("%s: missed %s", name, want)
				continue
			}
			found = slices.Delete(found, at, at+1)
		}
		// The oracle knows require by that name alone.
		for _, in := range found {
			if more++; strings.HasSuffix(in.Place.Before, " require(") {
				t.Errorf("%s: made up %+v", name, in)
			}
		}
		specifiers += len(parsed[i])
	}
	t.Logf("%d specifiers in %d files, of which the parser refused %d; the scanner found %d more", specifiers, len(files), unparsed, more)
	if specifiers < 10_000 {
		t.Error("the corpus is not all there")
	}
}
