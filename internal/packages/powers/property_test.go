package powers_test

import (
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/packages/powers"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// mustShowAppendedLoad appends a load of net to one file. The profile must have that use, or a new doubt there.
func mustShowAppendedLoad(t *testing.T, content files, before *powers.Profile, name string) {
	t.Helper()
	changed := maps.Clone(content)
	changed[name] += "\n;" + net + "\n"
	now, err := read(t, changed)
	testbed.Must(t, err)
	isUsed := slices.ContainsFunc(now.Builtins["net"], func(use powers.Use) bool { return use.File == name })
	isGained := slices.ContainsFunc(now.GainedBuiltins(before), func(g powers.Gain) bool { return g.Name == "net" })
	isReported := isUsed && (isGained || len(before.Builtins["net"]) > 0)
	isDoubted := slices.ContainsFunc(now.NewDoubts(before), func(d doubt.Doubt) bool { return d.Path == name })
	if !isReported && !isDoubted {
		t.Errorf("a load at the end of %s is neither reported nor a doubt. The file starts with %.200q", name, content[name])
	}
}

func TestAppendedLoadShowsInAwkwardFiles(t *testing.T) {
	t.Parallel()
	pieces := []string{
		"const View = () => <p>it's here</p>", "const a = <a href='//x'>`</a>", "const b = <>{c}/*</>", "if (a) /'/.test(b)",
		"a = b / c / d", "`${`${a}`}`", "'unclosed", "/* unclosed", "`unclosed", "a = /unclosed", "((", "}", "<!-- it's",
		"const f = <T,>(a: T) => a", "let n = <number>a", "type A = {| a: ?string |}", "@tag class A { #a = 1 }", "\x00", "\xff",
	}
	names := []string{"a.js", "a.cjs", "a.mjs", "a.jsx", "a.ts", "a.tsx", "a"}
	random := rand.New(rand.NewPCG(1, 2))
	for range 150 {
		name := names[random.IntN(len(names))]
		content := files{"index.js": `require("./` + name + `")`}
		// Two pieces could close each other's string or comment, so each is followed by plain code only.
		content[name] = "a()\n" + pieces[random.IntN(len(pieces))] + strings.Repeat("\nb()", random.IntN(3))
		before, err := read(t, content)
		testbed.Must(t, err)
		mustShowAppendedLoad(t, content, before, name)
	}
}

func TestAppendedLoadShowsInRealPackages(t *testing.T) {
	t.Parallel()
	declarations, err := filepath.Glob(filepath.Join(testbed.Tool(t, "corpus"), "node_modules", "*", "package.json"))
	testbed.Must(t, err)
	random := rand.New(rand.NewPCG(1, 2))
	random.Shuffle(len(declarations), func(i, j int) { declarations[i], declarations[j] = declarations[j], declarations[i] })
	wanted, tried := 120, 0
	if testing.Short() {
		wanted = 30
	}
	for _, declaration := range declarations {
		content, size := load(t, filepath.Dir(declaration))
		if size > 1<<20 {
			continue
		}
		before, err := read(t, content)
		testbed.Must(t, err)
		if len(before.Doubts) > 0 {
			t.Errorf("%s runs, and yet has doubts: %+v", declaration, before.Doubts)
		}
		reached, err := powers.Reached(pack(t, content))
		testbed.Must(t, err)
		reached = slices.DeleteFunc(reached, func(name string) bool { return !js.IsScript(name) || path.Ext(name) == ".node" })
		if len(reached) == 0 {
			continue
		}
		mustShowAppendedLoad(t, content, before, reached[random.IntN(len(reached))])
		if tried++; tried == wanted {
			return
		}
	}
	t.Errorf("only %d packages were tried", tried)
}

// load returns the files of an installed package, and their size.
func load(t *testing.T, dir string) (content files, size int) {
	t.Helper()
	content = files{}
	testbed.Must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, e fs.DirEntry, err error) error {
		if err == nil && e.Type().IsRegular() && !js.InNodeModules(name) {
			content[name] = testbed.Read(t, dir, name)
			size += len(content[name])
		}
		return err
	}))
	return content, size
}
