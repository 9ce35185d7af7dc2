package review

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/packages/hunks"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// Code is what a reviewer reads of one update. Its lists are never nil.
type Code struct {
	Name string `json:"name"`
	From string `json:"from"`
	To   string `json:"to"`
	// Paths are the files that pin the new version.
	Paths []string `json:"paths"`
	Hooks []Hook   `json:"hooks"`
	// Lines are those of the review, each with the code behind it.
	Lines []Shown `json:"lines"`
	// Others are the changed files that no line leads to. With all, they have hunks, and the rest of the others' are here too.
	Others []Excerpt `json:"others"`
	// Unread says why the tarballs could not be read, or is empty.
	Unread string `json:"unread,omitempty"`
	// IsFetchable is set if the reason is only that a tarball is not at hand.
	IsFetchable bool `json:"-"`
}

// A Hook is an install script of either release. Before or Now is empty if that release lacks it.
type Hook struct {
	Name   string `json:"name"`
	Before string `json:"before"`
	Now    string `json:"now"`
}

// A Shown is a line with its evidence. No row of code is in two of them.
type Shown struct {
	Line
	Excerpts []Excerpt `json:"files"`
}

// An Excerpt is some hunks of a file.
type Excerpt struct {
	*hunks.File
	Hunks []hunks.Hunk `json:"hunks,omitempty"`
	// SameAs names a file that was shown with the very same hunks, as the builds of one source have.
	SameAs string `json:"sameAs,omitempty"`
	// Left counts the rows that a limit left out.
	Left int `json:"left,omitempty"`
}

// Inspect returns the part of a review that is about one package, and the code of its updates. With all, every hunk is
// there. The projects must still be open.
func (r *Review) Inspect(name string, all bool) (*Review, []Code, error) {
	part := &Review{}
	part.Widenings = slices.DeleteFunc(slices.Clone(r.Widenings), func(w change.Widening) bool { return w.Package != name })
	part.Doubts = slices.DeleteFunc(slices.Clone(r.Doubts), func(d Doubt) bool { return d.Subject().Package != name })
	part.Packages = slices.DeleteFunc(slices.Clone(r.Packages), func(p change.Package) bool { return p.Name != name })
	if len(part.Widenings)+len(part.Doubts)+len(part.Packages) == 0 {
		return nil, nil, r.unchanged(name)
	}
	codes, err := r.codeOf(name, part.Lines(math.MaxInt), all)
	return part, codes, err
}

func (r *Review) unchanged(name string) error {
	var changed []string
	for _, p := range r.Packages {
		changed = append(changed, p.Name)
	}
	if len(changed) == 0 {
		return fmt.Errorf("no package has changed, nor has %s: check the base", text.Quote(name))
	}
	if meant := text.Slip(name, changed...); meant != "" {
		changed = []string{meant}
	}
	return fmt.Errorf("the package %s has not changed. Name one that has: %s", text.Quote(name), text.List(slices.Compact(changed), 8))
}

// RiskyCode returns the code behind the lines of high and medium risk that are not accepted, for the first packages
// that have some. The projects must still be open.
func (r *Review) RiskyCode() (codes []Code, err error) {
	const maxPackages = 40
	lines := slices.DeleteFunc(r.Lines(math.MaxInt), func(l Line) bool { return !l.WantsLook() })
	groups := collect.GroupBy(lines, func(l Line) string { return l.Package })
	for _, same := range groups[:min(len(groups), maxPackages)] {
		found, err := r.codeOf(same[0].Package, same, false)
		if err != nil {
			return nil, err
		}
		codes = append(codes, slices.DeleteFunc(found, func(c Code) bool { return len(c.Lines) == 0 })...)
	}
	return codes, nil
}

// codeOf reads the tarballs of each distinct update of a package.
func (r *Review) codeOf(name string, lines []Line, all bool) (codes []Code, err error) {
	updates := slices.DeleteFunc(slices.Clone(r.Updates), func(u change.Update) bool { return u.Name != name })
	for _, same := range collect.GroupBy(updates, func(u change.Update) [3]string { return [3]string{u.From, u.Before.Key(), u.Pin} }) {
		u := same[0]
		c := Code{Name: name, From: u.From, To: u.To, Hooks: []Hook{}, Lines: []Shown{}, Others: []Excerpt{}}
		for _, other := range same {
			c.Paths = append(c.Paths, other.Path)
		}
		c.Paths = slices.Compact(c.Paths)
		for _, l := range lines {
			isHere := func(path string) bool { return path == l.Path || slices.Contains(l.AlsoIn, path) }
			if l.Package == name && strings.HasPrefix(l.content, u.Pin) && slices.ContainsFunc(c.Paths, isHere) {
				c.Lines = append(c.Lines, Shown{Line: l, Excerpts: []Excerpt{}})
			}
		}
		err := c.read(u, all)
		if d, isDoubt := doubt.Of(err); isDoubt {
			c.Unread = d.Why
		} else if errors.Is(err, tarball.ErrNotAtHand) {
			c.Unread, c.IsFetchable = err.Error(), true
		} else if err != nil {
			return nil, err
		}
		codes = append(codes, c)
	}
	return codes, nil
}

func (c *Code) read(u change.Update, all bool) error {
	wanted := map[string]bool{packagejson.Name: true}
	for _, l := range c.Lines {
		for _, lead := range l.leads {
			wanted[lead.File] = true
		}
	}
	var before *tarball.Archive
	if u.From != "" {
		before = &u.Before
	}
	d, err := hunks.Compare(before, u.After, wanted)
	if err != nil {
		return err
	}
	if f := d.File(packagejson.Name); f != nil {
		c.Hooks = hooksOf(f)
	}
	e := excerpter{diff: d, scripts: map[*hunks.File]*hunks.Script{}, isShown: map[*hunks.File]bool{}, firsts: map[string]string{}, maxLeads: maxLeads, maxRows: maxRows}
	if all {
		e.maxLeads, e.maxRows = math.MaxInt, math.MaxInt
	}
	for i, l := range c.Lines {
		c.Lines[i].Excerpts = e.behind(l.Line)
	}
	for _, f := range d.Files {
		isShown := e.isShown[f]
		other := Excerpt{File: f}
		if all && f.Status != hunks.Removed {
			other.Hunks, _ = e.script(f).Changes(math.MaxInt)
		} else if isShown {
			_, other.Left = e.script(f).Changes(0)
		}
		hasMore := !isShown || len(other.Hunks) > 0 || other.Left > 0
		if hasMore && f.Status != hunks.Unchanged {
			c.Others = append(c.Others, other)
		}
	}
	return nil
}

// hooksOf takes a package.json. One that does not parse has none, and the review has a doubt about it.
func hooksOf(f *hunks.File) []Hook {
	oldText, newText := f.Texts()
	before, _ := packagejson.Parse(oldText)
	now, _ := packagejson.Parse(newText)
	hooks := []Hook{}
	for _, name := range tarball.InstallHooks() {
		if h := (Hook{name, before.Text("scripts", name), now.Text("scripts", name)}); h.Before != "" || h.Now != "" {
			hooks = append(hooks, h)
		}
	}
	return hooks
}
