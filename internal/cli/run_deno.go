package cli

import (
	"context"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/permissions/flags"
	"github.com/lockguard-dev/lockguard/internal/run"
)

// needsManifest reports whether a flag means nothing without a manifest.
func (f *runFlags) needsManifest() bool {
	hasTerms := f.terms.Verify || f.terms.Report != "" || len(f.terms.Admit) > 0
	return hasTerms || f.learn || f.pin != nil
}

// runDeno passes the granted set, which is all that Deno can enforce.
func (a *app) runDeno(ctx context.Context, f runFlags, command []string, granted *permissions.Set, replace bool) error {
	if granted == nil || f.needsManifest() || len(a.manifests) > 0 {
		a.tell(`deno cannot enforce a manifest: only "permissions" in %s, which lockguard permissions request writes`, config.Name)
		a.status = failed
		return nil
	}
	l, err := run.PrepareDeno(run.Options{Command: command, Dir: a.dir, Env: a.Env}, granted)
	if err != nil {
		return err
	}
	defer l.Close()
	if lost := flags.LostToDeno(granted); len(lost) > 0 {
		a.tell("no flag of Deno's can name %s, so that is not granted in this run", strings.Join(lost, ", "))
	}
	if _, err := run.Find(ctx, a.projectOptions()); err == nil {
		a.tell("Deno enforces the permissions, but not the manifest")
	}
	return a.start(ctx, l, replace)
}
