package commands

import (
	"cmp"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/project"
)

// A restraint is something that a command enforces on its program.
type restraint struct {
	kind restraintKind
	// file is a policy's manifest, as a path from the command's folder, or the file of a filePin.
	file string
}

type restraintKind int

const (
	permissionModel restraintKind = iota // Node's or Deno's
	policy                               // by Node's flag or by "lockguard run"
	policyPin                            // --policy-integrity
	verification                         // --verify
	filePin                              // that of one file, which --admit lifts
)

// restraintsOn returns what a command and its callers enforce. hasPermissions says that "lockguard run" has
// a granted set to enforce.
func restraintsOn(s *launch.Start, hasPermissions bool) (restraints []restraint) {
	for caller := s; caller != nil; caller = caller.Caller {
		for _, flags := range caller.Runs {
			restraints = append(restraints, runRestraints(caller.Command.Dir, flags, hasPermissions)...)
		}
	}
	if s.Runtime == launch.Deno && len(s.Words) > 1 && slices.Contains([]string{"run", "serve"}, s.Words[1].Text) {
		restraints = append(restraints, restraint{kind: permissionModel})
	}
	return append(restraints, nodeRestraints(s.Command.Dir, s.Options())...)
}

// allowsAll reports whether a command starts Deno with every permission.
func allowsAll(s *launch.Start) bool {
	if s.Runtime != launch.Deno || len(s.Words) < 2 {
		return false
	}
	for _, w := range s.Words[2:] { // after the subcommand
		switch {
		case !strings.HasPrefix(w.Text, "-"):
			return false
		case w.Text == "-A", w.Text == "--allow-all":
			return true
		}
	}
	return false
}

func runRestraints(dir string, flags launch.RunFlags, hasPermissions bool) (restraints []restraint) {
	if flags.Has("--learn") || flags.Has("--report") {
		return nil
	}
	name := cmp.Or(flags.Last("--manifest"), project.DefaultManifest)
	restraints = append(restraints, policyIn(dir, path.Join(flags.Last("-C"), flags.Last("--directory"), name)))
	if flags.Last("--policy-integrity") != "" {
		restraints = append(restraints, restraint{kind: policyPin})
	}
	if isOn, err := strconv.ParseBool(flags.Last("--verify")); flags.Has("--verify") && (err != nil || isOn) {
		restraints = append(restraints, restraint{kind: verification})
	}
	if hasPermissions && flags.Last("--config") == "" && !flags.Has("--emit") {
		restraints = append(restraints, restraint{kind: permissionModel})
	}
	return restraints
}

// admittedBy returns the files that a command and its callers name with --admit.
func admittedBy(s *launch.Start) (files []string) {
	for caller := s; caller != nil; caller = caller.Caller {
		for _, flags := range caller.Runs {
			files = append(files, flags["--admit"]...)
		}
	}
	return files
}

// nodeRestraints takes the last of each option, as Node does.
func nodeRestraints(dir string, options []launch.NodeOption) (restraints []restraint) {
	var isRestricted bool
	var manifest, pin string
	for _, o := range options {
		switch o.Name {
		case "--permission", "--experimental-permission":
			isRestricted = true
		case "--no-permission", "--no-experimental-permission":
			isRestricted = false
		case "--experimental-policy":
			manifest = o.Value.Text
		case "--policy-integrity":
			pin = o.Value.Text
		}
	}
	if isRestricted {
		restraints = append(restraints, restraint{kind: permissionModel})
	}
	if manifest != "" {
		restraints = append(restraints, policyIn(dir, manifest))
	}
	if manifest != "" && pin != "" {
		restraints = append(restraints, restraint{kind: policyPin})
	}
	return restraints
}

func policyIn(dir, manifest string) restraint {
	return restraint{policy, strings.TrimPrefix(path.Clean(manifest), dir+"/")}
}
