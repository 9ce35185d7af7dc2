package commands

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/project"
)

// A restraint is something that a command enforces on its program.
type restraint struct {
	kind restraintKind
	// manifest is set for a policy. It is a path from the command's folder.
	manifest string
}

type restraintKind int

const (
	permissionModel restraintKind = iota // Node's or Deno's
	policy                               // by Node's flag or by "lockguard run"
	policyPin                            // --policy-integrity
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

func runRestraints(dir string, flags map[string]string, hasPermissions bool) (restraints []restraint) {
	_, learns := flags["--learn"]
	if _, reports := flags["--report"]; learns || reports {
		return nil
	}
	name := cmp.Or(flags["--manifest"], project.DefaultManifest)
	restraints = append(restraints, policyIn(dir, path.Join(flags["-C"], flags["--directory"], name)))
	if flags["--policy-integrity"] != "" {
		restraints = append(restraints, restraint{kind: policyPin})
	}
	if hasPermissions && flags["--config"] == "" {
		restraints = append(restraints, restraint{kind: permissionModel})
	}
	return restraints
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
