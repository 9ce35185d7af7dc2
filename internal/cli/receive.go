package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/hook"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/reporters"
)

func (a *app) receiveCommand() *cobra.Command {
	return &cobra.Command{
		Use:   hook.PreReceive,
		Short: "Audit each pushed branch; this is what the pre-receive hook runs",
		Args:  arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			r, err := a.findRepository()
			if err != nil {
				return err
			}
			pushes, err := hook.Pushes(r, a.Stdin)
			for _, push := range pushes {
				if err := a.receive(cmd.Context(), push); err != nil {
					return fmt.Errorf("%s: %w", push.Branch, err)
				}
			}
			return err
		},
	}
}

func (a *app) receive(ctx context.Context, push hook.Push) error {
	say := func(what string) { fmt.Fprintln(a.Stdout, text.Escape("lockguard: "+push.Branch+": "+what)) }
	if push.Replaces != "" {
		o := a.projectOptions()
		o.Rev = push.Replaces
		old, err := project.Open(ctx, o)
		if err != nil {
			return err
		}
		if old.Close(); old.Config.Access != nil {
			say(`refused: this rewrites the history that "access" guards. Push a commit that reverts the change instead`)
			a.status = failed
			return nil
		}
	}
	o := audit.Options{Dir: a.dir, Env: a.Env, Manifests: a.manifests, Config: a.config, Rev: push.Commit, Base: push.Base, NoCache: true}
	if pusher := hook.Pusher(a.Env.Get); pusher != "" && push.Base != "" {
		o.Actors = []string{pusher}
	}
	report, err := audit.Run(ctx, o)
	switch {
	case errors.Is(err, project.ErrNoManifest):
		say("it has no pins, so there is nothing to audit")
		return nil
	case err != nil:
		return err
	case report.Reaches(audit.Error):
		say("refused")
		a.status = failed
	default:
		say("accepted")
	}
	return reporters.Text(a.Stdout, report, reporters.TextOptions{})
}
