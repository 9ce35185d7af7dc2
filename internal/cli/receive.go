package cli

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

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
			if err != nil {
				return err
			}
			return a.receiveAll(cmd.Context(), pushes)
		},
	}
}

// receiveAll prints nothing if every branch passes with no warning.
func (a *app) receiveAll(ctx context.Context, pushes []hook.Push) error {
	var out bytes.Buffer
	isQuiet := true
	for _, push := range pushes {
		isClean, err := a.receive(ctx, &out, push)
		if err != nil {
			fmt.Fprint(a.Stdout, &out)
			return fmt.Errorf("%s: %w", push.Branch, err)
		}
		isQuiet = isQuiet && isClean
	}
	if isQuiet {
		return nil
	}
	_, err := out.WriteTo(a.Stdout)
	return err
}

// receive reports whether the branch was audited, and passed with no warning.
func (a *app) receive(ctx context.Context, out io.Writer, push hook.Push) (isClean bool, err error) {
	say := func(what string) { fmt.Fprintln(out, text.Escape("lockguard: "+push.Branch+": "+what)) }
	if push.Replaces != "" {
		o := a.projectOptions()
		o.Rev = push.Replaces
		old, err := project.Use(ctx, o, configOf)
		if err != nil {
			return false, err
		}
		if old.Access != nil {
			say(`refused: this rewrites the history that "access" guards. Push a commit that reverts the change instead`)
			a.status = failed
			return false, nil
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
		return false, nil
	case err != nil:
		return false, err
	case report.Reaches(audit.Error):
		say("refused")
		a.status = failed
	default:
		say("accepted")
	}
	return !report.Reaches(audit.Warning), reporters.Text(out, report, reporters.TextOptions{})
}
