package reporters

import (
	"bytes"
	"fmt"
	"io"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// Markdown writes a report for the summary of a GitHub job: the most severe findings, and a count of
// the rest. The layout may change.
func Markdown(w io.Writer, report *audit.Report) error {
	const maxBytes = 256 << 10 // a summary holds 1 MiB, and not only this
	var out bytes.Buffer
	counts := report.Summary
	counts.Next = ""
	fmt.Fprintf(&out, "## lockguard: %s\n", summaryLine(counts))
	if next := report.Summary.Next; next != "" {
		fmt.Fprintf(&out, "\nNo pin could be compared; %s\n", text.Markdown(next))
	}
	findings, aboutPackages := foldPackageNotes(report.Findings)
	shown, floods := stemFloods(mostSevereFirst(findings), 5)
	if len(shown) > 0 {
		fmt.Fprint(&out, "\n| level | rule | place | finding |\n|---|---|---|---|\n")
	}
	for i, f := range shown {
		level := string(f.Level)
		if f.Risk != "" {
			level += ", " + text.Markdown(f.Risk) + " risk"
		}
		row := fmt.Sprintf("| %s | %s | %s | %s<br>%s |\n",
			level, text.MarkdownCode(f.Rule), text.MarkdownCode(place(f.Location)), text.Markdown(f.Message), text.Markdown(f.Help))
		if out.Len()+len(row) > maxBytes {
			fmt.Fprintf(&out, "| | | | %s more, which do not fit here |\n", text.Number(len(shown)-i))
			break
		}
		out.WriteString(row)
	}
	for _, f := range floods {
		fmt.Fprintf(&out, "| %s | %s | | %s more, in %s |\n", f.level, text.MarkdownCode(f.rule), text.Number(f.count), text.Markdown(f.places))
	}
	if aboutPackages != "" {
		fmt.Fprintf(&out, "\n%s\n", text.Markdown(aboutPackages))
	}
	_, err := out.WriteTo(w)
	return err
}
