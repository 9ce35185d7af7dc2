package view

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/packages/hunks"
	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A packageDiff is the output of diff --package.
type packageDiff struct {
	diff
	Updates []review.Code `json:"updates"`
}

// DiffPackage shows the code of one package's updates. r is the part of the review that is about it.
func DiffPackage(r *review.Review, o DiffOptions) View {
	whole := o
	whole.All = true
	d := packageDiff{newDiff(r, whole), append([]review.Code{}, o.Code...)}
	d.options = o
	return View{d, func(s *screen) { s.packageDiff(d) }}
}

// unshown returns the lines that belong to no update: those of a manifest, a patch or a setting.
func (d packageDiff) unshown() []review.Line {
	return slices.DeleteFunc(slices.Clone(d.Widenings), func(l review.Line) bool { return len(shownOf(l, d.Updates)) > 0 })
}

// shownOf returns a line as each update shows it.
func shownOf(l review.Line, codes []review.Code) (found []review.Shown) {
	for _, c := range codes {
		for _, shown := range c.Lines {
			if shown.Path == l.Path && shown.Line.Line == l.Line && shown.Message == l.Message {
				found = append(found, shown)
			}
		}
	}
	return found
}

func (s *screen) packageDiff(d packageDiff) {
	for _, c := range d.Updates {
		s.code(c, d.options)
	}
	if len(d.Updates) == 0 && len(d.Packages) > 0 {
		s.packages(d.Packages, len(d.Packages))
		s.line()
	}
	if rest := d.unshown(); len(rest) > 0 {
		for _, l := range rest {
			s.widening(l, l.Message)
		}
		s.line()
	}
	for _, cause := range d.causes() {
		s.linef("Not compared: %s", cause)
	}
	switch names := d.toAccept(); {
	case len(names) > 0:
		s.linef("To let this stand: %s", d.options.Next.Accept(names...))
	case len(d.Widenings) == 0 && len(d.doubts) == 0:
		s.linef("Nothing is allowed that was not at %.12s. That is no clean bill for the code.", d.Base)
	}
}

func titleOf(c review.Code) string {
	if c.From == "" {
		return c.Name + " " + c.To + " (new)"
	}
	return c.Name + " " + versions(change.Package{From: c.From, To: c.To})
}

func (s *screen) code(c review.Code, o DiffOptions) {
	s.line(span{titleOf(c), &s.Strong}, span{"  (" + text.List(c.Paths, 2) + ")", &s.Margin})
	switch {
	case c.IsFetchable:
		s.linef("  Its code cannot be shown: %s. To get the tarballs: %s", c.Unread, o.Next.Fetch())
	case c.Unread != "":
		s.linef("  Its code cannot be shown: %s", c.Unread)
	}
	s.line()
	if len(c.Hooks) > 0 {
		s.headingf("Runs at install time:")
		s.installHooks(c.Hooks)
		s.line()
	}
	for _, l := range c.Lines {
		s.widening(l.Line, l.Message)
		for _, x := range l.Excerpts {
			s.excerpt(x)
		}
		s.line()
	}
	if len(c.Others) > 0 {
		s.others(c, o)
	}
}

func (s *screen) installHooks(hooks []review.Hook) {
	for _, h := range hooks {
		if h.Before == h.Now {
			s.linef("    %s: %s", h.Name, h.Now)
			continue
		}
		if h.Before != "" {
			s.line(span{"  - " + h.Name + ": " + h.Before, &s.Lost})
		}
		if h.Now != "" {
			s.line(span{"  + " + h.Name + ": " + h.Now, &s.Gained})
		}
	}
}

func (s *screen) others(c review.Code, o DiffOptions) {
	const maxFiles = 30
	heading := text.Count(len(c.Others), "changed file")
	if slices.ContainsFunc(c.Lines, func(l review.Shown) bool { return len(l.Excerpts) > 0 }) {
		heading = "Other changes, in " + text.Count(len(c.Others), "file")
	}
	others := slices.Clone(c.Others)
	slices.SortStableFunc(others, func(a, b review.Excerpt) int { return cmp.Compare(interestOf(b), interestOf(a)) })
	if o.All {
		s.headingf("%s:", heading)
		for _, x := range others {
			s.excerpt(x)
		}
		s.line()
		return
	}
	s.headingf("%s (--all shows each hunk):", heading)
	var rows [][]string
	for _, x := range others[:min(len(others), maxFiles)] {
		rows = append(rows, []string{string(x.Status), nameOf(x.File), amountOf(x.File)})
	}
	s.table("  ", rows)
	if len(others) > maxFiles {
		s.linef("  and %s more", text.Number(len(others)-maxFiles))
	}
	s.line()
}

// interestOf puts what can run before what cannot, and last what is gone or only moved.
func interestOf(x review.Excerpt) int {
	switch isTypes := strings.Contains(x.Name, ".d."); {
	case x.Status == hunks.Removed, x.Status == hunks.Moved && x.Gained+x.Lost == 0:
		return 0
	case x.Form != hunks.Text, js.IsScript(x.Name) && !isTypes:
		return 2
	}
	return 1
}

func nameOf(f *hunks.File) string {
	if f.OldName != "" {
		return f.OldName + " -> " + f.Name
	}
	return f.Name
}

// amountOf says how much of a file changed.
func amountOf(f *hunks.File) string {
	switch {
	case f.Form != hunks.Text:
		return fmt.Sprintf("%s, %s, %s", f.Form, text.Count(int(f.Size), "byte"), f.Hash)
	case f.Gained+f.Lost > 0:
		return "+" + text.Number(f.Gained) + " -" + text.Number(f.Lost)
	case f.Status == hunks.Changed:
		return "the same lines, in another order or with other ends"
	}
	return text.Count(int(f.Size), "byte")
}

func (s *screen) excerpt(x review.Excerpt) {
	s.line(plain("    "), span{nameOf(x.File), &s.Strong}, plain("  "+aboutExcerpt(x)))
	width := numberWidth(x.Hunks)
	for i, h := range x.Hunks {
		if i > 0 {
			s.line(span{"    " + strings.Repeat(" ", width) + " :", &s.Margin})
		}
		for _, row := range h {
			code := plain(string(row.Op) + untabbed(row.Text))
			if row.Op == hunks.Gained {
				code.style = &s.Gained
			}
			number := strconv.Itoa(row.Line)
			if row.Op == hunks.Lost { // only the new file can be opened
				code.style, number = &s.Lost, ""
			}
			s.line(span{fmt.Sprintf("    %*s | ", width, number), &s.Margin}, code)
		}
	}
	if x.Left > 0 {
		s.linef("    and %s more (see --all)", text.Number(x.Left))
	}
}

func aboutExcerpt(x review.Excerpt) string {
	about := string(x.Status) + ", " + amountOf(x.File)
	if x.SameAs != "" {
		about += "; here as in " + x.SameAs
	}
	return about
}

func numberWidth(all []hunks.Hunk) int {
	highest := 0
	for _, h := range all {
		for _, row := range h {
			highest = max(highest, row.Line)
		}
	}
	return len(strconv.Itoa(highest))
}

func untabbed(code string) string { return strings.ReplaceAll(code, "\t", "  ") }
