package view

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/hook"
	"github.com/lockguard-dev/lockguard/internal/lock"
	"github.com/lockguard-dev/lockguard/internal/setup"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A SetUp is the plan of init, and what came of it.
type SetUp struct {
	*setup.Plan
	// IsWritten is not set for a dry run, or without the user's consent.
	IsWritten bool `json:"written"`
	// HadHooks is set if the hooks ran lockguard before.
	HadHooks bool         `json:"-"`
	Hooks    *hook.Report `json:"hooks"`
	// Lock is set if a manifest was written.
	Lock *lock.Result `json:"lock,omitempty"`
}

// Init shows what init did or would do. hasShownPlan leaves the plan out of the text, as the question came with it.
func Init(result SetUp, hasShownPlan bool) View {
	versioned := struct {
		Version int `json:"version"`
		SetUp
	}{1, result}
	return View{versioned, func(s *screen) {
		if !hasShownPlan {
			s.setUpPlan(result)
		}
		if result.IsWritten {
			s.setUpOutcome(result)
		}
	}}
}

func (s *screen) setUpPlan(result SetUp) {
	switch result.Kind {
	case setup.Service:
		s.headingf("This is a service, which starts with: %s", result.Start)
	case setup.BuiltService:
		s.headingf("This is a service that is built, and starts with: %s", result.Start)
	case setup.Site:
		s.headingf("This is a site. Its pages hold the pins.")
	case setup.Packages:
		s.headingf("No command here starts a service, so the lockfile holds the pins that matter.")
	}
	var rows [][]string
	for _, f := range result.Files {
		rows = append(rows, []string{string(f.Action), f.Path, f.Purpose})
	}
	rows = append(rows, hookRow(result.Hooks.Manager, result.HadHooks))
	s.line()
	for _, line := range align(rows) {
		s.linef("  %s", strings.TrimRight(line, " "))
	}
	if len(result.Trust) > 0 {
		s.line()
		s.linef(`"trust" leaves your own files to git's review: lockguard checks what they load, and does not notice an edit.`)
		s.linef("To hash them instead, so that each edit needs lockguard lock: lockguard init --hash")
	}
	s.line()
}

func hookRow(manager *hook.Manager, hadHooks bool) []string {
	switch {
	case hadHooks:
		return []string{string(setup.Keep), "the git hooks", ""}
	case manager != nil:
		return []string{string(setup.Keep), "the git hooks", "they belong to " + manager.Name + ", so init says what to add"}
	}
	return []string{"install", "the git hooks", "check each commit"}
}

func (s *screen) setUpOutcome(result SetUp) {
	if result.Lock != nil {
		for _, plan := range result.Lock.Manifests {
			s.plan(plan, false, s.powersInBrief)
		}
		s.line()
	}
	if len(result.Hooks.Problems) > 0 {
		s.hooks(result.Hooks)
		s.line()
	}
	for _, note := range result.Notes {
		s.line(span{"note", &s.Note}, plain(": "+note))
	}
	var words []string
	for _, name := range result.Changed() {
		words = append(words, text.ShellPath(name))
	}
	if len(words) > 0 {
		s.linef("To commit the set-up: git add %s", strings.Join(words, " "))
	}
	s.headingf("Next: %s", result.Next)
}

// powersInBrief gives a line to each builtin where a line for each package would push the plan off the screen.
func (s *screen) powersInBrief(approved []lock.Request) {
	const maxPackages, maxNames = 15, 4
	users := map[string][]string{}
	packages := map[string]bool{}
	for _, r := range approved {
		for _, need := range r.Needs {
			if need.Powerful {
				users[need.Name] = append(users[need.Name], cmp.Or(r.Package, packageName(r)))
				packages[r.Dir] = true
			}
		}
	}
	if len(packages) <= maxPackages {
		s.powersByPackage(approved)
		return
	}
	var rows [][]string
	for _, builtin := range slices.Sorted(maps.Keys(users)) {
		names := slices.Compact(slices.Sorted(slices.Values(users[builtin])))
		rows = append(rows, []string{builtin, text.List(names, maxNames)})
	}
	s.line()
	s.headingf("%s use powerful builtins. The manifest lists them file by file:", text.Count(len(packages), "package"))
	s.table("  ", rows)
}
