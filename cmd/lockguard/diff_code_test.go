package main

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// codeOf returns what diff --package prints for an update of tiny from some files to others.
func codeOf(t *testing.T, before, now []string, flags ...string) string {
	t.Helper()
	t.Parallel()
	in := newChange(t, stocked(tiny("1.0.0", before...)), stocked(tiny("2.0.0", now...)))
	return in.exits(0, append([]string{"diff", "--base", "HEAD", "--package", "tiny"}, flags...)...)
}

func omits(t *testing.T, output string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(output, part) {
			t.Errorf("%q is in:\n%s", part, output)
		}
	}
}

// numbered returns n statements that differ, with a separator after each.
func numbered(name string, n int, separator string) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, "var %s%d=%d;%s", name, i, i, separator)
	}
	return b.String()
}

func TestCodeShowsTheHunksBehindEachLineOnce(t *testing.T) {
	head, tail := numbered("head", 50, "\n"), numbered("tail", 50, "\n")
	before := []string{"index.js", head + tail, "notes.txt", "old words\n"}
	now := []string{"index.js", head + "fetch(require('net'))\n" + tail + "var aside\n", "notes.txt", "new words\n"}
	output := codeOf(t, before, now)
	says(t, output, "tiny 1.0.0 -> 2.0.0", "51 | +fetch(require('net'))", "50 |  var head49", "changed  notes.txt     +1 -1", "lockguard accept tiny --base HEAD")
	omits(t, output, "head40", "new words", "var aside")
	if count := strings.Count(output, "+fetch("); count != 1 {
		t.Errorf("the row is there %d times:\n%s", count, output)
	}
}

func TestCodeWithAllShowsEveryHunk(t *testing.T) {
	says(t, codeOf(t, []string{"notes.txt", "old words\n"}, []string{"notes.txt", "new words\n"}, "--all"), "-old words", "+new words")
}

func TestCodeCutsAMinifiedLineAroundTheChange(t *testing.T) {
	head, tail := numbered("head", 5000, ""), numbered("tail", 5000, "")
	output := codeOf(t, []string{"index.js", "var first;" + head + tail}, []string{"index.js", "var renamed;" + head + `require("child_process");` + tail})
	says(t, output, `+…require("child_process");…`, "head4999")
	if len(output) > 2000 {
		t.Errorf("it prints %d bytes", len(output))
	}
}

func TestCodeTellsMovesAndBinaries(t *testing.T) {
	same, similar := numbered("same", 20, "\n"), numbered("similar", 20, "\n")
	output := codeOf(t, []string{"a.js", same, "chunk-1.js", similar}, []string{"lib/a.js", same, "chunk-2.js", similar + "more\n", "tool", "\x7fELF\x00"}, "--all")
	says(t, output, "a.js -> lib/a.js  moved", "chunk-1.js -> chunk-2.js  moved, +1 -0", "tool  added, binary, 5 bytes, sha256-")
	omits(t, output, "same1", "similar1=", "ELF")
}

func TestCodeShowsAFileThatOnlyNowRuns(t *testing.T) {
	const declaration = `{"name": "tiny", "version": "2.0.0", "scripts": {"install": "node idle.js %s"}}`
	long := strings.Repeat("--option ", 40) + "the-end"
	output := codeOf(t, []string{"idle.js", "planted()\n"}, []string{"idle.js", "planted()\n", "package.json", fmt.Sprintf(declaration, long)})
	says(t, output, "+ install: node idle.js "+long, "idle.js  unchanged", "planted()")
}

func TestCodeStaysText(t *testing.T) {
	const hostile = "require('net') // \x1b[2J \u202e\n/*\n::error::forged\n```\n</details><script>\n##[group]\n*/\n"
	for _, format := range []string{"text", "markdown"} {
		t.Run(format, func(t *testing.T) {
			output := codeOf(t, nil, []string{"index.js", hostile}, "--all", "--format", format)
			says(t, output, `\x1b[2J \u202e`, "+::error::forged", "+</details>")
			omits(t, output, "\x1b", "\u202e", "\n::", "##[", "\n```\n", "\n</details><script>")
		})
	}
}

func TestCodeOfAPackageThatDidNotChange(t *testing.T) {
	t.Parallel()
	in := newChange(t, stocked(tiny("1.0.0")), stocked(tiny("2.0.0")))
	says(t, in.exits(2, "diff", "HEAD", "--package", "tini"), "Name one that has: tiny")
}

func TestABumpOnACDNGetsTheSameReview(t *testing.T) {
	t.Parallel()
	testbed.Program(t, "npm")
	release := func(version, code string) testbed.Package {
		return testbed.Package{
			Name: "widget", Version: version, Scripts: map[string]string{"install": "echo " + version},
			Files: testbed.Files{"index.js": "", "dist/w.js": code},
		}
	}
	const before, now = "draw()\n", "draw()\nfetch(url)\n"
	home := testbed.NewRegistry(t, release("1.0.0", before), release("1.1.0", now)).Home(t)
	in := installation{T: t, home: home, env: testbed.HomeEnv(home), dir: testbed.Dir(t, nil)}
	in.write("index.html", pinnedTag("https://unpkg.com/widget@1.0.0/dist/w.js", before))
	testbed.Commit(t, in.dir)
	in.write("index.html", pinnedTag("https://unpkg.com/widget@1.1.0/dist/w.js", now))
	in.gates(1, "unknown")
	in.exits(0, "fetch", "--base", "main", "--changed")
	in.gates(1, "medium", "--fail-on-risk", "medium")
	says(t, in.exits(0, "diff", "main", "--package", "widget"), "widget 1.1.0 now uses fetch (dist/w.js:2)", "+fetch(url)")
	in.accept("widget")
	in.gates(0, "none", "--fail-on-risk", "low")
}

func TestDocsShowARealReview(t *testing.T) {
	t.Parallel()
	home := testbed.Dir(t, nil)
	in := installation{T: t, home: home, env: testbed.HomeEnv(home), dir: testbed.Dir(t, testbed.Stock(t, home, plainRelease("tiny-log", "1.4.0")))}
	testbed.Commit(t, in.dir)
	in.stock(hookedRelease("tiny-log", "2.0.0", "fetch(url)\n"))
	output := regexp.MustCompile(`[0-9a-f]{12}`).ReplaceAllString(in.exits(0, "diff", "main"), "d229321c3770")
	says(t, testbed.Read(t, testbed.Root(), "docs/review.md"), "$ lockguard diff main\n"+output+"```")
}
