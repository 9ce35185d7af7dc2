package hook

import (
	"os/exec"

	"github.com/lockguard-dev/lockguard/internal/repo/git"
)

// A Report is the state of some of a repository's hooks, and the result of what was done to them.
type Report struct {
	Hooks   []*Hook  `json:"hooks"`
	Manager *Manager `json:"manager,omitempty"`
	// Problems say why the hooks are not as was asked.
	Problems []string `json:"problems,omitempty"`
}

// Inspect reads the hooks with some names, of which there is at least one.
func Inspect(r *git.Repository, names []string) (*Report, error) {
	report := &Report{}
	for _, name := range names {
		h, err := Read(r, name)
		if err != nil {
			return nil, err
		}
		report.Hooks = append(report.Hooks, h)
	}
	report.Manager = FindManager(r, report.Hooks)
	return report, nil
}

// Install makes the hooks run a binary. If any has an obstacle, or they belong to a manager, it changes none.
func (r *Report) Install(binary string) error {
	if r.Manager != nil {
		r.Verify()
		return nil
	}
	return r.changeAll(func(h *Hook) error { return h.Install(binary) })
}

// Uninstall puts back the hooks that were there. If any has an obstacle, it changes none.
func (r *Report) Uninstall() error {
	r.Manager = nil
	return r.changeAll((*Hook).Uninstall)
}

func (r *Report) changeAll(change func(*Hook) error) error {
	for _, h := range r.Hooks {
		if obstacle := h.Obstacle(); obstacle != "" {
			r.Problems = append(r.Problems, obstacle)
		}
	}
	if len(r.Problems) > 0 {
		return nil
	}
	for _, h := range r.Hooks {
		if err := change(h); err != nil {
			return err
		}
	}
	return nil
}

// Verify sets Problems if lockguard will not run.
func (r *Report) Verify() {
	isOwn := func(h *Hook) bool { return h.State == Installed || h.State == Edited }
	if r.Manager != nil && !isOwn(r.Hooks[0]) {
		for _, addition := range r.Manager.Additions {
			if !addition.Done {
				r.Problems = []string{"nothing was changed, and lockguard does not run until you add that"}
			}
		}
		return
	}
	r.Manager = nil
	for _, h := range r.Hooks {
		if !isOwn(h) {
			r.Problems = []string{"to have lockguard run: lockguard hook install"}
		} else if !canRun(h.Binary) && !canRun("lockguard") {
			r.Problems = []string{h.Binary + " is gone, so every commit is blocked. To repair that: lockguard hook install"}
		}
	}
}

func canRun(program string) bool {
	_, err := exec.LookPath(program)
	return err == nil
}
