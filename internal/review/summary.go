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
	// IsDevOnly is set if only "devDependencies" lead to the package.
	IsDevOnly bool `json:"dev,omitempty"`
	// Path, Line and Column locate the riskiest of them. What is no longer written is at 1, 1.
	Path   string `json:"path"`
	Line   int    `json:"line"`
	Column int    `json:"column"`
	// AlsoIn lists the other lockfiles or pages with the same update, of which the line says the same.
	AlsoIn []string `json:"alsoIn,omitempty"`
	// Accepted is set if an acceptance covers the line, and counts. Reason is set even if it does not count yet.
	Accepted bool   `json:"accepted"`
	Reason   string `json:"reason,omitempty"`
	// Approved is set if a role model permits the line to the actors.
	Approved bool `json:"approved,omitempty"`

	// Predicate is the message without its subject.
	Predicate string  `json:"-"`
	Subject   Subject `json:"-"`
	// HasCode is set if the line is about an update whose tarballs may be shown.
	HasCode bool `json:"-"`

	content string
	leads   []lead
}

// WantsLook reports whether the line is one to read the code for.
func (l Line) WantsLook() bool { return l.HasCode && l.Risk != kind.Low && !l.Accepted }

// Standing returns that of the line's widenings.
func (l Line) Standing() change.Standing {
	return change.Standing{Reason: l.Reason, IsAccepted: l.Accepted, IsApproved: l.Approved}
}

// Lines returns the widenings grouped by package, with the riskiest package and line first, and the accepted last. A sentence
// names at most limit files or objects, and counts the rest, except for objects of high risk. It is
// never nil.
func (r *Review) Lines(limit int) []Line {
	widenings := slices.Clone(r.Widenings)
	slices.SortStableFunc(widenings, func(a, b change.Widening) int {
		return cmp.Or(cmp.Compare(rankOf(a.Standing), rankOf(b.Standing)), a.Risk.Compare(b.Risk), cmp.Compare(a.Package, b.Package), cmp.Compare(a.Path, b.Path),
			cmp.Compare(a.Subject, b.Subject), cmp.Compare(a.Object, b.Object))
	})
	var sentences []change.Widening
	leads := map[repeat][]lead{}
	for _, same := range collect.GroupBy(widenings, func(w change.Widening) sentence {
		return sentence{w.Package, w.Path, w.Subject, w.Verb, w.Kind, w.Standing}
	}) {
		w, objects := same[0], collect.GroupBy(same, func(w change.Widening) string { return w.Object })
		high := slices.IndexFunc(objects, func(o []change.Widening) bool { return o[0].Risk != kind.High })
		if high < 0 {
			high = len(objects)
		}
		w.Object = enumerate(objects, max(limit, high), change.Widening.ObjectWithEvidence)
		w.Evidence = nil
		sentences = append(sentences, w)
		leads[repeatOf(w)] = leadsOf(same)
	}
	alsoIn := map[repeat][]string{}
	var once []change.Widening
	for _, same := range collect.GroupBy(sentences, repeatOf) {
		once = append(once, same[0])
		for _, other := range same[1:] {
			if other.Path != same[0].Path {
				alsoIn[repeatOf(other)] = append(alsoIn[repeatOf(other)], other.Path)
			}
		}
	}
	lines := []Line{}
	hasCode := r.updatedPackages()
	for _, ofPackage := range collect.GroupBy(once, func(w change.Widening) sentence {
		return sentence{name: w.Package, standing: change.Standing{IsAccepted: w.Standing.IsAccepted}}
	}) {
		for _, same := range collect.GroupBy(ofPackage, predicate) {
			w := same[0]
			message := same[0].Message()
			if subject := func(w change.Widening) string { return w.Subject }; len(same) > 1 {
				message += " (also " + enumerate(collect.GroupBy(same[1:], subject), limit/2, subject) + ")"
			}
			lines = append(lines, Line{
				Kind: w.Kind, Risk: w.Risk, Package: w.Package, Message: message, Path: w.Path, Line: max(w.At.Line, 1), Column: max(w.At.Column, 1),
				AlsoIn: slices.Compact(alsoIn[repeatOf(w)]), Accepted: w.Standing.IsAccepted, Reason: w.Standing.Reason, Approved: w.Standing.IsApproved,
				IsDevOnly: w.IsDevOnly,
				Predicate: w.Verb + " " + w.Object, Subject: nameFor(same), HasCode: hasCode[w.Package],
				content: w.Content, leads: leads[repeatOf(w)],
			})
		}
	}
	return lines
}

// leadsOf returns the evidence of some widenings, with the best of each before the second best of any.
func leadsOf(widenings []change.Widening) []lead {
	var best, rest []lead
	for _, w := range widenings {
		word := w.Object[strings.LastIndexAny(w.Object, " .:")+1:]
		for i, s := range w.Evidence {
			if i == 0 {
				best = append(best, lead{s, word})
			} else {
				rest = append(rest, lead{s, word})
			}
		}
	}
	return append(best, rest...)
}

// A sentence is what the widenings have in common that one line can join.
type sentence struct {
	name, path, subject, verb string
	kind                      kind.Kind
	standing                  change.Standing
}

func rankOf(s change.Standing) int {
	if s.IsAccepted {
		return 1
	}
	return 0
}

// A repeat is the same for the widenings that one update gives in several lockfiles.
type repeat struct {
	sentence
	object, content string
	risk            kind.Risk
}

func repeatOf(w change.Widening) repeat {
	r := repeat{sentence{w.Package, w.Path, w.Subject, w.Verb, w.Kind, w.Standing}, w.Object, w.Content, w.Risk}
	if isOfEntry := w.IsFromLockfile && w.Package != "" && w.Content != ""; isOfEntry || w.IsFromTarball {
		r.path, r.subject = "", ""
	}
	return r
}

// nameFor returns the one name that accepts all of some widenings in one file.
func nameFor(widenings []change.Widening) Subject {
	subject := SubjectOf(widenings[0])
	if slices.ContainsFunc(widenings, func(w change.Widening) bool { return SubjectOf(w) != subject }) {
		return Subject{File: widenings[0].Path}
	}
	return subject
}

func (r *Review) updatedPackages() map[string]bool {
	names := map[string]bool{}
	for _, u := range r.Updates {
		names[u.Name] = names[u.Name] || u.IsAtHand()
	}
	return names
}

// A Joined is the widenings behind one finding.
type Joined struct {
	change.Widening
	// Also are those that say the same in other lockfiles.
	Also []change.Widening
	// HasCode is as for a [Line].
	HasCode bool
}

// PerFinding returns the widenings that are not accepted, with those joined that say the same of one entry of a
// lockfile, or of one update in several. It also joins the uses of low risk that a manifest gives one installed package,
// of which there are often dozens. What is only shown is left out, unless the gate stops it. The lockfiles for which
// isApart holds are joined with no other.
func (r *Review) PerFinding(gate Gate, isApart func(path string) bool) (joined []Joined) {
	var widenings, toJoin []change.Widening
	for _, w := range r.Widenings {
		switch dir, _ := js.Installed(w.File); {
		case w.Standing.IsAccepted, w.IsOnlyShown() && !gate.Stops(w.Risk, w.Standing):
		case w.IsFromLockfile:
			toJoin = append(toJoin, w)
		case w.Kind == kind.Uses && w.Risk == kind.Low && dir != "":
			toJoin = append(toJoin, w)
		default:
			widenings = append(widenings, w)
		}
	}
	for _, same := range collect.GroupBy(toJoin, func(w change.Widening) sentence {
		return sentence{path: w.Path, subject: w.Subject, verb: w.Verb, standing: w.Standing}
	}) {
		w := same[0]
		w.Risk = slices.MinFunc(same, func(a, b change.Widening) int { return a.Risk.Compare(b.Risk) }).Risk
		w.Object = enumerate(collect.GroupBy(same, change.Widening.ObjectWithEvidence), 20, change.Widening.ObjectWithEvidence)
		w.Evidence = nil
		if slices.ContainsFunc(same, func(other change.Widening) bool { return other.File != w.File }) { // an exception for one file must not cover all
			dir, _ := js.Installed(w.File)
			w.File = dir + "/"
		}
		widenings = append(widenings, w)
	}
	hasCode := r.updatedPackages()
	for _, same := range collect.GroupBy(widenings, func(w change.Widening) repeat {
		key := repeatOf(w)
		if isApart(w.Path) {
			key.path = w.Path
		}
		return key
	}) {
		first := same[0]
		also := slices.DeleteFunc(same[1:], func(w change.Widening) bool { return w.Path == first.Path && w.At == first.At })
		joined = append(joined, Joined{first, also, hasCode[first.Package]})
	}
	return joined
}

// predicate is the same for sentences that say the same of several files. Other subjects stay apart.
func predicate(w change.Widening) repeat {
	if w.File != "" {
		w.Subject = ""
	}
	return repeat{sentence: sentence{path: w.Path, subject: w.Subject, verb: w.Verb, standing: w.Standing}, object: w.Object}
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
