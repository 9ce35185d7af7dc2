package action

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A fetchReport is the JSON of the command fetch.
type fetchReport struct {
	AtHand, Fetched int
	Failed          []fetchFailure
}

type fetchFailure struct{ Name, Version, Message, Help string }

// fetch fails the job for what could not be had, as the audit then sees less than it was asked to. A lockfile that
// cannot be read is left to the audit.
func (l commands) fetch(ctx context.Context, r *runner) {
	report, err := l.runFetch(ctx)
	if err != nil {
		r.fail("Nothing could be fetched: %v. To audit without tarballs, set the input fetch to false", err)
		return
	}
	report.Failed = l.withoutAccepted(ctx, r, report.Failed)
	const maxCauses = 8 // a step shows ten annotations
	for i, same := range collect.GroupBy(report.Failed, func(f fetchFailure) string { return f.Message + f.Help }) {
		var names []string
		for _, f := range same {
			names = append(names, f.Name+"@"+f.Version)
		}
		message := "Cannot fetch " + text.List(names, 6) + ": " + same[0].Message + ". Help: " + same[0].Help
		if i < maxCauses {
			r.fail("%s", message)
		} else {
			r.print(message)
		}
	}
	r.print(fmt.Sprintf("Fetched %s; %s at hand before; %s failed.",
		text.Count(report.Fetched, "tarball"), text.Number(report.AtHand), text.Number(len(report.Failed))))
}

// withoutAccepted leaves out the packages that someone has accepted as not compared, such as one whose earlier
// release was withdrawn.
func (l commands) withoutAccepted(ctx context.Context, r *runner, failures []fetchFailure) []fetchFailure {
	if len(failures) == 0 || l.subject.base == "" {
		return failures
	}
	diff, _ := l.diff(ctx) // a review that fails accepts nothing
	i := slices.IndexFunc(failures, func(f fetchFailure) bool {
		return slices.Contains(diff.NotCompared, f.Name) && !slices.Contains(diff.AcceptedNotCompared, f.Name)
	})
	if i >= 0 {
		r.note("If a release is gone for good, review the package by hand, and commit what this writes: lockguard accept " +
			text.ShellWord(failures[i].Name) + " --base " + l.subject.base + " --reason " + text.ShellWord(review.ReasonToFill))
	}
	return slices.DeleteFunc(failures, func(f fetchFailure) bool {
		isAccepted := slices.Contains(diff.AcceptedNotCompared, f.Name)
		if isAccepted {
			r.note("Cannot fetch " + f.Name + "@" + f.Version + ", which is accepted as not compared: " + f.Message)
		}
		return isAccepted
	})
}

// runFetch gets all tarballs where there is no base, as the whole commit is then what is judged.
func (l commands) runFetch(ctx context.Context) (report fetchReport, err error) {
	args := []string{"fetch", "--format=json"}
	if l.subject.base != "" {
		args = append(args, "--base="+l.subject.base)
		if l.in.fetch == fetchChanged {
			args = append(args, "--changed")
		}
	}
	var out bytes.Buffer
	if _, err := l.start(ctx, &out, args...); err != nil {
		return report, err
	}
	err = json.Unmarshal(out.Bytes(), &report)
	return report, err
}
