package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
)

func (a *app) permissionsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "permissions",
		Short: "Read and change the runtime permissions that are granted",
		Long: `The granted set is "permissions" in lockguard.json, written as for Deno.

A DESCRIPTOR is a kind, with or without a value: env, read=./data, run=git,
net=example.com:443. The kinds are read, write, net, env, run, sys, ffi, import
and hrtime. Its state is granted, prompt (not decided) or denied.`,
	}
	cmd.AddCommand(a.permissionsListCommand(), a.permissionsQueryCommand(), a.permissionsRequestCommand(), a.permissionsRevokeCommand())
	for _, sub := range cmd.Commands() {
		sub.Version = a.version()
	}
	requireSubcommand(cmd)
	return cmd
}

func (a *app) permissionsQueryCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "query DESCRIPTOR... [-- DENO FLAGS]",
		Short: "Show the state of permissions",
		Long: `Query asks the granted set, or the set that Deno's flags make. It exits 0 if all
are granted, and 1 if not. "Partial" means that a part of a grant is denied.`,
		Example: `  lockguard permissions query read=./data/a.csv net=api.example.com:443
  lockguard permissions query read=/etc/passwd -- -R --deny-read=/etc`,
		RunE: func(cmd *cobra.Command, args []string) error {
			var flags []string
			if dash := cmd.ArgsLenAtDash(); dash >= 0 {
				args, flags = args[:dash], append([]string{}, args[dash:]...)
			}
			if err := arguments(1, -1)(cmd, args); err != nil {
				return err
			}
			return a.permissionsQuery(cmd.Context(), args, flags)
		},
	}
}

// A question is a permission, and its name as the user knows it.
type question struct {
	permissions.Entry
	name string
}

// questions reads descriptors, whose paths start at the working directory. It returns that too.
func (a *app) questions(args []string) (questions []question, dir string, err error) {
	dir, err = ospath.RealDir(a.dir)
	if err := cmp.Or(a.checkFormat(), err); err != nil {
		return nil, "", err
	}
	var faults []error
	for _, name := range args {
		d, err := permissions.Parse(name, dir)
		_, value, _ := strings.Cut(name, "=")
		questions, faults = append(questions, question{permissions.Entry{Descriptor: d, IsRelative: !filepath.IsAbs(value)}, name}), append(faults, err)
	}
	return questions, dir, errors.Join(faults...)
}

// permissionsQuery asks the granted set if flags is nil.
func (a *app) permissionsQuery(ctx context.Context, args, flags []string) error {
	questions, dir, err := a.questions(args)
	if err != nil {
		return err
	}
	var p *project.Project
	open := func() (*repo.Snapshot, error) {
		if p, err = project.Open(ctx, a.projectOptions()); err != nil {
			return nil, err
		}
		return p.Snapshot, nil
	}
	defer func() {
		if p != nil {
			p.Close()
		}
	}()
	var set *permissions.Set
	if flags == nil {
		if _, err := open(); err != nil {
			return err
		}
		set = p.Config.Permissions(p.Snapshot.Root)
	} else {
		if set, err = permissions.FromFlags(flags, dir, open); err != nil {
			return err
		}
		look := func(name string) string { return a.Env.LookPath(dir, name) } // as Deno does when it starts
		set = set.OnPath(look)
		for i := range questions {
			questions[i].Descriptor = questions[i].OnPath(look)
		}
	}
	answers := a.answers(set, questions)
	return a.emit(answers, func(p *page) { p.answers("", answers) })
}

// An answer is the state of one permission.
type answer struct {
	Descriptor string            `json:"descriptor"`
	State      permissions.State `json:"state"`
	Partial    bool              `json:"partial"`
}

func newAnswer(set *permissions.Set, q question) answer {
	status := set.Query(q.Descriptor)
	return answer{q.name, status.State, status.Partial}
}

// answers queries a set, and fails the run unless all are granted.
func (a *app) answers(set *permissions.Set, questions []question) []answer {
	answers := []answer{}
	for _, q := range questions {
		answers = append(answers, newAnswer(set, q))
	}
	if slices.ContainsFunc(answers, func(x answer) bool { return x.State != permissions.Granted }) {
		a.status = failed
	}
	return answers
}

func (p *page) answers(indent string, answers []answer) {
	var rows [][]string
	for _, x := range answers {
		state := string(x.State)
		if x.Partial {
			state += " (partial)"
		}
		rows = append(rows, []string{x.Descriptor, state})
	}
	p.table(indent, rows)
}

func placeName(at permissions.Place) string { return fmt.Sprintf("%s:%d", at.Path, at.Line) }
