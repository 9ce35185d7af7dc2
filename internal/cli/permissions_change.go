package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/permissions/survey"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/view"
)

func (a *app) permissionsRequestCommand() *cobra.Command {
	var grant, deny bool
	cmd := &cobra.Command{
		Use:   "request [DESCRIPTOR...]",
		Short: "Decide on permissions, and record the answers",
		Long: `Request asks on the terminal about each permission whose state is prompt, and
records a grant or a denial in lockguard.json. One that is granted or denied stays
so. With no descriptor it goes through all that the launch commands ask for.

It exits 0 if all are then granted, and 1 if not.`,
		Example: `  lockguard permissions request
  lockguard permissions request --yes read=./data net=api.example.com:443
  lockguard permissions request --no run`,
		RunE: func(cmd *cobra.Command, args []string) error {
			said := later
			switch {
			case grant && deny:
				return usageError(cmd, errors.New("--yes and --no exclude each other"))
			case grant:
				said = yes
			case deny:
				said = no
			}
			return a.permissionsRequest(cmd.Context(), args, said)
		},
	}
	cmd.Flags().BoolVarP(&grant, "yes", "y", false, "grant, without asking")
	cmd.Flags().BoolVar(&deny, "no", false, "deny, without asking")
	return cmd
}

func (a *app) permissionsRequest(ctx context.Context, args []string, said reply) error {
	asks, _, err := a.parseAsks(args)
	if err != nil {
		return err
	}
	file, err := project.Use(ctx, a.projectOptions(), func(p *project.Project) (*config.GrantFile, error) {
		if len(args) == 0 {
			if asks, err = a.asksOfCommands(inventory.New(p), p.Snapshot.Root); err != nil {
				return nil, err
			}
		}
		return grantFileOf(p)
	})
	if err != nil {
		return err
	}
	recorded, err := decide(file, asks, said, a.newPrompt())
	if err != nil {
		return err
	}
	a.failUnlessGranted(file.Set, asks)
	return a.emit(view.Requested(file, asks, recorded))
}

func grantFileOf(p *project.Project) (*config.GrantFile, error) {
	return p.Config.GrantFile(p.Snapshot.Root), nil
}

// asksOfCommands tells of what it cannot read.
func (a *app) asksOfCommands(sources *inventory.Inventory, root string) ([]survey.Ask, error) {
	launches, err := sources.Launches(root)
	if err != nil {
		return nil, err
	}
	for _, u := range inventory.Uncertain(launches) {
		fmt.Fprintln(a.Stderr, text.Escape(fmt.Sprintf("note: %s:%d: not checked: %s", u.Path, u.At.Line, u.Why)))
	}
	return survey.AllAsks(launches.Items, root), nil
}

// decide records a reply to each ask that is open, and counts them. If said is later, the replies come
// from the prompt, which may be nil.
func decide(file *config.GrantFile, asks []survey.Ask, said reply, prompt *prompt) (recorded int, err error) {
	for _, ask := range asks {
		if file.Set.Query(ask.Descriptor).State != permissions.Prompt {
			continue
		}
		decision := said
		if decision == later && prompt != nil {
			decision, err = prompt.ask(view.PermissionQuestion(ask), "Grant it? (n denies it, l leaves it for later)")
			if err != nil {
				return recorded, err
			}
		}
		switch decision {
		case later:
			continue
		case yes:
			ask.Side = permissions.Allow
		case no:
			ask.Side = permissions.Deny
		}
		if err := file.Change(func(s *permissions.Set) (*permissions.Set, error) { return s.Record(ask.Entry) }); err != nil {
			return recorded, err
		}
		recorded++
	}
	return recorded, nil
}

func (a *app) permissionsRevokeCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "revoke DESCRIPTOR...",
		Short: "Take grants back",
		Long: `Revoke removes from lockguard.json every grant that is stronger than a descriptor,
or equal to it, and names them. It cuts no hole in a grant: to revoke read=./data/a
removes read=./data. A kind with no value loses all its grants. Denials stay.`,
		Example: `  lockguard permissions revoke net=api.example.com:443
  lockguard permissions revoke run`,
		Args: arguments(1, -1),
		RunE: func(cmd *cobra.Command, args []string) error { return a.permissionsRevoke(cmd.Context(), args) },
	}
}

func (a *app) permissionsRevoke(ctx context.Context, args []string) error {
	asks, dir, err := a.parseAsks(args)
	if err != nil {
		return err
	}
	file, err := project.Use(ctx, a.projectOptions(), grantFileOf)
	if err != nil {
		return err
	}
	removed := make([][]permissions.Entry, len(asks))
	err = file.Change(func(set *permissions.Set) (*permissions.Set, error) {
		for i, ask := range asks {
			set, removed[i] = set.Revoke(ask.Descriptor)
		}
		return set, nil
	})
	if err != nil {
		return err
	}
	return a.emit(view.Revoked(file.Set, asks, removed, dir))
}
