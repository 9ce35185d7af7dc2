package hook

import (
	"cmp"
	"path/filepath"

	"github.com/lockguard-dev/lockguard/internal/text"
)

var turnsHuskyOff = text.Regexp(`(?m)^(export +)?HUSKY=["']?0\b`)

// husky 9 points git to a folder named _ that it writes and git ignores. The user's scripts are beside that.
func (f finder) husky() *Manager {
	m := &Manager{Name: "husky", Then: "npx husky", unwired: f.unwired(huskyMark)}
	scripts := ".husky"
	switch {
	case filepath.Base(f.dir) == "_":
		if rel, err := filepath.Rel(f.root, filepath.Dir(f.dir)); err == nil && rel != scripts {
			scripts = rel
			m.Then += " " + text.ShellPath(filepath.ToSlash(rel))
		}
		if f.read(filepath.Join(f.dir, "h")) == nil {
			m.unwired = namesOf(f.hooks)
		}
	case filepath.Base(f.dir) == ".husky": // before version 9, git ran the user's scripts itself
		scripts, _ = filepath.Rel(f.root, f.dir) // both are absolute
		m.Then = f.makeExecutable()
		m.unwired = f.unwired("")
	}
	f.addScripts(m, scripts, "", f.env.Prepend("PATH", filepath.Join("node_modules", ".bin"), filepath.ListSeparator))
	if f.env.Get("HUSKY") == "0" {
		m.turnedOffBy("HUSKY")
	}
	startup := filepath.Join(cmp.Or(f.env.Get("XDG_CONFIG_HOME"), filepath.Join(f.env.Get("HOME"), ".config")), "husky", "init.sh")
	if turnsHuskyOff().Match(f.read(startup)) {
		m.faults = append(m.faults, startup+" turns husky off, so lockguard does not run: remove its HUSKY=0")
	}
	return m
}
