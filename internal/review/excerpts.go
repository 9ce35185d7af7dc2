package review

import (
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/packages/hunks"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
)

// A lead is a place in the new tarball, and a word to look for in a long line.
type lead struct {
	change.Sighting
	word string
}

func (l lead) place() hunks.Place { return hunks.Place{Line: l.Line, Word: l.word} }

// The limits on the code behind one line, unless all is asked for.
const (
	maxLeads = 8
	maxRows  = 80
	// maxCompared is how many leads are looked at to choose among them.
	maxCompared = 24
)

// An excerpter finds the hunks behind lines, and remembers which it has given.
type excerpter struct {
	diff    *hunks.Diff
	scripts map[*hunks.File]*hunks.Script
	isShown map[*hunks.File]bool
	// firsts maps the text of some hunks to the first file that had it.
	firsts            map[string]string
	maxLeads, maxRows int
}

func (e excerpter) script(f *hunks.File) *hunks.Script {
	if e.scripts[f] == nil {
		e.scripts[f] = f.Script()
	}
	return e.scripts[f]
}

func (e excerpter) behind(l Line) []Excerpt {
	leads := l.leads
	if l.Kind == kind.Replaced && len(leads) == 0 { // any difference is news
		for _, f := range e.diff.Files {
			if f.Status != hunks.Unchanged {
				leads = append(leads, lead{Sighting: change.Sighting{File: f.Name}})
			}
		}
	}
	leads = e.best(leads)
	excerpts := []Excerpt{}
	for _, same := range collect.GroupBy(leads, func(l lead) string { return l.File }) {
		f := e.diff.File(same[0].File)
		wasShown := e.isShown[f]
		e.isShown[f] = true
		x := e.excerpt(f, same)
		if len(x.Hunks) > 0 || x.SameAs != "" || !wasShown {
			excerpts = append(excerpts, x)
		}
	}
	return excerpts
}

// best returns the first leads. Of several for one word, it leaves out those at old code if any is at new code.
func (e excerpter) best(leads []lead) []lead {
	leads = slices.DeleteFunc(slices.Clone(leads), func(l lead) bool { return e.diff.File(l.File) == nil })
	leads = leads[:min(len(leads), max(e.maxLeads, maxCompared))]
	isOld := map[lead]bool{}
	hasNew := map[string]bool{}
	for _, l := range leads {
		isOld[l] = l.Line > 0 && !e.script(e.diff.File(l.File)).IsGained(l.place())
		hasNew[l.word] = hasNew[l.word] || !isOld[l]
	}
	leads = slices.DeleteFunc(leads, func(l lead) bool { return isOld[l] && hasNew[l.word] })
	return leads[:min(len(leads), e.maxLeads)]
}

func (e excerpter) excerpt(f *hunks.File, leads []lead) Excerpt {
	x := Excerpt{File: f}
	script := e.script(f)
	slices.SortStableFunc(leads, func(a, b lead) int { return a.Line - b.Line })
	isSame := f.Status == hunks.Unchanged || (f.Status == hunks.Moved && f.Gained+f.Lost == 0)
	switch isWhole := leads[0].Line == 0; {
	case isWhole && isSame: // it is new that this runs
		x.Hunks, x.Left = script.Head(e.maxRows)
	case isWhole:
		x.Hunks, x.Left = script.Changes(e.maxRows)
	}
	var places []hunks.Place
	for _, l := range leads {
		places = append(places, l.place())
	}
	x.Hunks = append(x.Hunks, script.At(places)...)

	var content strings.Builder
	for _, row := range slices.Concat(x.Hunks...) {
		content.WriteString(string(row.Op) + row.Text + "\n")
	}
	if first, isRepeat := e.firsts[content.String()]; isRepeat && len(x.Hunks) > 0 && first != f.Name {
		x.Hunks, x.SameAs = nil, first
	} else {
		e.firsts[content.String()] = f.Name
	}
	return x
}
