package run

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/permissions/flags"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// Granted returns the project's granted set, or nil if it has none.
func Granted(ctx context.Context, o project.Options) (*permissions.Set, error) {
	dir, err := ospath.RealDir(o.Dir)
	if err != nil || (o.Config == "" && !mayGrant(dir)) {
		return nil, err
	}
	return project.Use(ctx, o, func(p *project.Project) (*permissions.Set, error) { return p.Config.Permissions(p.Snapshot.Root), nil })
}

// mayGrant spares most starts the opening of the project, which lists all of it.
func mayGrant(dir string) bool {
	for last := ""; dir != last; last, dir = dir, filepath.Dir(dir) {
		data, err := peekAtConfig(dir)
		src, _ := text.Decode(data)
		isUnread := err != nil && !errors.Is(err, fs.ErrNotExist)
		if isUnread || bytes.Contains(src, []byte(`"permissions"`)) || bytes.Contains(src, []byte(`\u`)) {
			return true
		}
	}
	return false
}

func asRefusal(err error) error {
	if _, ok := errors.AsType[*flags.RefusalError](err); ok {
		return Refusal{err}
	}
	return err
}

// PrepareDeno returns a command of Deno's with the granted set as its flags.
func PrepareDeno(o Options, granted *permissions.Set) (*Launch, error) {
	dir, err := ospath.RealDir(o.Dir)
	if err != nil {
		return nil, err
	}
	l := &Launch{Path: o.Env.LookPath(dir, o.Command[0]), Dir: dir, Env: o.Env}
	if l.Path == "" {
		return nil, fmt.Errorf("there is no program %s to run", text.Quote(o.Command[0]))
	}
	if l.Args, err = flags.DenoCommand(granted, o.Command, dir); err != nil {
		return nil, asRefusal(err)
	}
	l.store, err = openStore(o.Env) // which Exec and Close expect
	return l, err
}

// Restrict makes Node's permission model hold the granted set. Note is told where that is coarser.
func (o *Options) Restrict(granted *permissions.Set) error {
	dir, err := ospath.RealDir(o.Dir)
	if err != nil {
		return err
	}
	code, err := o.Policy.code()
	if err != nil {
		return err
	}
	o.Flags = func(v Version, reads []string) ([]string, error) {
		made, notes, err := flags.ForNode(granted, v[0], dir, slices.Concat(code, reads))
		if v.isBefore(Version{24, 12, 0}) { // which added this flag
			made = slices.DeleteFunc(made, func(flag string) bool { return flag == "--allow-inspector" })
		}
		for _, n := range notes {
			o.Note(n)
		}
		return made, err
	}
	var args []string
	if isNode(programName(o.Command[0])) {
		args = o.Command[1:]
	}
	return asRefusal(flags.CheckNode(granted, args, withoutOuterRun(o.Env).Get(nodeOptions), dir))
}
