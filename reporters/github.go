package reporters

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// GitHub writes a report as the workflow commands that make annotations in GitHub Actions. The most
// severe come first, because a step shows only a few.
func GitHub(w io.Writer, report *audit.Report) error {
	commands := map[audit.Level]string{audit.Error: "error", audit.Warning: "warning", audit.Note: "notice"}
	data := strings.NewReplacer("%", "%25", "\n", "%0A")
	property := strings.NewReplacer("%", "%25", ":", "%3A", ",", "%2C")
	var out bytes.Buffer
	findings, aboutPackages := foldPackageNotes(report.Findings)
	for _, f := range mostSevereFirst(findings) {
		lines := []string{text.Escape(fmt.Sprintf("%s: %s", place(f.Location), f.Message))} // the log does not show the file
		for _, line := range remarks(f) {
			lines = append(lines, text.Escape(line))
		}
		if f.Help != "" {
			lines = append(lines, text.Escape("help: "+f.Help))
		}
		fmt.Fprintf(&out, "::%s file=%s,line=%d,col=%d,title=%s::%s\n", commands[f.Level], property.Replace(text.Escape(f.Path)),
			f.Line, f.Column, property.Replace(text.Escape("lockguard "+f.Rule)), data.Replace(strings.Join(lines, "\n")))
	}
	if aboutPackages != "" {
		fmt.Fprintln(&out, aboutPackages)
	}
	fmt.Fprintln(&out, summaryLine(report.Summary))
	_, err := out.WriteTo(w)
	return err
}
