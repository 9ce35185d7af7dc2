package reporters

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// SARIFOptions say how [SARIF] writes.
type SARIFOptions struct {
	// Version is that of the program that ran the audit. It may be empty.
	Version string
}

// What GitHub code scanning accepts.
const (
	maxResults    = 25_000
	maxRelated    = 100
	maxCompressed = 9_000_000 // 10 MB, less room for the fingerprints that the upload adds
)

// SARIF writes a report as one SARIF 2.1.0 run, within the limits of GitHub code scanning. If it must
// leave findings out, it keeps the most severe, and says so in a notification.
func SARIF(w io.Writer, report *audit.Report, o SARIFOptions) error {
	for limit := maxResults; ; limit /= 2 {
		var log bytes.Buffer
		if err := text.WriteJSON(&log, sarifLog(report, o, limit)); err != nil {
			return err
		}
		if size, err := compressedSize(log.Bytes()); err != nil || size <= maxCompressed {
			_, writeErr := log.WriteTo(w)
			return errors.Join(err, writeErr)
		}
	}
}

func compressedSize(content []byte) (int, error) {
	if len(content) <= maxCompressed {
		return len(content), nil
	}
	var compressed bytes.Buffer
	w := gzip.NewWriter(&compressed)
	_, err := w.Write(content)
	err = errors.Join(err, w.Close())
	return compressed.Len(), err
}

// An object is a part of the log. SARIF is deep and sparse, which literals show better than types.
type object = map[string]any

func sarifLog(report *audit.Report, o SARIFOptions, limit int) object {
	findings := report.Findings
	invocation := object{"executionSuccessful": true}
	if len(findings) > limit {
		invocation["toolExecutionNotifications"] = []object{{
			"level":   "warning",
			"message": object{"text": fmt.Sprintf("Only the %d most severe of %d findings fit in this log.", limit, len(findings))},
		}}
		findings = mostSevereFirst(findings)[:limit]
	}
	rules := rulesAsRun(findings)
	results := []object{}
	seen := map[string]int{}
	for _, f := range findings {
		i := slices.IndexFunc(rules, func(rule audit.Rule) bool { return rule.ID == f.Rule })
		results = append(results, sarifResult(f, i, seen))
	}
	driver := object{"name": "lockguard", "rules": sarifRules(rules)}
	if o.Version != "" {
		driver["version"] = o.Version
	}
	return object{
		"$schema": "https://json.schemastore.org/sarif-2.1.0.json",
		"version": "2.1.0",
		"runs": []object{{
			"tool": object{"driver": driver}, "invocations": []object{invocation}, "columnKind": "unicodeCodePoints",
			"results": results, "properties": object{"summary": report.Summary},
		}},
	}
}

// rulesAsRun gives each rule the level of its most severe finding. GitHub rates all alerts of a rule
// alike, so any other level would let an error through a merge protection.
func rulesAsRun(findings []audit.Finding) []audit.Rule {
	levels := map[string]audit.Level{}
	for _, f := range slices.Backward(mostSevereFirst(findings)) {
		levels[f.Rule] = f.Level
	}
	rules := audit.Rules()
	for i, rule := range rules {
		if level, isFound := levels[rule.ID]; isFound {
			rules[i].Level = level
		}
	}
	return rules
}

func sarifRules(rules []audit.Rule) (list []object) {
	severities := map[audit.Level]string{audit.Error: "8.0", audit.Warning: "5.0", audit.Note: "2.0"} // high, medium, low
	for _, rule := range rules {
		help := rule.Description + "\n\n" + rule.Help
		list = append(list, object{
			"id":                   rule.ID,
			"shortDescription":     object{"text": rule.Summary},
			"fullDescription":      object{"text": rule.Description},
			"help":                 object{"text": help, "markdown": help},
			"defaultConfiguration": object{"level": rule.Level},
			"properties":           object{"tags": []string{"security"}, "security-severity": severities[rule.Level]},
		})
	}
	return list
}

// movingParts matches the counts and line numbers in a message.
var movingParts = text.Regexp(`^[\d,]+ \w+|(line|covers) [\d,]+`)

func sarifResult(f audit.Finding, ruleIndex int, seen map[string]int) object {
	message := []string{sarifText(f.Message)}
	if f.Risk != "" {
		message = append(message, "risk: "+sarifText(f.Risk))
	}
	related := []object{}
	for i, r := range f.Related[:min(len(f.Related), maxRelated)] {
		location := sarifLocation(r.Location)
		location["id"] = i + 1
		location["message"] = object{"text": sarifText(r.Message)}
		related = append(related, location)
		// GitHub shows a related location only if the message links it.
		message = append(message, fmt.Sprintf("[%s](%d) %s", sarifText(place(r.Location)), i+1, sarifText(r.Message)))
	}
	if f.Help != "" {
		message = append(message, "help: "+sarifText(f.Help))
	}
	identity := fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%q%q%q", f.Rule, f.Path, movingParts().ReplaceAllString(f.Message, ""))))[:32]
	seen[identity]++
	result := object{
		"ruleId": f.Rule, "ruleIndex": ruleIndex, "level": f.Level,
		"message":   object{"text": strings.Join(message, "\n")},
		"locations": []object{sarifLocation(f.Location)}, "relatedLocations": related,
		"partialFingerprints": object{"lockguard/v1": fmt.Sprint(identity, ":", seen[identity])},
	}
	if f.Risk != "" {
		result["properties"] = object{"risk": f.Risk}
	}
	return result
}

func sarifLocation(l audit.Location) object {
	region := object{"startLine": max(l.Line, 1), "startColumn": max(l.Column, 1)}
	if width := utf8.RuneCountInString(l.Excerpt.Text); width > 0 {
		region["endColumn"] = max(l.Column, 1) + width
	}
	uri := strings.NewReplacer("%2F", "/", "+", "%20").Replace(url.QueryEscape(l.Path))
	return object{"physicalLocation": object{"artifactLocation": object{"uri": uri, "uriBaseId": "%SRCROOT%"}, "region": region}}
}

// sarifText keeps text from being taken for a link or a placeholder.
func sarifText(s string) string {
	return strings.NewReplacer(`\`, `\\`, "[", `\[`, "]", `\]`, "{", "{{", "}", "}}").Replace(text.Escape(s))
}
