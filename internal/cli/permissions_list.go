package cli

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/view"
)

func (a *app) permissionsListCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "list",
		Short: "Show each launch command, what it asks for, and the state of that",
		Long: `List finds the commands that start Deno, or Node with --permission: in deno.json,
package scripts, shebangs, shell scripts, Dockerfiles, Compose files, Makefiles,
Procfiles and workflows. It exits 0 whatever the states are; lockguard check judges
them.`,
		Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error { return a.permissionsList(cmd.Context()) },
	}
	a.addDeployRoot(cmd)
	return cmd
}

func (a *app) permissionsList(ctx context.Context) error {
	if err := a.checkFormat(); err != nil {
		return err
	}
	list, err := project.Use(ctx, a.projectOptions(), func(p *project.Project) (view.View, error) {
		root := cmp.Or(a.deployRoot, p.Snapshot.Root)
		launches, err := inventory.New(p).Launches(root)
		return view.Launches(launches, p.Config.Permissions(root), root), err
	})
	if err != nil {
		return err
	}
	return a.emit(list)
}
