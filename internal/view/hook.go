package view

import "github.com/lockguard-dev/lockguard/internal/hook"

// Hooks shows the state of the hooks, or what to add to the tool that manages them.
func Hooks(r *hook.Report) View {
	return View{r, func(s *screen) { s.hooks(r) }}
}

func (s *screen) hooks(r *hook.Report) {
	if m := r.Manager; m != nil {
		s.linef("The hooks here belong to %s.", m.Name)
		for _, addition := range m.Additions {
			s.line()
			if addition.Done {
				s.linef("%s calls lockguard.", addition.File)
				continue
			}
			if addition.Where != "" {
				s.linef("Add to %s, %s:", addition.File, addition.Where)
			} else {
				s.linef("Add to %s:", addition.File)
			}
			s.line()
			for _, line := range addition.Lines {
				s.linef("    %s", line)
			}
		}
		s.line()
		if m.Then != "" && m.LacksAdditions() {
			s.linef("Then run: %s", m.Then)
		}
	} else {
		for _, h := range r.Hooks {
			s.hook(h)
		}
	}
	for _, problem := range r.Problems {
		s.linef("%s", problem)
	}
}

func (s *screen) hook(h *hook.Hook) {
	switch h.State {
	case hook.Absent:
		s.linef("%s: not installed", h.Name)
	case hook.Foreign:
		if h.Runs {
			s.linef("%s: another hook calls lockguard, in %s", h.Name, h.Path)
		} else {
			s.linef("%s: not installed; another hook is in %s", h.Name, h.Path)
		}
	case hook.Edited:
		s.linef("%s: installed, and since edited, in %s", h.Name, h.Path)
	case hook.Disabled:
		s.linef("%s: not executable, so git passes over %s", h.Name, h.Path)
	case hook.Installed:
		s.linef("%s: installed in %s", h.Name, h.Path)
		if h.Kept != "" {
			s.linef("  it first runs the hook that was there, now %s", h.Kept)
		}
	}
}
