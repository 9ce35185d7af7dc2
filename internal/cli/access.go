package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

type canFlags struct {
	roles, actors []string
	filter        string
	showFiltered  bool
}

// A canAnswer is the JSON output of "access can".
type canAnswer struct {
	Granted    bool            `json:"granted"`
	Attributes []string        `json:"attributes"`
	Filtered   json.RawMessage `json:"filtered"`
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
	op, opErr := access.ParseOperation(operation)
	data, dataErr := parseFilter(f.filter)
	if err := cmp.Or(a.checkFormat(), opErr, dataErr); err != nil {
		return err
	}
	model, err := a.roleModel(ctx)
	if err != nil {
		return err
	}
	var permission access.Permission // an unknown actor has no role, and is no error
	who := "no role"
	if roles := append(model.RolesOf(f.actors...), f.roles...); len(roles) > 0 {
		if permission, err = model.Can(roles, op, resource); err != nil {
			return err
		}
		who = strings.Join(roles, ", ")
	}
	answer := canAnswer{permission.Granted(), permission.Attributes(), (&jsontree.Document{Root: permission.Filter(data)}).Bytes()}
	verdict := "granted"
	if !answer.Granted {
		a.status, verdict = failed, "not granted"
	}
	return a.emit(answer, func(p *page) {
		p.linef("%s: %s %s, for %s", verdict, op, resource, who)
		if len(answer.Attributes) > 0 {
			p.linef("attributes: %s", strings.Join(answer.Attributes, ", "))
		}
		if f.showFiltered {
			for line := range strings.Lines("filtered: " + string(answer.Filtered)) {
				p.linef("%s", strings.TrimSuffix(line, "\n"))
			}
		}
	})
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
	p, err := project.Open(ctx, a.projectOptions())
	if err != nil {
		return nil, err
	}
	defer p.Close()
	if p.Config.Access == nil {
		return nil, fmt.Errorf(`there is no role model here: add "access" to %s`, cmp.Or(p.Config.Path, config.Name))
	}
	a.warn(p.Config.Warnings)
	return p.Config.Access, nil
}

func (a *app) warn(warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(a.Stderr, "lockguard: warning:", text.Escape(warning))
	}
}
