package hook

import (
	"cmp"
	"os"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/repo/git"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
)

// A Report is the state of some of a repository's hooks, and the result of what was done to them.
type Report struct {
	Hooks   []*Hook  `json:"hooks"`
	Manager *Manager `json:"manager,omitempty"`
	// Problems say why the hooks are not as was asked.
	Problems []string `json:"problems,omitempty"`

	repository *git.Repository
	env        environ.Env
}

// Inspect reads the hooks with some names, of which there is at least one. env is what git would run them with.
func Inspect(r *git.Repository, env environ.Env, names []string) (*Report, error) {
	report := &Report{repository: r, env: env}
	for _, name := range names {
		h, err := Read(r, name)
		if err != nil {
			return nil, err
		}
		report.Hooks = append(report.Hooks, h)
	}
	if !areHooksOff(r) {
		report.Manager = findManager(r, env, report.Hooks)
	}
	return report, nil
}

// areHooksOff reports whether core.hooksPath can hold no hook, as /dev/null cannot.
func areHooksOff(r *git.Repository) bool {
	setting, isSet := r.Config["core.hookspath"]
	info, err := os.Stat(r.HooksDir())
	return isSet && (setting == "" || (err == nil && !info.IsDir()))
}

// Install makes the hooks run a binary, and then verifies them. If any has an obstacle, it changes none. Nor
// does it change those that belong to a manager.
func (r *Report) Install(binary string) error {
	hooks := r.Hooks
	if areHooksOff(r.repository) {
		hooks = nil
	} else if r.Manager != nil {
		hooks = slices.DeleteFunc(slices.Clone(hooks), func(h *Hook) bool { return !h.isOwn() })
	}
	if err := r.change(hooks, func(h *Hook) error { return h.Install(binary) }); err != nil || len(r.Problems) > 0 {
		return err
	}
	r.Verify()
	return nil
}

// Uninstall puts back the hooks that were there. If any has an obstacle, it changes none. It is a problem if
// a manager goes on running lockguard.
func (r *Report) Uninstall() error {
	manager := r.Manager
	r.Manager = nil
	if err := r.change(r.Hooks, (*Hook).Uninstall); err != nil || manager == nil || len(manager.unwired) == len(r.Hooks) {
		return err
	}
	for _, a := range manager.Additions {
		if a.Done {
			r.Problems = append(r.Problems, a.File+" still runs lockguard: remove that from it by hand")
		}
	}
	return nil
}

func (r *Report) change(hooks []*Hook, change func(*Hook) error) error {
	for _, h := range hooks {
		if obstacle := h.Obstacle(); obstacle != "" {
			r.Problems = append(r.Problems, obstacle)
		}
	}
	if len(r.Problems) > 0 {
		return nil
	}
	for _, h := range hooks {
		if err := change(h); err != nil {
			return err
		}
	}
	return nil
}

// Verify sets Problems if lockguard will not run.
func (r *Report) Verify() {
	if areHooksOff(r.repository) {
		r.Problems = []string{"core.hooksPath turns every hook off. To turn them on: " + r.repository.UnsetCommand("core.hooksPath")}
		return
	}
	if r.Manager != nil {
		r.Problems = r.Manager.problems()
	}
	for _, h := range r.Hooks {
		if r.Manager != nil && !h.isOwn() {
			continue
		}
		if problem := r.problemOf(h); problem != "" && !slices.Contains(r.Problems, problem) {
			r.Problems = append(r.Problems, problem)
		}
	}
}

func (r *Report) problemOf(h *Hook) string {
	canRun := func(program string) bool { return r.env.LookPath(r.repository.WorkTree, program) != "" }
	switch {
	case !h.Runs:
		return cmp.Or(h.Obstacle(), "to have lockguard run: lockguard hook install")
	case h.isOwn() && !canRun(h.Binary) && !canRun("lockguard"):
		return h.Binary + " is gone, so every commit is blocked. To repair that: lockguard hook install"
	}
	return ""
}

func namesOf(hooks []*Hook) (names []string) {
	for _, h := range hooks {
		names = append(names, h.Name)
	}
	return names
}
