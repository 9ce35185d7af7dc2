package audit

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A policyPin is a --policy-integrity value, and the manifests that it may be meant for.
type policyPin struct {
	at       Location
	value    string
	policies []*policy
}

// A policyPinFinder tells which manifests each --policy-integrity value is meant for.
type policyPinFinder struct {
	policies []*policy
	mount    fileurl.Mount
	coverage *project.Coverage
	// given is the value that the audit itself was given, or "".
	given string
}

// find returns the values in some files and then the given one, and a gap for each that cannot be compared.
func (f policyPinFinder) find(files []*launch.File) (pins []policyPin, gaps []gap) {
	for _, file := range files {
		for _, c := range file.Commands {
			for _, value := range c.Options(policyIntegrityFlag) {
				if policies, d := f.policiesFor(file, c, value); d != nil {
					gaps = append(gaps, gap{Doubt: *d})
				} else if len(policies) > 0 {
					pins = append(pins, policyPin{located(file.Path, file.Place(value)), value.Text, policies})
				}
			}
		}
	}
	if f.given != "" {
		for _, p := range f.policies {
			pins = append(pins, policyPin{wholeFile(p.manifest.Path), f.given, []*policy{p}})
		}
	}
	return pins, gaps
}

// policiesFor returns those that a value is to be compared with, or why it cannot be.
func (f policyPinFinder) policiesFor(file *launch.File, c launch.Command, value launch.Word) ([]*policy, *doubt.Doubt) {
	because := func(why, help string) *doubt.Doubt {
		return &doubt.Doubt{Path: file.Path, At: file.Place(value), Noun: policyIntegrityFlag + " value", Why: why, Help: help}
	}
	named := "*"
	if given := slices.Concat(c.Options(policyFlag), c.Options("--manifest")); len(given) > 0 {
		named = given[len(given)-1].Text
	}
	meant := f.manifestsMeant(file.Path, named)
	audited := slices.DeleteFunc(slices.Clone(f.policies), func(p *policy) bool { return !slices.Contains(meant, p.manifest.Path) })
	switch {
	case len(meant) == 0:
		return nil, because("for "+text.Quote(named)+", which is not a manifest of the repository", `list the manifest under "manifests" in `+config.Name)
	case len(audited) == 0: // the user asked for other manifests
	case value.IsComputed() && runsCommand(file, value):
		return nil, because("computed by a command in "+file.Path, "a value that is computed from the manifest protects nothing: write it out")
	case value.IsComputed() && f.given == "":
		return nil, because("taken from the environment in "+file.Path, "to check it: lockguard check "+policyIntegrityFlag+" "+shellWord(value.Text))
	case value.IsComputed(): // the value that was given stands for it
	default:
		return audited, nil
	}
	return nil, nil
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
func (f policyPinFinder) manifestsMeant(file, named string) (meant []string) {
	for _, dir := range []string{path.Dir(file), "."} {
		if name, inside := f.mount.Join(dir, strings.TrimPrefix(named, "file://")); inside && f.coverage.IsManifest(name) {
			return []string{name}
		}
	}
	best := 0
	for _, name := range f.coverage.Discovered {
		score := 2 * commonEnding(name, named)
		if score == 0 && named != "*" && !strings.Contains(path.Base(named), "$") {
			continue
		}
		score++
		if f.coverage.Governs(project.NewPolicy(f.mount, name, nil), file) {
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
