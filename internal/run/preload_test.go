package run

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/manifest"
	"github.com/lockguard-dev/lockguard/sri"
)

// askPreload runs a script beside the preload's modules, on each line of Node. The script gets the
// question as input, and must print nothing.
func askPreload(t *testing.T, script string, question any) {
	t.Helper()
	input, err := json.Marshal(question)
	testbed.Must(t, err)
	for _, major := range []string{"22", "24", "26"} {
		cmd := testbed.Command(t, "preload", testbed.Node(t, major), "-e", `const input = JSON.parse(fs.readFileSync(0, "utf8"));`+script)
		cmd.Stdin = bytes.NewReader(input)
		if wrong := testbed.Output(t, cmd); wrong != "" {
			t.Errorf("Node %s:\n%.2000s", major, wrong)
		}
	}
}

func randomPath(r *rand.Rand, parts ...string) string {
	segments := make([]string, 1+r.IntN(3))
	for i := range segments {
		segments[i] = parts[r.IntN(len(parts))]
	}
	return strings.Join(segments, "/")
}

func TestPlainPathsConvertAsWithNode(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var paths []string
	for range 3000 {
		paths = append(paths, "/"+randomPath(r, "a", "@b", "c.js", ".d", "e+f-", "", ".", "..", "...", "~", "é", "%41", "?", "#", "C:", `\`, " ", "a\n"))
	}
	askPreload(t, `const { toPath, toURL } = require("./urls.cjs");
		const attempt = (f, x) => { try { return f(x) } catch (e) { return e.code } };
		for (const p of input) {
			if (toURL(p) !== url.pathToFileURL(p).href) console.log("toURL", p);
			for (const u of ["file://" + p, "file://host" + p, "http://" + p]) if (attempt(toPath, u) !== attempt(url.fileURLToPath, u)) console.log("toPath", u);
		}`, paths)
}

func TestLongTextsHashAsAWhole(t *testing.T) {
	var cases [][2]string
	for _, unit := range []string{"a", "é", "😀", "a😀"} {
		for shift := range 3 {
			content := strings.Repeat("a", 1<<15-2+shift) + strings.Repeat(unit, 40_000)
			cases = append(cases, [2]string{sri.SHA384.Sum([]byte(content)).String(), content})
		}
	}
	askPreload(t, `const { matches } = require("./hashes.cjs");
		input.forEach(([pin, text], i) => (!matches(pin, text) || matches(pin, text + " ")) && console.log(i))`, cases)
}

func TestCompiledManifestAnswersAsTheManifestDoes(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	reference := func() string {
		start := []string{"./", "./", "./", "../", "../app/", "/app/", "file:///app/", ""}[r.IntN(8)]
		return start + randomPath(r, "a", "a", "b", "a.js", "é", "[x]", "constructor") + []string{"", "", "", "?q=a/b"}[r.IntN(4)]
	}
	type question struct {
		Referrer, Specifier string
		Integrity, Target   any
	}
	type app struct {
		Compiled  string
		Questions []question
	}
	var apps []app
	allowed := 0
	for range 30 {
		sections := map[string]map[string]any{"resources": {}, "scopes": {}}
		for i := range 60 {
			targets := map[string]any{}
			for range 12 {
				targets[reference()] = []any{true, true, nil, "./other.js", map[string]any{"require": true}}[r.IntN(5)]
			}
			key, fields := "./"+reference(), map[string]any{"dependencies": targets, "cascade": r.IntN(2) == 0}
			if i%10 == 0 {
				sections["scopes"][key+"/"] = fields
			} else {
				sections["resources"][key], fields["integrity"] = fields, sri.SHA256.Sum(fmt.Append(nil, i)).String()
			}
		}
		data, err := json.Marshal(sections)
		testbed.Must(t, err)
		p := &Policy{url: "file:///app/policy.json", content: func() ([]byte, error) { return data, nil }}
		compiled, err := p.compile()
		testbed.Must(t, err)
		m, a := manifest.Parse(data, p.url), app{Compiled: string(compiled)}
		for range 400 {
			url, _ := fileurl.Resolve("./"+reference(), p.url)
			q := question{Referrer: fileurl.AsLoaded(url), Specifier: reference(), Integrity: false, Target: "unlisted"}
			if e := m.Admit(q.Referrer); e.Admits() {
				q.Integrity = e.Integrity.Hashes.String()
			}
			switch d := m.Resolve(q.Referrer, q.Specifier, manifest.Require); {
			case d.Target.Kind == manifest.Allow:
				q.Target, allowed = true, allowed+1
			case d.Target.Kind == manifest.Redirect:
				q.Target = d.Target.URL
			case d.Dependency != nil:
				q.Target = nil
			}
			// For an absolute path, the preload also tries the URL that Node would give the file.
			if !strings.HasPrefix(q.Specifier, "/") {
				a.Questions = append(a.Questions, q)
			}
		}
		apps = append(apps, a)
	}
	if allowed < 100 {
		t.Fatal("too few questions have an answer:", allowed)
	}
	askPreload(t, `const { Policy } = require("./policy.cjs");
		for (const { Compiled, Questions } of input) {
			const policy = new Policy(Buffer.from(Compiled), "file:///app/policy.json");
			for (const q of Questions) {
				const target = policy.resolve(q.Referrer, q.Specifier, ["require"]), integrity = policy.integrity(q.Referrer);
				if ((target === undefined ? "unlisted" : target) !== q.Target || integrity !== q.Integrity ||
					(target !== true && policy.lists(q.Referrer, q.Specifier))) console.log(q, target, integrity);
			}
		}`, apps)
}
