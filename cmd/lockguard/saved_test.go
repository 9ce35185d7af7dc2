package main

import (
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func encoded(e encoding.Encoding) func(string) string {
	return func(s string) string {
		saved, _ := e.NewEncoder().String(s)
		return saved
	}
}

// savings are the ways in which editors and shells save a text.
var savings = map[string]func(string) string{
	"CRLF":             func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") },
	"byte-order mark":  func(s string) string { return "\ufeff" + s },
	"UTF-16":           encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
	"UTF-16BE":         encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
	"legacy code page": encoded(charmap.Windows1252),
	"tabs":             func(s string) string { return strings.ReplaceAll(s, "  ", "\t") },
	"no final newline": func(s string) string { return strings.TrimSuffix(s, "\n") },
}

const wrongPin = "sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU="

// Each of these files has a part in the findings, and a character that is not ASCII.
var savedProject = testbed.Files{
	"café.js": "1", "résumé/skipped.js": "", "thé.js": "2",
	"policy.json":      "{\n  \"resources\": {\n    \"./café.js\": {\"integrity\": \"" + wrongPin + "\"},\n    \"./thé.js\": {\"integrity\": true}\n  }\n}\n",
	"lockguard.json":   "{\n  // pourquoi\n  \"exceptions\": [{\"rule\": \"integrity-true\", \"path\": \"thé.js\", \"reason\": \"r\"}],\n  \"permissions\": {\"read\": [\"./thé\"]}\n}\n",
	"deno.json":        "{\n  \"tasks\": {\"a\": \"deno run -P a.ts\"},\n  \"permissions\": {\"default\": {\"read\": [\"./thé\"], \"env\": true}}\n}\n",
	".lockguardignore": "# tests\nrésumé/\n",
	"index.html":       "<p>é</p>\n  <script src=\"café.js\" integrity=\"" + wrongPin + "\"></script>\n",
	"start.sh":         "# é\n  node --policy-integrity=" + wrongPin + " café.js\n",
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	want := summary(check(t, testbed.Dir(t, savedProject)))
	if want != "drift@café.js permission-not-granted@deno.json stale-policy-pin@start.sh" {
		t.Fatal(want)
	}
	for name, content := range savedProject {
		if !strings.Contains(content, "\n") {
			continue
		}
		for saving, save := range savings {
			dir := testbed.Dir(t, savedProject)
			testbed.Write(t, dir, testbed.Files{name: save(content)})
			output, status := lockguard(t, dir, "check")
			if status == 0 || (!namesEncoding(output) && (status == 2 || summary(check(t, dir)) != want)) {
				t.Errorf("%s with %s: status %d:\n%s", name, saving, status, output)
			}
		}
	}
}

func namesEncoding(output string) bool {
	return strings.Contains(output, "UTF-") || strings.Contains(output, "byte-order mark")
}

func TestCodeOwnersAsPeopleSaveThem(t *testing.T) {
	for saving, save := range savings {
		dir := testbed.Dir(t, testbed.Files{
			"thé/a.js": "1", "CODEOWNERS": save("*  @all\n/thé/  @tea\n"),
			"lockguard.json": `{"access": {"members": {"owner": ["all", "tea"]}, "grants": {"owner": {"resource": {"update:own": ["*"]}}}}}`,
		})
		mustRun(t, dir, "lock")
		testbed.Commit(t, dir)
		testbed.Write(t, dir, testbed.Files{"thé/a.js": "2"})
		mustRun(t, dir, "lock")
		for actor, want := range map[string]int{"tea": 0, "all": 1} {
			if output, status := lockguard(t, dir, "check", "--base", "HEAD", "--actor", actor); status != want && (status != 1 || !namesEncoding(output)) {
				t.Errorf("with %s, for %s: status %d:\n%s", saving, actor, status, output)
			}
		}
	}
}

func TestOddFileNames(t *testing.T) {
	for _, name := range []string{"a b", "é", "e\u0301", "a#b", "100%", "%41", "a?b", "a\nb", "-rf", "[id]", "*", `a\b`, "it's", "$(id)", "::x", "\x1b[2J"} {
		name += ".cjs"
		dir := testbed.Dir(t, testbed.Files{"sub/" + name: "1", name: "1", "other.cjs": "1"})
		testbed.Commit(t, dir)
		sub := filepath.Join(dir, "sub")
		mustRun(t, sub, "lock")
		testbed.Output(t, testbed.Command(t, dir, testbed.Node(t, "20"), "--experimental-policy=policy.json", "./"+name))
		testbed.Write(t, dir, testbed.Files{name: "2", "other.cjs": "2"})
		testbed.Commit(t, dir)
		for _, f := range check(t, sub, "--rev", "HEAD").Findings {
			// The command in the help works as written, and for that file alone.
			if _, command, _ := strings.Cut(f.Help, ": "); f.Path == name {
				shell(t, dir, command)
			}
		}
		if got := summary(check(t, sub)); got != "drift@other.cjs" {
			t.Errorf("%q: found %q", name, got)
		}
	}
}

func TestSlipsGetAHint(t *testing.T) {
	for manifest, hint := range map[string]string{
		`{"resources": {"café.js": {"integrity": true}}}`:                                 `write "./café.js"`,
		`{"Resources": {"./café.js": {"integrity": true}}}`:                               `did you mean "resources"?`,
		`{"resources": {"./café.js": {"integrety": true}}}`:                               `did you mean "integrity"?`,
		`{"resources": {"./café.js": {"integrity": "` + strings.Repeat("ab", 32) + `"}}}`: "hexadecimal",
		`{"resources": {"./cafe\u0301.js": {"integrity": "` + wrongPin + `"}}}`:           "Unicode form",
		`{"resources": {"./Café.js": {"integrity": "` + wrongPin + `"}}}`:                 "letter case",
	} {
		if output, status := lockguard(t, testbed.Dir(t, testbed.Files{"policy.json": manifest, "café.js": ""}), "check"); status != 1 || !strings.Contains(output, hint) {
			t.Errorf("%s: status %d:\n%s", manifest, status, output)
		}
	}
}
