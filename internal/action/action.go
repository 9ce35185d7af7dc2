// Package action is the audit step of the GitHub Action. Begin with [Run].
//
// It works out from the event what to judge, against which base and for whom, and leaves the judging
// to lockguard's own commands. It is the only package that opens a connection, to GitHub's API.
package action

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/reporters"
)

// A Command runs lockguard with some arguments, and reports whether it passed.
type Command func(ctx context.Context, stdout io.Writer, args ...string) (passed bool, err error)

// A Step is one run of the audit step.
type Step struct {
	// Workspace is the folder in which the step starts. "" is the current one.
	Workspace string
	// Env has the runner's variables, and the inputs as action.yml passes them.
	Env       environ.Env
	Log       io.Writer
	Lockguard Command
}

// Run audits, and writes the annotations, the job summary, the SARIF log and the step's outputs. The
// verdict is the output "status", so that a later step can upload the log before the job fails. An
// error means that there is no verdict.
func Run(ctx context.Context, s Step) error {
	r := &runner{log: s.Log, env: s.Env}
	err := s.run(ctx, r)
	if err != nil {
		r.annotate("error", err.Error())
		fmt.Fprintf(&r.summary, "## lockguard: the audit could not be done\n\n%s\n", text.Markdown(err.Error()))
		r.output("status", 2)
	}
	return errors.Join(err, r.flush())
}

func (s Step) run(ctx context.Context, r *runner) error {
	in, err := readInputs(s.Env, s.Workspace)
	if err != nil {
		return err
	}
	e, err := readEvent(s.Env)
	if err != nil {
		return err
	}
	c, err := openCheckout(in.dir, s.Env)
	if err != nil {
		return err
	}
	sub, err := findSubject(ctx, c, e, in.base)
	if err != nil {
		return err
	}
	l := commands{run: s.Lockguard, in: in, subject: sub}
	if in.fetch != fetchNothing {
		l.fetch(ctx, r)
	}
	comparison, err := comparisonFlags(ctx, r, c, e, l)
	if err != nil {
		return err
	}
	report, err := l.check(ctx, r, comparison)
	if err != nil {
		return err
	}
	r.output("root", c.root)
	if summary := l.review(ctx, r, comparison); summary != "" {
		fmt.Fprintln(&r.summary, summary)
		report.Findings = slices.DeleteFunc(report.Findings, func(f audit.Finding) bool { return f.Risk != "" }) // the review has each
	}
	return reporters.Markdown(&r.summary, report)
}
