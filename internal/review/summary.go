package review

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Line sums up the widenings of one package that say the same of several files, or several things of
// one.
type Line struct {
	Kind    kind.Kind `json:"kind"`
	Risk    kind.Risk `json:"risk"`
	Package string    `json:"package"`
	Message string    `json:"message"`
	// Path, Line and Column locate the riskiest of them. What is no longer written is at 1, 1.
	Path   string `json:"path"`
	Line   int    `json:"line"`
	Column int    `json:"column"`
	// Predicate is the message without its subject.
	Predicate string `json:"-"`
}

// Lines returns the widenings grouped by package, with the riskiest package and line first. A sentence
// names at most limit files or objects, and counts the rest, except for objects of high risk. It is
// never nil.
func (r *Review) Lines(limit int) []Line {
	widenings := slices.Clone(r.Widenings)
	slices.SortStableFunc(widenings, func(a, b change.Widening) int {
		return cmp.Or(a.Risk.Compare(b.Risk), cmp.Compare(a.Package, b.Package), cmp.Compare(a.Path, b.Path),
			cmp.Compare(a.Subject, b.Subject), cmp.Compare(a.Object, b.Object))
	})
	var sentences []change.Widening
	for _, same := range collect.GroupBy(widenings, func(w change.Widening) [5]string {
		return [5]string{w.Package, w.Path, w.Subject, w.Verb, w.Kind.String()}
	}) {
		w, objects := same[0], collect.GroupBy(same, func(w change.Widening) string { return w.Object })
		high := slices.IndexFunc(objects, func(o []change.Widening) bool { return o[0].Risk != kind.High })
		if high < 0 {
			high = len(objects)
		}
		w.Object = enumerate(objects, max(limit, high), change.Widening.ObjectWithEvidence)
		w.Evidence = nil
		sentences = append(sentences, w)
	}
	lines := []Line{}
	for _, ofPackage := range collect.GroupBy(sentences, func(w change.Widening) string { return w.Package }) {
		for _, same := range collect.GroupBy(ofPackage, predicate) {
			w := same[0]
			message := same[0].Message()
			if subject := func(w change.Widening) string { return w.Subject }; len(same) > 1 {
				message += " (also " + enumerate(collect.GroupBy(same[1:], subject), limit/2, subject) + ")"
			}
			lines = append(lines, Line{w.Kind, w.Risk, w.Package, message, w.Path, max(w.At.Line, 1), max(w.At.Column, 1), w.Verb + " " + w.Object})
		}
	}
	return lines
}

// PerFinding returns the widenings, with those joined that say the same of one entry of a lockfile. It also
// joins the uses of low risk that a manifest gives one installed package, of which there are often dozens.
func (r *Review) PerFinding() (widenings []change.Widening) {
	var toJoin []change.Widening
	for _, w := range r.Widenings {
		switch dir, _ := js.Installed(w.File); {
		case w.IsOnlyShown():
		case w.IsFromLockfile:
			toJoin = append(toJoin, w)
		case w.Kind == kind.Uses && w.Risk == kind.Low && dir != "":
			toJoin = append(toJoin, w)
		default:
			widenings = append(widenings, w)
		}
	}
	for _, same := range collect.GroupBy(toJoin, func(w change.Widening) [3]string { return [3]string{w.Path, w.Subject, w.Verb} }) {
		w := same[0]
		w.Object = enumerate(collect.GroupBy(same, change.Widening.ObjectWithEvidence), 20, change.Widening.ObjectWithEvidence)
		w.Evidence = nil
		if slices.ContainsFunc(same, func(other change.Widening) bool { return other.File != w.File }) { // an exception for one file must not cover all
			dir, _ := js.Installed(w.File)
			w.File = dir + "/"
		}
		widenings = append(widenings, w)
	}
	return widenings
}

// predicate is the same for sentences that say the same of several files. Other subjects stay apart.
func predicate(w change.Widening) [4]string {
	if w.File != "" {
		w.Subject = ""
	}
	return [4]string{w.Path, w.Subject, w.Verb, w.Object}
}

// enumerate names each group as in a sentence: "a, b and c".
func enumerate(groups [][]change.Widening, limit int, name func(change.Widening) string) string {
	var names []string
	for _, same := range groups {
		names = append(names, name(same[0]))
	}
	if last := len(names) - 1; last > 0 && last <= limit {
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}
	return text.List(names, max(limit, 1))
}
