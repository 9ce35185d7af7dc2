package rcfile_test

import (
	"encoding/json"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// askNPM runs a module in which require finds the packages that npm is made of.
func askNPM(t *testing.T, module string, question, answer any) {
	t.Helper()
	program, err := filepath.EvalSymlinks(testbed.Program(t, "npm"))
	testbed.Must(t, err)
	quoted, err := json.Marshal(program)
	testbed.Must(t, err)
	testbed.AskNode(t, "24", `const require = process.getBuiltinModule("module").createRequire(`+string(quoted)+");\n"+module, question, answer)
}

func TestINIIsReadAsByNPM(t *testing.T) {
	t.Parallel()
	pieces := []string{"a", "a", "b", "a=", "b=", "a[]=", "=", "\n", "\n", "\n", "\r", " ", "\t", ";", "#", `\`, `"`, `'`, `"a"`, `'b'`, `"\u0061"`, "[s]", "\u00a0", "\u2028", "\uFEFF", "true", "x"}
	random := rand.New(rand.NewPCG(1, 1))
	texts := make([]string, 5000)
	for i := range texts {
		for range 1 + random.IntN(10) {
			texts[i] += pieces[random.IntN(len(pieces))]
		}
	}
	var want []map[string][]string
	askNPM(t, `reply(input.map((text) => {
		const all = require("ini").parse(text);
		return Object.fromEntries(["a", "b"].filter((key) => key in all).map((key) => [key, [all[key]].flat().map(String)]));
	}));`, texts, &want)
	for i, text := range texts {
		got := map[string][]string{}
		for _, m := range rcfile.ParseINI([]byte(text)).Members {
			s := rcfile.Setting{Value: m.Value}
			if m.Name != "a" && m.Name != "b" {
				continue
			}
			if got[m.Name] = []string{s.Text()}; m.Value.Is(jsontree.Array) {
				got[m.Name] = s.Items()
			}
		}
		if !reflect.DeepEqual(got, want[i]) {
			t.Errorf("%q: got %q, and npm %q", text, got, want[i])
		}
	}
}

// A misspelled key would leave a defence unknown, and let its misspelling pass for it.
func TestTheManagersKnowTheKeys(t *testing.T) {
	t.Parallel()
	var ofNPM []string
	askNPM(t, `reply(Object.keys(require("@npmcli/config/lib/definitions").definitions));`, nil, &ofNPM)
	pnpm := testbed.Read(t, testbed.Tool(t, "node_modules/pnpm/dist/pnpm.cjs"))
	berry := testbed.Read(t, testbed.Tool(t, "managers/node_modules/@yarnpkg/cli-dist/bin/yarn.js"))
	for _, c := range []struct {
		format  rcfile.Format
		manager lockfile.Manager
		knows   func(key string) bool
		// others are those of other versions, and of programs that the manager starts.
		others string
	}{
		{rcfile.NPMRC, lockfile.NPM, func(key string) bool { return slices.Contains(ofNPM, key) }, `allow-directory allow-file allow-remote allow-scripts
			dangerously-allow-all-scripts dist-url disturl extension-file http-proxy ignore-extension min-release-age-exclude node-mirror:release
			onload-script strict-allow-scripts tokenHelper`},
		{rcfile.PNPMWorkspace, lockfile.PNPM, func(key string) bool { return strings.Contains(pnpm, key) }, `minimumReleaseAgeIgnoreMissingTime
			minimumReleaseAgeStrict npmrcAuthFile pnprServer trustLockfile`},
		{rcfile.BerryRC, lockfile.Berry, func(key string) bool { return strings.Contains(berry, key+":{description:") }, "caFilePath plugins"},
	} {
		keys := rcfile.KeysOf(c.format, c.manager)
		if len(keys) < 10 {
			t.Errorf("%s has only the keys %v", c.manager, keys)
		}
		for _, key := range keys {
			if !c.knows(key) && !slices.Contains(strings.Fields(c.others), key) {
				t.Errorf("%s does not know %s", c.manager, key)
			}
		}
	}
}
