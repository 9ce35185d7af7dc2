package view

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// DiffMarkdown is [Diff] for a job summary or a comment. It stays within the 1 MiB of a GitHub job summary,
// unless All is set.
func DiffMarkdown(w io.Writer, r *review.Review, o DiffOptions) error {
	d := newDiff(r, o)
	m := &markdown{isUnbounded: o.All}
	verdict, causes := d.verdict(text.Markdown, text.MarkdownCode)
	m.printf("### lockguard diff\n\n%s\n", verdict)
	shown, folded := d.fold(20)
	if len(shown) > 0 {
		m.widenings(shown)
	}
	if len(folded) > 0 {
		m.printf("\n<details><summary>%s more of low risk</summary>\n", text.Number(len(folded)))
		m.widenings(folded)
		m.WriteString("\n</details>\n")
	}
	for _, cause := range causes[:min(len(causes), 20)] {
		m.printf("\nNot compared: %s\n", text.Markdown(cause))
	}
	if len(d.Packages) > 0 {
		m.packages(d.Packages)
	}
	if names := d.unlistedNewPackages(); len(names) > 0 {
		m.printf("\n%s: %s\n", text.Count(len(names), "new package"), text.Markdown(text.List(names, 200)))
	}
	if d.hasCounts() {
		m.printf("\n%s\n", d.counts())
	}
	_, err := io.WriteString(w, m.String())
	return err
}

type markdown struct {
	strings.Builder
	isUnbounded bool
}

func (m *markdown) printf(format string, args ...any) { fmt.Fprintf(&m.Builder, format, args...) }

// table takes cells that are escaped already.
func (m *markdown) table(header []string, rows [][]string) {
	const maxSize = 512 << 10
	m.printf("\n| %s |\n|%s\n", strings.Join(header, " | "), strings.Repeat("---|", len(header)))
	for i, row := range rows {
		if m.Len() > maxSize && !m.isUnbounded {
			m.printf("| | and %s more: see `lockguard diff --all` | |\n", text.Number(len(rows)-i))
			return
		}
		m.printf("| %s |\n", strings.Join(row, " | "))
	}
}

func (m *markdown) widenings(lines []review.Line) {
	var rows [][]string
	for _, l := range lines {
		rows = append(rows, []string{string(l.Risk), text.Markdown(l.Message), text.MarkdownCode(fmt.Sprint(l.Path, ":", l.Line))})
	}
	m.table([]string{"risk", "change", "where"}, rows)
}

func (m *markdown) packages(packages []change.Package) {
	var counts []string
	groups := byMovement(packages)
	for _, same := range groups {
		counts = append(counts, text.Number(len(same))+" "+movement(same[0]))
	}
	var rows [][]string
	for _, p := range slices.Concat(groups...) {
		rows = append(rows, []string{movement(p), text.Markdown(p.Name), text.Markdown(p.From), text.Markdown(p.To), text.Markdown(p.Via)})
	}
	tag := "<details>"
	if len(rows) <= 10 {
		tag = "<details open>"
	}
	m.printf("\n%s<summary>Packages: %s</summary>\n", tag, strings.Join(counts, ", "))
	m.table([]string{"change", "package", "from", "to", "via"}, rows)
	m.WriteString("\n</details>\n")
}
