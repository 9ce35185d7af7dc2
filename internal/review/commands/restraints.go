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

// restrain returns what a command enforces, and its words without a "lockguard run" before them.
// variables are the values of NODE_OPTIONS.
func restrain(c launch.Command, variables []launch.Word, hasPermissions bool) (restraints []restraint, words []launch.Word) {
	words = c.Args
	if flags, rest, found := lockguardRun(words); found {
		words = rest
		restraints = runRestraints(c.Dir, flags, hasPermissions)
	}
	var options []launch.NodeOption
	if len(variables) > 0 {
		options, _ = launch.NodeOptions(variables[len(variables)-1].Fields())
	}
	switch runtime, args := runtimeOf(words); {
	case runtime == "node":
		given, _ := launch.NodeOptions(args)
		options = append(options, given...)
	case runtime == "deno" && len(args) > 0 && (args[0].Text == "run" || args[0].Text == "serve"):
		restraints = append(restraints, restraint{kind: permissionModel})
	}
	return append(restraints, nodeRestraints(c.Dir, options)...), words
}

// allowsAll reports whether some words start Deno with every permission.
func allowsAll(words []launch.Word) bool {
	runtime, args := runtimeOf(words)
	if runtime != "deno" || len(args) == 0 {
		return false
	}
	for _, w := range args[1:] { // after the subcommand
		switch {
		case !strings.HasPrefix(w.Text, "-"):
			return false
		case w.Text == "-A", w.Text == "--allow-all":
			return true
		}
	}
	return false
}

// runtimeOf returns the runtime that some words start, and its arguments.
func runtimeOf(words []launch.Word) (runtime string, args []launch.Word) {
	i := slices.IndexFunc(words, func(w launch.Word) bool { return launch.Runtime(w.Text) != "" })
	if i < 0 {
		return "", nil
	}
	for i+1 < len(words) && launch.Runtime(words[i+1].Text) != "" { // the first is a user, as in "gosu node node"
		i++
	}
	return launch.Runtime(words[i].Text), words[i+1:]
}

// lockguardRun parts a "lockguard run" into its flags and its command. After a runtime, those words are
// only arguments.
func lockguardRun(words []launch.Word) (flags map[string]string, command []launch.Word, found bool) {
	first := slices.IndexFunc(words, func(w launch.Word) bool {
		name, _, _ := strings.Cut(path.Base(w.Text), "@")
		return name == "lockguard" || launch.IsSource(name)
	})
	if first < 0 || launch.IsSource(words[first].Text) {
		return nil, nil, false
	}
	flags = map[string]string{}
	for i := first + 1; i < len(words); i++ {
		name, value, hasValue := strings.Cut(words[i].Text, "=")
		switch {
		case name == "run" && !found:
			found = true
		case name == "--":
			return flags, words[i+1:], found
		case !strings.HasPrefix(name, "-"):
			return flags, words[i:], found
		case !hasValue && i+1 < len(words) && !slices.Contains([]string{"--learn", "--yes", "-y", "--dry-run"}, name):
			i++
			flags[name] = words[i].Text
		default:
			flags[name] = value
		}
	}
	return nil, nil, false
}

func runRestraints(dir string, flags map[string]string, hasPermissions bool) (restraints []restraint) {
	if _, learns := flags["--learn"]; learns {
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
