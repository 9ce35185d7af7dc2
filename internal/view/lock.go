package view

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/lock"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// Lock shows what lock did, or for a dry run what it would do.
func Lock(result *lock.Result, dryRun bool) View {
	versioned := struct {
		Version int `json:"version"`
		*lock.Result
	}{1, result}
	return View{versioned, func(s *screen) {
		for _, plan := range result.Manifests {
			s.plan(plan, dryRun, s.powersByPackage)
		}
		s.pagePlans(result, dryRun)
	}}
}

// ApprovalQuestion shows what lock is about to ask for.
func ApprovalQuestion(r lock.Request) View {
	return View{r, func(s *screen) {
		s.headingf("%s now loads:", packageName(r))
		var rows [][]string
		for _, need := range r.Needs {
			name := need.Name
			if need.Powerful {
				name += " (powerful)"
			}
			rows = append(rows, []string{name, fmt.Sprintf("%s:%d", need.Path, need.Line)})
		}
		for i, line := range align(rows) {
			if r.Needs[i].Powerful {
				name := rows[i][0]
				s.line(span{"  " + name, &s.Warning}, plain(strings.TrimPrefix(line, name)))
			} else {
				s.linef("  %s", line)
			}
		}
	}}
}

func writeVerb(creates, dryRun bool) string {
	verb := "update"
	if creates {
		verb = "create"
	}
	if dryRun {
		return "would " + verb
	}
	return verb + "d"
}

// packageName gives a package's folder too, where its name does not tell it.
func packageName(r lock.Request) string {
	switch {
	case r.Dir == ".":
		return cmp.Or(r.Package, "this project")
	case r.Dir == "node_modules/"+r.Package, strings.Contains(r.Dir, "node_modules/.pnpm/"):
		return r.Package
	}
	return r.Package + " (" + r.Dir + ")"
}

// plan leaves it to showPowers to say what a new manifest approves.
func (s *screen) plan(plan *lock.Plan, dryRun bool, showPowers func([]lock.Request)) {
	pins := text.Count(plan.Pins, "pin")
	if plan.Trusted > 0 {
		pins += ", " + text.Count(plan.Trusted, "trusted file")
	}
	if len(plan.Output) > 0 {
		pins += ", and the build output in " + text.List(plan.Output, 3)
	}
	switch {
	case plan.Sealed && !plan.IsComplete():
		s.headingf("%s is not sealed", plan.Path)
	case plan.Sealed && plan.Changed && !dryRun:
		s.headingf("sealed %s: %s", plan.Path, pins)
	case plan.Changed:
		s.headingf("%s %s: %s", writeVerb(plan.Created, dryRun), plan.Path, pins)
	case plan.IsComplete() && !plan.Behind:
		s.headingf("%s is up to date: %s", plan.Path, pins)
	default:
		s.headingf("%s is unchanged: %s", plan.Path, pins)
	}
	s.entryPoints(plan.EntryPoints)
	if plan.Created {
		showPowers(plan.Approved)
	} else {
		s.changes(plan.Repinned, plan.Added, plan.Dropped)
		s.requests(span{"Approved:", &s.Strong}, plan.Approved, false)
	}
	s.requests(span{"Denied:", &s.Strong}, plan.Denied, false)
	s.requests(span{"Waiting for approval:", &s.Error}, plan.Waiting, false)
	if len(plan.Waiting) > 0 {
		s.linef("To decide, run this again on a terminal. To approve all of it, add --yes.")
	}
	s.remarks(plan.Notes, plan.Refusals)
}

func (s *screen) powersByPackage(approved []lock.Request) {
	s.requests(span{"These use powerful builtins:", &s.Strong}, approved, true)
}

// entryPoints puts first those that are not pinned.
func (s *screen) entryPoints(points []lock.EntryPoint) {
	var pinned, others []string
	for _, point := range points {
		if point.State == string(entrypoint.Found) {
			pinned = append(pinned, point.Path)
		} else {
			others = append(others, point.Path+" ("+strings.ReplaceAll(point.State, "-", " ")+")")
		}
	}
	if len(points) > 0 {
		s.linef("  entry points: %s", text.List(append(others, pinned...), 6))
	}
}

// pagePlans names the pages that change, and counts the rest.
func (s *screen) pagePlans(result *lock.Result, dryRun bool) {
	var notes, refusals []string
	var current, pins int
	for _, plan := range result.Pages {
		notes = append(notes, plan.Notes...)
		refusals = append(refusals, plan.Refusals...)
		if plan.Changed {
			s.headingf("%s %s: %s", writeVerb(false, dryRun), plan.Path, text.Count(plan.Pins, "pin"))
			s.changes(plan.Repinned, plan.Added, nil)
		} else {
			current++
			pins += plan.Pins
		}
	}
	if current > 0 {
		s.headingf("%s unchanged: %s", text.Count(current, "page"), text.Count(pins, "pin"))
	}
	const maxNotes = 10
	if len(notes) > maxNotes+1 {
		notes = append(notes[:maxNotes], "and "+text.Number(len(notes)-maxNotes)+" more, which --format json lists")
	}
	s.remarks(append(notes, result.Notes...), refusals)
}

// byPackage gives the installed packages by name, where a list is too long to show whole.
func byPackage(files []string) (items []string) {
	if len(files) <= 3 {
		return files
	}
	key := func(file string) string {
		_, name := js.Installed(file)
		return cmp.Or(name, "./"+file)
	}
	var packages []string
	for _, same := range collect.GroupBy(files, key) {
		if js.InNodeModules(same[0]) {
			packages = append(packages, key(same[0])+" ("+text.Count(len(same), "file")+")")
		} else {
			items = append(items, same[0])
		}
	}
	return append(items, packages...)
}

func (s *screen) changes(repinned, added, dropped []string) {
	var rows [][]string
	add := func(label string, files []string) {
		if len(files) > 0 {
			rows = append(rows, []string{label, text.List(byPackage(files), 3)})
		}
	}
	add("repinned", repinned)
	add("added", added)
	add("dropped", dropped)
	s.table("  ", rows)
}

func (s *screen) remarks(notes, refusals []string) {
	if len(notes)+len(refusals) > 0 && s.out.Len() > 0 {
		s.line()
	}
	for _, note := range notes {
		s.line(span{"note", &s.Note}, plain(": "+note))
	}
	for _, refusal := range refusals {
		s.line(span{"error", &s.Error}, plain(": "+refusal))
	}
}

// requests lists what each package needs, the powerful builtins first.
func (s *screen) requests(title span, requests []lock.Request, onlyPowerful bool) {
	var rows [][]string
	var needs [][]span
	for _, r := range requests {
		var powerful, others []string
		for _, need := range r.Needs {
			if need.Powerful {
				powerful = append(powerful, need.Name)
			} else if !onlyPowerful {
				others = append(others, need.Name)
			}
		}
		if len(powerful)+len(others) == 0 {
			continue
		}
		rest := strings.Join(others, ", ")
		if len(powerful) > 0 && len(others) > 0 {
			rest = ", " + rest
		}
		rows = append(rows, []string{packageName(r), ""})
		needs = append(needs, []span{{strings.Join(powerful, ", "), &s.Warning}, plain(rest)})
	}
	if len(rows) == 0 {
		return
	}
	s.line()
	s.line(title)
	for i, name := range align(rows) {
		s.line(append([]span{plain("  " + name)}, needs[i]...)...)
	}
}
