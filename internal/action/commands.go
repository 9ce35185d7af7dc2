package action

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/audit"
)

// commands runs lockguard's commands on a subject.
type commands struct {
	run     Command
	in      inputs
	subject subject
}

func (l commands) start(ctx context.Context, stdout io.Writer, args ...string) (passed bool, err error) {
	args = append(args, "--directory="+l.in.dir)
	for _, manifest := range l.in.manifests {
		args = append(args, "--manifest="+manifest)
	}
	if l.subject.rev != "" {
		args = append(args, "--rev="+l.subject.rev)
	}
	return l.run(ctx, stdout, args...)
}

// check annotates the files, writes the SARIF log and sets the outputs.
func (l commands) check(ctx context.Context, r *runner, flags []string) (*audit.Report, error) {
	work, err := os.MkdirTemp(r.env.Get("RUNNER_TEMP"), "lockguard.")
	if err != nil {
		return nil, err
	}
	sarif := l.in.sarifFile
	if sarif == "" {
		sarif = filepath.Join(work, "lockguard.sarif")
	}
	if err := os.MkdirAll(filepath.Dir(sarif), 0o777); err != nil { //nolint:gosec // the umask decides, as for any folder of the job
		return nil, fmt.Errorf("the input sarif-file: %w", err)
	}
	jsonFile := filepath.Join(work, "report.json")
	passed, err := l.start(ctx, r.log, slices.Concat([]string{
		"check", "--no-cache", "--profile=" + l.in.profile, "--fail-on=" + l.in.failOn, "--format=github",
		"--report=sarif=" + sarif, "--report=json=" + jsonFile,
	}, flags)...)
	if err != nil {
		return nil, err
	}
	var report audit.Report
	if err := readJSON(jsonFile, &report); err != nil {
		return nil, err
	}
	if passed && (!r.hasFailed() || l.in.failOn == "never") {
		r.output("status", 0)
	} else {
		r.output("status", 1)
	}
	r.output("errors", report.Summary.Errors)
	r.output("warnings", report.Summary.Warnings)
	r.output("notes", report.Summary.Notes)
	r.output("checked", report.Summary.Checked)
	r.output("unchecked", report.Summary.Unchecked)
	r.output("sarif-file", sarif)
	r.output("risk", report.Summary.Risk)
	return &report, nil
}

// review returns what the change newly allows, as Markdown. The verdict does not depend on it. flags are those of check.
func (l commands) review(ctx context.Context, r *runner, flags []string) string {
	if l.subject.base == "" {
		return ""
	}
	var out strings.Builder
	args := slices.Concat([]string{"diff", "--format=markdown", "--base=" + l.subject.base}, flags)
	if _, err := l.start(ctx, &out, args...); err != nil {
		r.warn("The change could not be summed up: %v", err)
	}
	return out.String()
}

// A diffReport is a part of the JSON of the command diff.
type diffReport struct {
	Widenings                        []json.RawMessage
	NotCompared, AcceptedNotCompared []string
}

func (l commands) diff(ctx context.Context) (report diffReport, err error) {
	var out bytes.Buffer
	if _, err := l.start(ctx, &out, "diff", l.subject.base, "--format=json"); err != nil {
		return report, err
	}
	err = json.Unmarshal(out.Bytes(), &report)
	return report, err
}

func readJSON(name string, value any) error {
	content, err := os.ReadFile(name)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(content, value); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}
