package cli

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/project"
)

func (a *app) permissionsListCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "list",
		Short: "Show each launch command, what it asks for, and the state of that",
		Long: `List finds the commands that start Deno, or Node with --permission: in deno.json,
package scripts, shebangs, shell scripts and Dockerfiles. It exits 0 whatever the
states are; lockguard check judges them.`,
		Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error { return a.permissionsList(cmd.Context()) },
	}
	a.addDeployRoot(cmd)
	return cmd
}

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

func listed(at permissions.Place) listedPlace { return listedPlace{at.Path, at.Line, at.Column} }

func (a *app) permissionsList(ctx context.Context) error {
	if err := a.checkFormat(); err != nil {
		return err
	}
	p, err := project.Open(ctx, a.projectOptions())
	if err != nil {
		return err
	}
	defer p.Close()
	root := cmp.Or(a.deployRoot, p.Snapshot.Root)
	survey, err := permissions.Find(p.Snapshot, p.IsSearched, root)
	if err != nil {
		return err
	}
	granted := p.Config.Permissions(root)
	list := commandList{1, granted != nil, []listedCommand{}, []listedFault{}}
	for _, l := range survey.Launches {
		c := listedCommand{listed(l.At), l.Name, l.Runtime, l.Command, []answer{}}
		for _, q := range asksOf(l, root) {
			c.Permissions = append(c.Permissions, newAnswer(granted, q))
		}
		list.Commands = append(list.Commands, c)
	}
	for _, f := range unreadable(survey) {
		list.Unchecked = append(list.Unchecked, listedFault{listed(f.At), f.Message})
	}
	return a.emit(list, func(p *page) { p.commandList(list) })
}

// asksOf returns what a command asks for beyond what Deno grants with no flag, each once.
func asksOf(l permissions.Launch, root string) (questions []question) {
	seen := map[permissions.Descriptor]bool{}
	for _, e := range l.Set.Grants() {
		if !e.IsFree() && !seen[e.Descriptor] {
			seen[e.Descriptor], questions = true, append(questions, question{e, e.From(root)})
		}
	}
	return questions
}

// unreadable returns the places where a command may ask for more than is known.
func unreadable(survey *permissions.Survey) (faults []permissions.Fault) {
	for _, l := range survey.Launches {
		for _, e := range l.Computed {
			faults = append(faults, permissions.Fault{At: e.At, Message: "the shell works out what " + e.String() + " means"})
		}
	}
	return append(faults, survey.Faults...)
}

func (p *page) commandList(list commandList) {
	if len(list.Commands) == 0 {
		p.linef("No command here starts Deno, or Node with --permission.")
	}
	for i, c := range list.Commands {
		if i > 0 {
			p.linef("")
		}
		if c.Name != "" {
			c.Name = " (" + c.Name + ")"
		}
		p.linef("%s:%d%s: %.200s", c.Path, c.Line, c.Name, c.Command)
		if p.answers("  ", c.Permissions); len(c.Permissions) == 0 {
			p.linef("  no permissions listed")
		}
	}
	if len(list.Unchecked) > 0 {
		p.linef("")
		p.linef("Not checked:")
	}
	for _, f := range list.Unchecked {
		p.linef("  %s:%d: %s", f.Path, f.Line, f.Message)
	}
	if !list.Configured && len(list.Commands) > 0 {
		p.linef("")
		p.linef("%s grants nothing yet. To decide on each: lockguard permissions request", config.Name)
	}
}
