package cli

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/permissions/flags"
	"github.com/lockguard-dev/lockguard/internal/permissions/survey"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
	"github.com/lockguard-dev/lockguard/internal/view"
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
			var denoFlags []string
			if dash := cmd.ArgsLenAtDash(); dash >= 0 {
				denoFlags = append([]string{}, args[dash:]...)
				args = args[:dash]
			}
			if err := arguments(1, -1)(cmd, args); err != nil {
				return err
			}
			return a.permissionsQuery(cmd.Context(), args, denoFlags)
		},
	}
}

// parseAsks reads descriptors, whose paths start at the working directory. It returns that too.
func (a *app) parseAsks(args []string) (asks []survey.Ask, dir string, err error) {
	if err := a.checkFormat(); err != nil {
		return nil, "", err
	}
	dir, err = ospath.RealDir(a.dir)
	if err != nil {
		return nil, "", err
	}
	var faults []error
	for _, name := range args {
		d, err := permissions.Parse(name, dir)
		faults = append(faults, err)
		_, value, _ := strings.Cut(name, "=")
		asks = append(asks, survey.Ask{Entry: permissions.Entry{Descriptor: d, IsRelative: !filepath.IsAbs(value)}, Name: name})
	}
	return asks, dir, errors.Join(faults...)
}

// permissionsQuery asks the granted set if denoFlags is nil.
func (a *app) permissionsQuery(ctx context.Context, args, denoFlags []string) error {
	asks, dir, err := a.parseAsks(args)
	if err != nil {
		return err
	}
	set, err := a.queriedSet(ctx, denoFlags, dir)
	if err != nil {
		return err
	}
	if denoFlags != nil {
		look := func(name string) string { return a.Env.LookPath(dir, name) } // as Deno does when it starts
		set = set.OnPath(look)
		for i := range asks {
			asks[i].Descriptor = asks[i].OnPath(look)
		}
	}
	a.failUnlessGranted(set, asks)
	return a.emit(view.States(set, asks))
}

// queriedSet opens the project only if it has a say.
func (a *app) queriedSet(ctx context.Context, denoFlags []string, dir string) (*permissions.Set, error) {
	if denoFlags == nil {
		return project.Use(ctx, a.projectOptions(), func(p *project.Project) (*permissions.Set, error) {
			return p.Config.Permissions(p.Snapshot.Root), nil
		})
	}
	set, err := flags.ParseSet(denoFlags, dir, nil)
	if !errors.Is(err, flags.ErrNeedsSnapshot) {
		return set, err
	}
	return project.Use(ctx, a.projectOptions(), func(p *project.Project) (*permissions.Set, error) {
		return flags.ParseSet(denoFlags, dir, p.Snapshot)
	})
}

func (a *app) failUnlessGranted(set *permissions.Set, asks []survey.Ask) {
	if slices.ContainsFunc(asks, func(ask survey.Ask) bool { return set.Query(ask.Descriptor).State != permissions.Granted }) {
		a.status = failed
	}
}
