package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/internal/view"
)

type canFlags struct {
	roles, actors []string
	filter        string
	showFiltered  bool
}

func (a *app) accessCommand() *cobra.Command {
	var f canFlags
	can := &cobra.Command{
		Use:   "can ACTION:POSSESSION RESOURCE",
		Short: "Say whether some roles may do something, and to which attributes",
		Long: `Can asks the role model under "access" in lockguard.json. ACTION is create, read,
update or delete, and POSSESSION is own or any. The roles add up.

Exit status: 0 granted; 1 not granted; 2 an error.`,
		Example: `  lockguard access can --role bot update:any resource
  lockguard access can --actor alice delete:own scope
  lockguard access can --role bot update:any resource --filter '{"integrity": true, "cascade": true}'`,
		Args: arguments(2, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(f.roles)+len(f.actors) == 0 {
				return usageError(cmd, errors.New("say who asks, with --role or --actor"))
			}
			f.showFiltered = cmd.Flags().Changed("filter")
			return a.can(cmd.Context(), f, args[0], args[1])
		},
	}
	can.Flags().StringArrayVar(&f.roles, "role", nil, "ask for this `ROLE` (repeatable)")
	can.Flags().StringArrayVar(&f.actors, "actor", nil, "ask for the roles of the member `NAME` (repeatable)")
	can.Flags().StringVar(&f.filter, "filter", "{}", "show what is permitted of this `JSON` object or array")
	group := &cobra.Command{Use: "access", Short: "Ask the role model who may change what"}
	group.AddCommand(can)
	requireSubcommand(group)
	return group
}

func (a *app) can(ctx context.Context, f canFlags, operation, resource string) error {
	if err := a.checkFormat(); err != nil {
		return err
	}
	op, err := access.ParseOperation(operation)
	if err != nil {
		return err
	}
	data, err := parseFilter(f.filter)
	if err != nil {
		return err
	}
	model, err := a.roleModel(ctx)
	if err != nil {
		return err
	}
	var permission access.Permission // an unknown actor has no role, and is no error
	roles := append(model.RolesOf(f.actors...), f.roles...)
	if len(roles) > 0 {
		if permission, err = model.Can(roles, op, resource); err != nil {
			return err
		}
	}
	if !permission.Granted() {
		a.status = failed
	}
	return a.emit(view.Access(view.AccessQuestion{Operation: op, Resource: resource, Roles: roles, Data: data, ShowsData: f.showFiltered}, permission))
}

func parseFilter(given string) (*jsontree.Value, error) {
	const help = `write an object or an array, such as '{"integrity": true}'`
	doc, err := jsontree.Parse([]byte(given))
	switch {
	case strings.TrimSpace(given) == "":
		return nil, errors.New("--filter is empty: " + help)
	case err != nil:
		return nil, fmt.Errorf("--filter is not valid JSON: %w", err)
	case !doc.Root.Is(jsontree.Object) && !doc.Root.Is(jsontree.Array):
		return nil, fmt.Errorf("--filter cannot be %s: %s", doc.Root.Kind, help)
	}
	return doc.Root, nil
}

func (a *app) roleModel(ctx context.Context) (*access.Model, error) {
	settings, err := project.Use(ctx, a.projectOptions(), configOf)
	if err != nil {
		return nil, err
	}
	if settings.Access == nil {
		return nil, fmt.Errorf(`there is no role model here: add "access" to %s`, cmp.Or(settings.Path, config.Name))
	}
	a.warn(settings.Warnings)
	return settings.Access, nil
}

func (a *app) warn(warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(a.Stderr, "lockguard: warning:", text.Escape(warning))
	}
}
