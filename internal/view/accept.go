package view

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// An Acceptance says where accept wrote.
type Acceptance struct {
	File string
	// IsGuarded is set if the base has a role model.
	IsGuarded bool
	Next      review.Commands
}

// Accept shows what was accepted, so that no line passes unseen.
func Accept(p review.Proposal, o Acceptance) View {
	data := struct {
		Version int                 `json:"version"`
		File    string              `json:"file"`
		Added   []config.Acceptance `json:"added"`
		Dropped []config.Acceptance `json:"dropped"`
	}{1, o.File, append([]config.Acceptance{}, p.Add...), append([]config.Acceptance{}, p.Drop...)}
	return View{data, func(s *screen) {
		if len(p.Add) == 0 {
			s.headingf("That is accepted in %s already.", o.File)
		} else {
			s.headingf("Accepted in %s:", o.File)
			s.accepted(p, o.Next)
		}
		if len(p.Drop) > 0 {
			s.linef("Dropped as spent: %s", text.List(acceptedNames(p.Drop), 6))
		}
		switch {
		case len(p.Add) == 0:
		case o.IsGuarded:
			s.linef("Commit it with the change. It counts once someone who may make that change has made or approved it.")
		default:
			s.linef("Commit it with the change.")
		}
	}}
}

func (s *screen) accepted(p review.Proposal, next review.Commands) {
	for _, l := range p.Lines {
		s.widening(l, l.Message)
	}
	for _, u := range p.Doubts {
		s.linef("  not compared: %s: %s", u.Subject().Name(), u.Why)
	}
	if slices.ContainsFunc(p.Doubts, func(u review.Doubt) bool { return u.Help == "" }) {
		s.linef("Where the tarballs are at hand, their lines will need an acceptance too. To get them: %s", next.Fetch())
	}
}

func acceptedNames(list []config.Acceptance) (names []string) {
	for _, a := range list {
		names = append(names, strings.TrimSpace(cmp.Or(a.Package, a.File)+" "+a.Version)+" ("+strings.Join(a.Kinds, ", ")+")")
	}
	return names
}
