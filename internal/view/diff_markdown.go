package view

import (
	"fmt"
	"html"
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
	m.printf("### lockguard diff\n\n%s\n", d.verdict(text.Markdown, text.MarkdownCode))
	shown, folded := d.fold(20)
	if len(shown) > 0 {
		m.widenings(shown, d)
	}
	if len(folded) > 0 {
		m.printf("\n<details><summary>%s more of low risk</summary>\n", text.Number(len(folded)))
		m.widenings(folded, d)
		m.WriteString("\n</details>\n")
	}
	causes := d.causes()
	for _, cause := range causes[:min(len(causes), 20)] {
		m.printf("\nNot compared: %s\n", text.Markdown(cause))
	}
	for _, note := range d.notes() {
		m.printf("\n%s\n", text.Markdown(note))
	}
	for _, c := range o.Code {
		m.code(c, o)
	}
	if command := d.acceptCommand(); command != "" {
		m.printf("\nTo let it stand: %s\n", text.MarkdownCode(command))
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

// maxSize leaves room in a job summary for the findings, and maxCodeSize in that for the table of packages.
const (
	maxSize     = 512 << 10
	maxCodeSize = 384 << 10
)

type markdown struct {
	strings.Builder
	isUnbounded bool
}

func (m *markdown) printf(format string, args ...any) { fmt.Fprintf(&m.Builder, format, args...) }

// table takes cells that are escaped already.
func (m *markdown) table(header []string, rows [][]string) {
	m.printf("\n| %s |\n|%s\n", strings.Join(header, " | "), strings.Repeat("---|", len(header)))
	for i, row := range rows {
		if m.Len() > maxSize && !m.isUnbounded {
			m.printf("| | and %s more: see `lockguard diff --all` | |\n", text.Number(len(rows)-i))
			return
		}
		m.printf("| %s |\n", strings.Join(row, " | "))
	}
}

func (m *markdown) widenings(lines []review.Line, d diff) {
	var rows [][]string
	for _, l := range lines {
		risk, message := string(l.Risk), text.Markdown(d.brief(l))
		if d.options.Gate.Stops(l.Risk, l.Standing()) {
			risk = "**" + risk + "**, fails"
		}
		if remark := remarkOn(l); remark != "" {
			message += "<br>" + text.Markdown(remark)
		}
		if l.WantsLook() {
			message += "<br>" + text.MarkdownCode(d.options.Next.Show(l.Package))
		}
		rows = append(rows, []string{risk, message, text.MarkdownCode(placeOf(l))})
	}
	m.table([]string{"risk", "change", "where"}, rows)
}

// code folds the hunks of one update. One that does not fit is left out whole, as its lines name the command.
func (m *markdown) code(c review.Code, o DiffOptions) {
	var rows []string
	for _, h := range c.Hooks {
		if h.Before != "" && h.Before != h.Now {
			rows = append(rows, "-"+h.Name+": "+h.Before)
		}
		if h.Before == h.Now {
			rows = append(rows, " "+h.Name+": "+h.Now)
		} else if h.Now != "" {
			rows = append(rows, "+"+h.Name+": "+h.Now)
		}
	}
	var excerpts []review.Excerpt
	for _, l := range c.Lines {
		excerpts = append(excerpts, l.Excerpts...)
	}
	if o.All {
		excerpts = append(excerpts, c.Others...)
	}
	for _, x := range excerpts {
		rows = append(rows, diffRows(x)...)
	}
	if len(rows) == 0 {
		return
	}
	block := text.MarkdownBlock("diff", rows)
	if m.Len()+len(block) > maxCodeSize && !m.isUnbounded {
		return
	}
	// Markdown is not read inside the summary's tag, so the title is escaped as HTML.
	m.printf("\n<details><summary>The code of <code>%s</code></summary>\n\n%s\n</details>\n", html.EscapeString(text.Escape(titleOf(c))), block)
}

func diffRows(x review.Excerpt) []string {
	rows := []string{fmt.Sprintf("@@ %s: %s @@", nameOf(x.File), aboutExcerpt(x))}
	for _, h := range x.Hunks {
		rows = append(rows, fmt.Sprintf("@@ line %d @@", h[0].Line))
		for _, row := range h {
			rows = append(rows, string(row.Op)+untabbed(row.Text))
		}
	}
	if x.Left > 0 {
		rows = append(rows, "@@ and "+text.Number(x.Left)+" more @@")
	}
	return rows
}

func (m *markdown) packages(packages []change.Package) {
	var counts []string
	groups := byMovement(packages)
	for _, same := range groups {
		counts = append(counts, text.Number(len(same))+" "+movement(same[0]))
	}
	var rows [][]string
	for _, p := range slices.Concat(groups...) {
		name := text.Markdown(p.Name)
		if p.IsDevOnly {
			name += " (dev)"
		}
		rows = append(rows, []string{movement(p), name, text.Markdown(p.From), text.Markdown(p.To), text.Markdown(p.Via)})
	}
	tag := "<details>"
	if len(rows) <= 10 {
		tag = "<details open>"
	}
	m.printf("\n%s<summary>Packages: %s</summary>\n", tag, strings.Join(counts, ", "))
	m.table([]string{"change", "package", "from", "to", "via"}, rows)
	m.WriteString("\n</details>\n")
}
