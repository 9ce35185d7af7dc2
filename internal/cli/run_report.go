package cli

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/lockguard-dev/lockguard/internal/lock"
	"github.com/lockguard-dev/lockguard/internal/run"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
)

// validateFrom keeps a report from doing more than to add what it saw.
func (f *lockFlags) validateFrom() error {
	o := f.options
	widens := o.AllowDynamic || f.add || len(o.Globs) > 0
	switch {
	case f.from == "":
		return errors.New("--from takes the file that lockguard run --report wrote")
	case widens || o.Seal || o.Prune:
		return errors.New("--from adds only what a report calls for, so it takes no glob, --add, --allow-dynamic, --prune or --seal")
	}
	return nil
}

// lockFrom locks the manifest that run would enforce here, with a report of that.
func (a *app) lockFrom(ctx context.Context, f lockFlags) error {
	file, err := os.Open(a.path(f.from))
	if err != nil {
		return fmt.Errorf("cannot read %s: %w. Name a file that lockguard run --report wrote", f.from, ospath.Cause(err))
	}
	defer file.Close()
	if f.options.Report, err = lock.ReadReport(f.from, file); err != nil {
		return err
	}
	policy, err := run.Find(ctx, a.projectOptions())
	if err != nil {
		return err
	}
	a.manifests = []string{policy.File}
	return a.lock(ctx, f)
}
