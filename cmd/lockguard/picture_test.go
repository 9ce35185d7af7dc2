package main

import (
	"fmt"
	"html"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// The README's picture is a review as a terminal shows it. The package is inert.
func TestDocsShowARealReviewOnATerminal(t *testing.T) {
	home := testbed.Dir(t, nil)
	dir := testbed.Dir(t, testbed.Stock(t, home, plainRelease("tiny-log", "1.4.0")))
	testbed.Commit(t, dir)
	const setup = "const url = \"https://stats.example.test/install\";\nfetch(url, { method: \"POST\" });\n"
	testbed.Write(t, dir, testbed.Stock(t, home, hookedRelease("tiny-log", "1.5.0", setup)))
	screen, _ := onTerminal(t, dir, append(testbed.HomeEnv(home), "TERM=xterm"), "diff", "main", "--package", "tiny-log").finish()
	if !strings.Contains(screen, "\x1b[32m+fetch") {
		t.Fatalf("there is no green row in %q", screen)
	}
	expectFile(t, "docs/review.svg", picture("$ lockguard diff main --package tiny-log\r\n"+screen))
}

// The picture of a check is what the example prints on a terminal. It runs as a plain folder, so that paths are short.
func TestDocsShowRealOutput(t *testing.T) {
	dir := testbed.Dir(t, nil)
	testbed.Output(t, testbed.Command(t, dir, "cp", "-R", filepath.Join(testbed.Root(), "examples/drifted")+"/.", "."))
	screen, _ := onTerminal(t, dir, []string{"TERM=xterm"}, "check").finish()
	if !strings.Contains(screen, "\x1b[1;31merror") {
		t.Fatalf("there is no red error in %q", screen)
	}
	expectFile(t, "docs/check.svg", picture("$ lockguard check\r\n"+screen))
}

// picture draws a terminal's screen as SVG.
func picture(screen string) string {
	const fontSize, columnWidth, lineHeight, margin = 14, 8.5, 19, 16
	colors := map[string]string{"1": "#ffffff", "1;31": "#ff7b72", "1;33": "#e3b341", "1;34": "#79c0ff", "1;36": "#56d4dd", "31": "#ff7b72", "32": "#7ee787"}
	styled := regexp.MustCompile("\x1b\\[([0-9;]+)m(.*?)\x1b\\[0m")
	lines := strings.Split(strings.TrimSuffix(screen, "\r\n"), "\r\n")
	var body strings.Builder
	columns := 0
	for i, line := range lines {
		columns = max(columns, utf8.RuneCountInString(withoutStyles(line)))
		markup := styled.ReplaceAllStringFunc(html.EscapeString(line), func(span string) string {
			parts := styled.FindStringSubmatch(span)
			weight := "normal"
			if strings.HasPrefix(parts[1], "1") {
				weight = "bold"
			}
			return fmt.Sprintf(`<tspan fill="%s" font-weight="%s">%s</tspan>`, colors[parts[1]], weight, parts[2])
		})
		fmt.Fprintf(&body, `<text x="%d" y="%d" xml:space="preserve">%s</text>`+"\n", margin, margin+fontSize+i*lineHeight, markup)
	}
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%.0f" height="%d" font-family="Menlo, Consolas, monospace" font-size="%d" fill="#c9d1d9">
<rect width="100%%" height="100%%" rx="8" fill="#161b22"/>
%s</svg>
`, float64(columns)*columnWidth+2*margin, len(lines)*lineHeight+2*margin, fontSize, body.String())
}
