package reporters

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/charmbracelet/lipgloss"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/style"
)

// TextOptions say how [Text] writes. The zero value suits a pipe.
type TextOptions struct {
	// Color turns on ANSI colours.
	Color bool
	// All shows every finding. Otherwise a flood from one rule is cut to a few and a count, and the
	// notes about installed packages are one line.
	All bool
	// Command is the check that gives this report, with which the help of a flood starts. The default is "lockguard check".
	Command string
}

// Text writes a report for people, with the errors last. A report with no findings is one line. The layout may change.
func Text(w io.Writer, report *audit.Report, o TextOptions) error {
	p := newPrinter(w, o.Color)
	shown := report.Findings
	floods := []flood(nil)
	if !o.All {
		var aboutPackages string
		shown, aboutPackages = foldPackageNotes(shown)
		shown, floods = stemFloods(shown, 1)
		if aboutPackages != "" {
			p.line(p.levels[audit.Note].Render("note"), ": ", text.Escape(aboutPackages))
		}
		if aboutPackages != "" && len(shown) > 0 {
			p.line("")
		}
	}
	for _, level := range []audit.Level{audit.Note, audit.Warning, audit.Error} { // what matters most stays on the screen
		for _, f := range shown {
			if f.Level == level {
				p.finding(f)
			}
		}
		for _, f := range floods {
			if f.level == level {
				p.flood(f, cmp.Or(o.Command, "lockguard check"))
			}
		}
	}
	p.line(p.strong.Render(summaryLine(report.Summary)))
	return p.out.Flush()
}

type printer struct {
	out            *bufio.Writer
	strong, margin lipgloss.Style
	levels         map[audit.Level]lipgloss.Style
}

func newPrinter(w io.Writer, color bool) *printer {
	palette := style.New(color)
	return &printer{
		out: bufio.NewWriter(w), strong: palette.Strong, margin: palette.Margin,
		levels: map[audit.Level]lipgloss.Style{audit.Error: palette.Error, audit.Warning: palette.Warning, audit.Note: palette.Note},
	}
}

func (p *printer) line(parts ...string) {
	_, _ = p.out.WriteString(strings.Join(parts, "") + "\n") // Flush returns the error
}

func (p *printer) heading(level audit.Level, rule, message string) {
	p.line(p.levels[level].Render(fmt.Sprintf("%s[%s]", level, rule)), p.strong.Render(": "+text.Escape(message)))
}

func (p *printer) remark(indent, remark string) {
	p.line(indent, p.margin.Render(" = "), text.Escape(remark))
}

func (p *printer) flood(f flood, command string) {
	p.heading(f.level, f.rule, text.Number(f.count)+" more like this")
	p.remark("  ", "in "+f.places)
	p.remark("  ", "help: to show them: "+command+" --all --only "+f.rule)
	p.line("")
}

func (p *printer) finding(f audit.Finding) {
	p.heading(f.Level, f.Rule, f.Message)
	number := " " + strconv.Itoa(f.Line)
	indent := strings.Repeat(" ", len(number))
	if f.Excerpt == (audit.Excerpt{}) {
		p.line(indent, p.margin.Render("--> "), text.Escape(place(f.Location)))
	} else {
		p.line(indent, p.margin.Render("--> "), text.Escape(fmt.Sprintf("%s:%d:%d", f.Path, f.Line, f.Column)))
		before := printable(strings.TrimLeft(f.Excerpt.Before, " \t"))
		marked := printable(f.Excerpt.Text)
		p.line(indent, p.margin.Render(" |"))
		p.line(p.margin.Render(number+" | "), before, marked, printable(f.Excerpt.After))
		p.line(indent, p.margin.Render(" | "), strings.Repeat(" ", lipgloss.Width(before)),
			p.levels[f.Level].Render(strings.Repeat("^", max(lipgloss.Width(marked), 1))))
	}
	for _, line := range remarks(f) {
		p.remark(indent, line)
	}
	if f.Help != "" {
		p.remark(indent, "help: "+f.Help)
	}
	p.line("")
}

func printable(source string) string { return text.Escape(strings.ReplaceAll(source, "\t", " ")) }
