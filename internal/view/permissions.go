package view

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/permissions/survey"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// An answer is the state of one permission.
type answer struct {
	Descriptor string            `json:"descriptor"`
	State      permissions.State `json:"state"`
	Partial    bool              `json:"partial"`
}

// answersOf never returns nil.
func answersOf(set *permissions.Set, asks []survey.Ask) []answer {
	answers := []answer{}
	for _, ask := range asks {
		status := set.Query(ask.Descriptor)
		answers = append(answers, answer{ask.Name, status.State, status.Partial})
	}
	return answers
}

func (s *screen) answers(indent string, answers []answer) {
	var rows [][]string
	for _, x := range answers {
		state := string(x.State)
		if x.Partial {
			state += " (partial)"
		}
		rows = append(rows, []string{x.Descriptor, state})
	}
	s.table(indent, rows)
}

// States shows the state that each ask has in a set.
func States(set *permissions.Set, asks []survey.Ask) View {
	answers := answersOf(set, asks)
	return View{answers, func(s *screen) { s.answers("", answers) }}
}

// PermissionQuestion shows what "permissions request" is about to ask for.
func PermissionQuestion(ask survey.Ask) View {
	return View{ask, func(s *screen) {
		if ask.At.Path == "" {
			s.headingf("Requested: %s", ask.Name)
		} else {
			s.headingf("%s:%d asks for %s", ask.At.Path, ask.At.Line, ask.Name)
		}
		if effect := (permissions.Entry{Descriptor: ask.Descriptor}).Escape(); effect != "" {
			s.linef("  That allows %s.", effect)
		}
	}}
}

// Requested shows the state of each ask after some answers were recorded in a file.
func Requested(file *config.GrantFile, asks []survey.Ask, recorded int) View {
	answers := answersOf(file.Set, asks)
	has := func(state permissions.State) bool {
		return slices.ContainsFunc(answers, func(x answer) bool { return x.State == state })
	}
	return View{answers, func(s *screen) {
		s.answers("", answers)
		if len(answers) == 0 {
			s.linef("No launch command asks for a permission.")
		}
		switch {
		case recorded > 0:
			s.linef("Recorded %s in %s.", text.Count(recorded, "answer"), file.Name)
		case has(permissions.Denied):
			s.linef("To lift a denial, remove it from %s.", file.Name)
		}
		if has(permissions.Prompt) {
			s.linef("To decide, run this on a terminal, or add --yes or --no.")
		}
	}}
}

// A revocation is the state of a permission after it was revoked, and the grants that this removed.
type revocation struct {
	answer
	Removed []string `json:"removed"`

	others []string // of Removed, those that were not named
}

// Revoked shows the set that is left, and for each ask the grants that were removed. The names of paths
// start at dir.
func Revoked(set *permissions.Set, asks []survey.Ask, removed [][]permissions.Entry, dir string) View {
	var results []revocation
	for i, state := range answersOf(set, asks) {
		r := revocation{answer: state, Removed: []string{}}
		for _, e := range removed[i] {
			r.Removed = append(r.Removed, e.From(dir))
			if e.Descriptor != asks[i].Descriptor {
				r.others = append(r.others, e.From(dir))
			}
		}
		results = append(results, r)
	}
	return View{results, func(s *screen) {
		for _, r := range results {
			s.revocation(r)
		}
		keepsDefaults := len(permissions.Beyond(set, nil)) == 0
		if keepsDefaults && slices.ContainsFunc(asks, func(ask survey.Ask) bool { return ask.Kind == permissions.Import }) {
			s.linef("Deno's default import hosts are granted, as no list leaves them out.")
		}
	}}
}

func (s *screen) revocation(r revocation) {
	if len(r.Removed) == 0 {
		s.linef("%s had no grant to revoke; its state is %s", r.Descriptor, r.State)
		return
	}
	s.linef("revoked %s; its state is %s", r.Descriptor, r.State)
	for _, other := range r.others {
		s.linef("  %s went with it", other)
	}
}
