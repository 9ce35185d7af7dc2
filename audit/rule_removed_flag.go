package audit

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func removedFlag() Rule {
	return Rule{
		ID: "removed-flag", Level: Note,
		Summary: "A command passes --experimental-policy, which Node 22.2 removed",
		Description: "Later versions of Node do not start with that flag. It is looked for in every launch command, " +
			"on the command line and in `NODE_OPTIONS`.",
		Help:  "Start the program with `lockguard run`, which enforces the same manifest on Node 18, 20 and the current versions.",
		check: func(e evidence) []Finding { return checkRemovedFlag(e.commands.policyFiles) },
	}
}

const policyFlag = "--experimental-policy"

func checkRemovedFlag(files []*launch.File) (found []Finding) {
	for _, file := range files {
		for _, c := range file.Commands {
			for _, value := range c.Options(policyFlag) {
				found = append(found, Finding{
					Location: located(file.Path, file.Place(value)),
					Message:  "Node 22.2 removed " + policyFlag + ", and does not start with it",
					Help:     replacement(c, value.Text),
				})
			}
		}
	}
	return found
}

// replacement gives the lockguard run line for a command that names a manifest.
func replacement(c launch.Command, manifest string) string {
	line := []string{"lockguard", "run"}
	if path.Clean(manifest) != project.DefaultManifest {
		line = append(line, "--manifest", shellWord(manifest))
	}
	if pins := c.Options(policyIntegrityFlag); len(pins) > 0 {
		line = append(line, policyIntegrityFlag, shellWord(pins[len(pins)-1].Text))
	}
	rest := withoutPolicyFlags(c.Args)
	if len(rest) == len(c.Args) { // a variable holds the flag
		return "take it out of the variable, and start the program with: " + strings.Join(line, " ") + " -- COMMAND"
	}
	// What comes before node, such as exec or cross-env, stays in front.
	start := max(0, slices.IndexFunc(rest, func(word string) bool { return path.Base(word) == "node" }))
	return "to enforce the manifest on any supported Node: " + strings.Join(slices.Concat(rest[:start], line, []string{"--"}, rest[start:]), " ")
}

func withoutPolicyFlags(args []launch.Word) (rest []string) {
	for i := 0; i < len(args); i++ {
		if name, _, joined := strings.Cut(args[i].Text, "="); name != policyFlag && name != policyIntegrityFlag {
			rest = append(rest, shellWord(args[i].Text))
		} else if !joined {
			i++
		}
	}
	return rest
}

// shellWord quotes a word again, and leaves the shell to expand what it did before.
func shellWord(word string) string {
	if strings.Contains(word, "$") && !strings.ContainsAny(word, "\"\\") {
		return `"` + word + `"`
	}
	return text.ShellWord(word)
}
