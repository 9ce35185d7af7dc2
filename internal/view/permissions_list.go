package view

import (
	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/permissions/survey"
)

type commandList struct {
	Version int `json:"version"`
	// Configured is whether there is a granted set.
	Configured bool            `json:"configured"`
	Commands   []listedCommand `json:"commands"`
	Unchecked  []listedFault   `json:"unchecked"`
}

type listedPlace struct {
	Path   string `json:"path"`
	Line   int    `json:"line"`
	Column int    `json:"column"`
}

type listedCommand struct {
	listedPlace
	Name        string   `json:"name"`
	Runtime     string   `json:"runtime"`
	Command     string   `json:"command"`
	Permissions []answer `json:"permissions"`
}

type listedFault struct {
	listedPlace
	Message string `json:"message"`
}

// Launches shows what each launch command asks for, and its state in the granted set, which may be nil.
// The names of paths start at root.
func Launches(launches inventory.Source[survey.Launch], granted *permissions.Set, root string) View {
	list := commandList{1, granted != nil, []listedCommand{}, []listedFault{}}
	for _, l := range launches.Items {
		at := listedPlace{l.At.Path, l.At.Line, l.At.Column}
		list.Commands = append(list.Commands, listedCommand{at, l.Name, l.Runtime, l.Command, answersOf(granted, l.Asks(root))})
	}
	for _, u := range inventory.Uncertain(launches) {
		list.Unchecked = append(list.Unchecked, listedFault{listedPlace{u.Path, u.At.Line, u.At.Column}, u.Why})
	}
	return View{list, func(s *screen) { s.commandList(list) }}
}

func (s *screen) commandList(list commandList) {
	if len(list.Commands) == 0 {
		s.linef("No command here starts Deno, or Node with --permission.")
	}
	for i, c := range list.Commands {
		if i > 0 {
			s.line()
		}
		if c.Name != "" {
			c.Name = " (" + c.Name + ")"
		}
		s.linef("%s:%d%s: %.200s", c.Path, c.Line, c.Name, c.Command)
		s.answers("  ", c.Permissions)
		if len(c.Permissions) == 0 {
			s.linef("  no permissions listed")
		}
	}
	if len(list.Unchecked) > 0 {
		s.line()
		s.linef("Not checked:")
	}
	for _, f := range list.Unchecked {
		s.linef("  %s:%d: %s", f.Path, f.Line, f.Message)
	}
	if !list.Configured && len(list.Commands) > 0 {
		s.line()
		s.linef("%s grants nothing yet. To decide on each: lockguard permissions request", config.Name)
	}
}
