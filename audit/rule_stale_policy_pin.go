package audit

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/sri"
)

func stalePolicyPin() Rule {
	return Rule{
		ID: "stale-policy-pin", Level: Error,
		Summary: "A --policy-integrity value does not match the manifest",
		Description: "Node refuses to start with such a value. It is looked for in every launch command, " +
			"and a value given to `lockguard check` must match every manifest that is audited.",
		Help: "Review the manifest's changes, then put in the value that `lockguard hash policy.json` prints. Keep it out of " +
			"files that the manifest pins, such as `package.json`: neither hash can then ever be right.",
		check: checkStalePolicyPin,
	}
}

const policyIntegrityFlag = "--policy-integrity"

// A policyPin is a --policy-integrity value, and the manifests that it may be meant for.
type policyPin struct {
	at       Location
	value    string
	policies []*policy
}

func checkStalePolicyPin(r *run) {
	pins := r.policyPins
	for _, p := range r.policies {
		if r.options.PolicyIntegrity != "" {
			pins = append(pins, policyPin{wholeFile(p.Path), r.options.PolicyIntegrity, []*policy{p}})
		}
	}
	for _, pin := range pins {
		hashes, err := sri.Parse(pin.value)
		if slices.ContainsFunc(pin.policies, func(p *policy) bool { return hashes.Matches(p.Data) }) {
			continue
		}
		p := pin.policies[0]
		algorithm := sri.SHA384
		f := Finding{Location: pin.at, subject: p.Path, Message: "the " + policyIntegrityFlag + " value does not match " + p.Path}
		if err != nil {
			f.Message = "the " + policyIntegrityFlag + " value is not an SRI string: " + err.Error()
		} else {
			algorithm = hashes[0].Algorithm
		}
		f.Help = "if the manifest is as intended, its value is " + algorithm.Sum(p.Data).String()
		if r.snapshot.Conversion(p.Path).ToLF && hashes.Matches(facts.ToLF(p.Data)) {
			f.Message += ", because git has checked it out with CRLF line endings"
			f.Help = "to stop that: " + r.snapshot.KeepCommitted(repo.LineEndings(), p.Path)
		} else if r.snapshot.Conversion(p.Path).ToLF && r.facts.Get(p.Path, facts.Request{}).IsCommittedWithLF(r.snapshot, p.Path) {
			f.Help = "git commits the manifest with LF line endings. If it is as intended, its value is then " + algorithm.Sum(facts.ToLF(p.Data)).String()
		}
		if e := p.Resource(r.mount.URL(pin.at.Path)); e != nil && e.Integrity.Hashes != nil && pin.at.Path != p.Path {
			f.Help = "the manifest pins this file, so that the two hashes can never both be right: move the value to a file that is not pinned"
		}
		r.report(f)
	}
}

func (r *run) gatherPolicyPins() (err error) {
	r.policyCommands, err = r.commandsMentioning(policyIntegrityFlag, policyFlag)
	for _, file := range r.policyCommands {
		for _, c := range file.Commands {
			for _, value := range c.Options(policyIntegrityFlag) {
				r.addPolicyPin(file, c, value)
			}
		}
	}
	return err
}

func (r *run) addPolicyPin(file *launch.File, c launch.Command, value launch.Word) {
	at := located(file.Path, file.Place(value))
	skip := func(why, help string) {
		r.gaps = append(r.gaps, gap{at: func() Location { return at }, noun: policyIntegrityFlag + " value", why: why, help: help})
	}
	named := "*"
	if given := slices.Concat(c.Options(policyFlag), c.Options("--manifest")); len(given) > 0 {
		named = given[len(given)-1].Text
	}
	meant := r.manifestsMeant(file.Path, named)
	audited := slices.DeleteFunc(slices.Clone(r.policies), func(p *policy) bool { return !slices.Contains(meant, p.Path) })
	switch {
	case len(meant) == 0:
		skip("for "+text.Quote(named)+", which is not a manifest of the repository", `list the manifest under "manifests" in `+config.Name)
	case len(audited) == 0: // the user asked for other manifests
	case value.IsComputed() && runsCommand(file, value):
		skip("computed by a command in "+file.Path, "a value that is computed from the manifest protects nothing: write it out")
	case value.IsComputed() && r.options.PolicyIntegrity == "":
		skip("taken from the environment in "+file.Path, "to check it: lockguard check "+policyIntegrityFlag+" "+shellWord(value.Text))
	case value.IsComputed(): // the value that was given stands for it
	default:
		r.policyPins = append(r.policyPins, policyPin{at, value.Text, audited})
	}
}

// runsCommand reports whether a word, or a variable that its file sets and that it uses, holds a command's output.
func runsCommand(file *launch.File, w launch.Word) bool {
	substitutes := func(w launch.Word) bool { return strings.Contains(w.Text, "$(") || strings.Contains(w.Text, "`") }
	return substitutes(w) || slices.ContainsFunc(file.Commands, func(c launch.Command) bool {
		return slices.ContainsFunc(c.Variable(strings.Trim(w.Text, "${}")), substitutes)
	})
}

// manifestsMeant returns the manifests that a command in a file may mean by a path. Its working
// directory is not known, and an image has paths of its own, so the longest common ending counts.
func (r *run) manifestsMeant(file, named string) (meant []string) {
	for _, dir := range []string{path.Dir(file), "."} {
		if name, inside := r.mount.Join(dir, strings.TrimPrefix(named, "file://")); inside && r.coverage.IsManifest(name) {
			return []string{name}
		}
	}
	best := 0
	for _, name := range r.coverage.Discovered {
		score := 2 * commonEnding(name, named)
		if score == 0 && named != "*" && !strings.Contains(path.Base(named), "$") {
			continue
		}
		score++
		if r.coverage.Governs(project.NewPolicy(r.mount, name, nil), file) {
			score++
		}
		if score > best {
			best, meant = score, nil
		}
		if score == best {
			meant = append(meant, name)
		}
	}
	return meant
}

// commonEnding counts the last segments that two paths share.
func commonEnding(a, b string) (n int) {
	for ; a != "." && path.Base(a) == path.Base(b); a, b = path.Dir(a), path.Dir(b) {
		n++
	}
	return n
}
