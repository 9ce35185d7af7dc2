package cli

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/hook"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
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
			server, err := hook.NewServer(r, a.Env.Get, a.modelReader(cmd.Context()))
			if err != nil {
				return err
			}
			pushes, err := server.Pushes(a.Stdin)
			if err != nil {
				return err
			}
			return a.receiveAll(cmd.Context(), pushes)
		},
	}
}

// modelReader returns a function that reads the role model of a commit, each once.
func (a *app) modelReader(ctx context.Context) func(commit string) (*access.Model, error) {
	models := map[string]*access.Model{}
	return func(commit string) (*access.Model, error) {
		if model, known := models[commit]; known {
			return model, nil
		}
		o := a.projectOptions()
		o.Rev = commit
		o.MayCreate = true // --manifest may name one that this commit lacks
		settings, err := project.Use(ctx, o, configOf)
		if err != nil {
			return nil, err
		}
		models[commit] = settings.Access
		return settings.Access, nil
	}
}

// receiveAll prints nothing if every branch passes with no warning, and soon. Git passes a hook's output on through a
// pipe, so a long push is told of in whole lines.
func (a *app) receiveAll(ctx context.Context, pushes []hook.Push) error {
	var out bytes.Buffer
	isQuiet := true
	ctx, stop := context.WithCancel(proof.WithMemory(ctx))
	defer stop()
	audits := a.startAudits(ctx, pushes)
	const patience = 3 * time.Second
	lastWord := time.Now()
	for i, push := range pushes {
		if time.Since(lastWord) > patience {
			a.tell("audited %s of %s branches", text.Number(i), text.Number(len(pushes)))
			lastWord = time.Now()
		}
		isClean, err := a.receive(&out, push, <-audits[i])
		if err != nil {
			fmt.Fprint(a.Stdout, &out)
			return fmt.Errorf("%s: %w", push.Name, err)
		}
		isQuiet = isQuiet && isClean
	}
	if isQuiet {
		return nil
	}
	_, err := out.WriteTo(a.Stdout)
	return err
}

// A pushAudit is the outcome of [app.auditPush].
type pushAudit struct {
	report *audit.Report
	err    error
}

// startAudits returns a channel for each push, which gets one value. The first audit runs alone, so that the others
// find the tarballs that they share with it already read.
func (a *app) startAudits(ctx context.Context, pushes []hook.Push) []chan pushAudit {
	const maxAtOnce = 4 // each holds a commit and its base in memory
	audits := make([]chan pushAudit, len(pushes))
	for i := range audits {
		audits[i] = make(chan pushAudit, 1)
	}
	slots := make(chan struct{}, min(runtime.GOMAXPROCS(0), maxAtOnce))
	run := func(i int) {
		defer func() { <-slots }()
		outcome := pushAudit{err: ctx.Err()}
		if outcome.err == nil && pushes[i].Refusal == "" {
			outcome.report, outcome.err = a.auditPush(ctx, pushes[i])
		}
		audits[i] <- outcome
	}
	go func() {
		for i := range pushes {
			slots <- struct{}{}
			if i == 0 {
				run(i)
			} else {
				go run(i)
			}
		}
	}()
	return audits
}

// receive reports whether the branch was audited, and passed with no warning.
func (a *app) receive(out io.Writer, push hook.Push, outcome pushAudit) (isClean bool, err error) {
	say := func(what string) { fmt.Fprintln(out, text.Escape("lockguard: "+push.Name+": "+what)) }
	if push.Refusal != "" {
		say("refused: " + push.Refusal)
		a.status = failed
		return false, nil
	}
	report, err := outcome.report, outcome.err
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
	layout := reporters.TextOptions{Command: checkCommandOf(audit.Options{Rev: push.Commit, Base: push.Base})}
	return !report.Reaches(audit.Warning), reporters.Text(out, report, layout)
}

// auditPush returns the report of the first authority that refuses a push, or else of the last.
func (a *app) auditPush(ctx context.Context, push hook.Push) (report *audit.Report, err error) {
	o := audit.Options{Dir: a.dir, Env: a.Env, Manifests: a.manifests, Config: a.config, Rev: push.Commit, NoCache: true}
	if push.Base == "" || push.IsOrphan { // an orphan with no pins has nothing to lose
		if report, err = audit.Run(ctx, o); err != nil {
			return nil, err
		}
	}
	o.Base = push.Base
	if pusher := hook.Pusher(a.Env.Get); pusher != "" {
		o.Actors = []string{pusher}
	}
	for _, o.Authority = range push.Authorities {
		if report, err = audit.Run(ctx, o); err != nil || report.Reaches(audit.Error) {
			break
		}
	}
	return report, err
}
