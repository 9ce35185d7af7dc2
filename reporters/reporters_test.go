package reporters_test

import (
	"bytes"
	"compress/gzip"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"net/url"
	"strings"
	"testing"

	"github.com/owenrumney/go-sarif/v3/pkg/report/v210/sarif"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/reporters"
)

const hostile = "a b:c#d%,é\r\n::error::x\x1b[2J\u202e ##[error]`|<img> [x](1) {0} @team"

// everyRule has a finding of each rule, with hostile text wherever a repository could put some.
func everyRule() *audit.Report {
	report := &audit.Report{}
	at := audit.Location{Path: "src/" + hostile, Line: 2, Column: 3, Excerpt: audit.Excerpt{Before: hostile, Text: hostile, After: hostile}}
	for _, rule := range audit.Rules() {
		report.Findings = append(report.Findings, audit.Finding{
			Rule: rule.ID, Level: rule.Level, Location: at, Message: hostile, Help: hostile, Related: []audit.Related{{Location: at, Message: hostile}},
		})
	}
	return report
}

var formats = map[string]func(io.Writer, *audit.Report) error{
	"text": func(w io.Writer, r *audit.Report) error { return reporters.Text(w, r, reporters.TextOptions{}) },
	"json": reporters.JSON,
	"sarif": func(w io.Writer, r *audit.Report) error {
		return reporters.SARIF(w, r, reporters.SARIFOptions{Version: "1.2.3"})
	},
	"github":   reporters.GitHub,
	"markdown": reporters.Markdown,
}

func render(t *testing.T, format string, report *audit.Report) string {
	t.Helper()
	var out strings.Builder
	testbed.Must(t, formats[format](&out, report))
	return out.String()
}

func TestTextStaysText(t *testing.T) {
	for format := range formats {
		out := render(t, format, everyRule())
		if strings.ContainsAny(out, "\r\x1b\u202e") || strings.Contains(out, "\n::error::") || strings.Contains(out, "##[") {
			t.Errorf("%s:\n%.1000q", format, out)
		}
		for _, rule := range audit.Rules() {
			if !strings.Contains(out, rule.ID) {
				t.Errorf("%s leaves out %s", format, rule.ID)
			}
		}
	}
}

func TestAnnotation(t *testing.T) {
	report := &audit.Report{Findings: []audit.Finding{
		{Rule: "unchecked", Level: audit.Note, Location: audit.Location{Path: "a", Line: 1, Column: 1}, Message: "m"},
		{Rule: "drift", Level: audit.Error, Location: audit.Location{Path: "a,b:c%0A", Line: 2, Column: 3}, Message: "m", Help: "h"},
	}}
	const want = "::error file=a%2Cb%3Ac%250A,line=2,col=3,title=lockguard drift::a,b:c%250A:2: m%0Ahelp: h\n::notice file=a,"
	if got := render(t, "github", report); !strings.HasPrefix(got, want) {
		t.Errorf("got %s", got)
	}
}

func TestMarkdownRowsKeepTheirCells(t *testing.T) {
	rows := strings.Split(render(t, "markdown", everyRule()), "\n")
	cells := strings.Split(strings.ReplaceAll(rows[4], `\|`, ""), "|")
	if len(cells) != 6 || !strings.HasPrefix(cells[3], " `` src/") || strings.Contains(cells[4], "<img>") || strings.Contains(cells[4], "@team") {
		t.Errorf("got %s", rows[4])
	}
}

func validSARIF(t *testing.T, report *audit.Report) *sarif.Run {
	t.Helper()
	log, err := sarif.FromString(render(t, "sarif", report), sarif.WithStrictValidation())
	testbed.Must(t, err)
	if len(log.Runs) != 1 {
		t.Fatalf("%d runs", len(log.Runs))
	}
	return log.Runs[0]
}

func TestSARIFIsValid(t *testing.T) {
	if run := validSARIF(t, &audit.Report{}); len(run.Results) > 0 || !strings.Contains(render(t, "sarif", &audit.Report{}), `"results": []`) {
		t.Error("a clean run has results, or null for them")
	}
	report := everyRule()
	run := validSARIF(t, report)
	for i, result := range run.Results {
		rule := run.Tool.Driver.Rules[result.RuleIndex]
		uri, err := url.Parse(*result.Locations[0].PhysicalLocation.ArtifactLocation.URI)
		testbed.Must(t, err)
		if *rule.ID != report.Findings[i].Rule || len(*rule.FullDescription.Text) > 1024 || uri.Path != "src/"+hostile ||
			!strings.Contains(*result.Message.Text, `:2](1) `) || strings.Contains(*result.Message.Text, " [x](1)") {
			t.Errorf("%s: %s at %s", *rule.ID, *result.Message.Text, uri)
		}
		report.Findings[i].Line += 10
	}
	if moved := validSARIF(t, report); moved.Results[0].PartialFingerprints["lockguard/v1"] != run.Results[0].PartialFingerprints["lockguard/v1"] {
		t.Error("the fingerprint depends on the line")
	}
}

func TestSARIFRatesARuleByItsWorstFinding(t *testing.T) {
	for _, c := range []struct {
		levels []audit.Level
		want   string
	}{
		{[]audit.Level{audit.Error, audit.Warning}, "8.0"},
		{[]audit.Level{audit.Note, audit.Error, audit.Note}, "8.0"},
		{[]audit.Level{audit.Warning, audit.Note}, "5.0"},
		{[]audit.Level{audit.Note}, "2.0"},
	} {
		report := &audit.Report{}
		for _, level := range c.levels {
			report.Findings = append(report.Findings, audit.Finding{Rule: "drift", Level: level, Location: audit.Location{Path: "a"}, Message: "m"})
		}
		run := validSARIF(t, report)
		if got := run.Tool.Driver.Rules[run.Results[0].RuleIndex].Properties.Properties["security-severity"]; got != c.want {
			t.Errorf("%v: the severity is %v, not %s", c.levels, got, c.want)
		}
	}
}

func TestSARIFKeepsTheMostSevereThatFit(t *testing.T) {
	for count, repeats := range map[int]int{25_001: 0, 400: 1600} {
		report := &audit.Report{}
		for i := range count {
			var message strings.Builder
			for range repeats {
				message.WriteString(rand.Text())
			}
			report.Findings = append(report.Findings, audit.Finding{Rule: "unchecked", Level: audit.Note, Location: audit.Location{Path: fmt.Sprint(i)}, Message: message.String()})
		}
		report.Findings[count-1].Level = audit.Error
		out := render(t, "sarif", report)
		var log struct {
			Runs []struct{ Results []struct{ Level string } }
		}
		testbed.Must(t, json.Unmarshal([]byte(out), &log))
		var compressed bytes.Buffer
		w := gzip.NewWriter(&compressed)
		_, _ = io.WriteString(w, out)
		testbed.Must(t, w.Close())
		if results := log.Runs[0].Results; len(results) >= count || results[0].Level != "error" || compressed.Len() > 10e6 || !strings.Contains(out, "most severe of") {
			t.Errorf("%d of %d results in %d bytes", len(results), count, compressed.Len())
		}
	}
}
