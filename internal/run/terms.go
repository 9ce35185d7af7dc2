package run

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/lockguard-dev/lockguard/internal/system/ospath"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// Terms say how a manifest is enforced. Their paths are as the user gave them.
type Terms struct {
	// Verify compares every pinned file that is present before the program starts.
	Verify bool
	// Report names a file to which each distinct violation is appended, as a line of JSON. Nothing is then refused.
	Report string
	// Admit names files that load whatever they hold, and may load any builtin or pinned file that is not denied.
	Admit []string
}

// withPaths returns the terms with each path replaced.
func (t Terms) withPaths(replace func(string) string) Terms {
	replaced := Terms{Verify: t.Verify}
	if t.Report != "" {
		replaced.Report = replace(t.Report)
	}
	for _, name := range t.Admit {
		replaced.Admit = append(replaced.Admit, replace(name))
	}
	return replaced
}

// from returns the terms with absolute paths, for a working directory.
func (t Terms) from(dir string) Terms {
	return t.withPaths(func(name string) string { return ospath.From(dir, name) })
}

// movable returns the terms for a preload in the folder home. A relative path then moves with the preload.
func (t Terms) movable(dir, home string) Terms {
	return t.withPaths(func(name string) string {
		if filepath.IsAbs(name) {
			return name
		}
		return shown(home, ospath.From(dir, name))
	})
}

// check finds the slips that would otherwise show only once the program runs. dir is the working directory.
func (t Terms) check(dir string, p *Policy) error {
	for _, name := range t.Admit {
		if info, err := os.Stat(ospath.From(dir, name)); name == "" || (err == nil && info.IsDir()) {
			return fmt.Errorf("--admit %s is a folder: name each file, with an --admit of its own", text.Quote(name))
		}
	}
	if t.Report != "" && ospath.Real(ospath.From(dir, t.Report)) == ospath.Real(p.File) {
		return fmt.Errorf("--report would write into the manifest %s: name a file such as violations.jsonl", p.name)
	}
	return nil
}

// openReport creates the report, so that one which cannot be written does not pass for a clean one.
func openReport(name string) error {
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666) //nolint:gosec // less the umask
	if err != nil {
		return fmt.Errorf("--report cannot write %s: %w. Name a file in a folder that this user can write to", name, ospath.Cause(err))
	}
	return file.Close()
}

// flagForPreload returns a flag that Node's own enforcement cannot serve, if one was given.
func (o *Options) flagForPreload() string {
	switch {
	case o.Record != "":
		return "--learn"
	case o.Report != "":
		return "--report"
	case len(o.Admit) > 0:
		return "--admit"
	}
	return ""
}
