package repo

import (
	"bytes"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// This file writes the shell commands that make a checkout and a commit hold the same bytes. They run
// from the root, and stage what they change. An attribute alone would not do: git takes a file whose size
// and time are unchanged for unchanged, and so neither stages it nor checks it out again.

// KeepCommitted returns the command that stops a conversion, and gives some files on disk the form in
// which git commits them. It stages the files first, so that no edit is lost.
func (s *Snapshot) KeepCommitted(c Cause, names ...string) string {
	const maxNamed = 3
	var rules []attributeRule
	var specs, untracked []string
	for _, name := range names {
		rule := s.ruleFor(name)
		if s.tracked.entry(name) == nil {
			untracked = append(untracked, rule.pathspec())
		}
		if extension := path.Ext(name); len(names) > maxNamed && extension != "" {
			rule.glob = "*" + escapeGlob(extension)
		}
		specs = append(specs, rule.pathspec())
		if c != LineEndings() || s.Conversion(name).ToCRLF { // or else a checkout is right already
			rules = append(rules, rule)
		}
	}
	files := strings.Join(slices.Compact(slices.Sorted(slices.Values(specs))), " ")
	var steps []string
	if len(untracked) > 0 {
		steps = append(steps, "git add "+strings.Join(untracked, " "))
	}
	steps = append(steps, "git add -u "+files) // a pattern must not bring in other new files
	steps = append(steps, s.addRules(c, rules...)...)
	// Another time makes git write a file again. To delete it would lose the edits that skip-worktree hides.
	steps = append(steps, "git ls-files -z "+files+" | xargs -0 touch -ct 200001010000 --", "git checkout -- "+files)
	return strings.Join(steps, " && ")
}

// KeepWorking returns the command that stops a conversion, and stages a file as it is on disk.
func (s *Snapshot) KeepWorking(c Cause, name string) string {
	rule := s.ruleFor(name)
	return strings.Join(append(s.addRules(c, rule), restage(rule.pathspec())), " && ")
}

// KeepInstalled returns the command that stops a conversion in the whole node_modules around a file, runs
// the command that installs it again, and stages the result.
func (s *Snapshot) KeepInstalled(c Cause, name, install string) string {
	end := strings.Index("/"+name, "/node_modules/") + len("node_modules")
	modules := name[:end]
	rule := s.ruleFor(name)
	rule.glob = "/" + escapeGlob(strings.TrimPrefix(modules, rule.prefix)) + "/**"
	return strings.Join(append(s.addRules(c, rule), install, restage(shellPathspec(escapeGlob(modules)))), " && ")
}

// CheckOutAgain returns the command that replaces a file on disk with the staged one.
func CheckOutAgain(name string) string {
	return "rm " + text.ShellPath(name) + " && git checkout -- " + shellPathspec(escapeGlob(name))
}

func restage(pathspec string) string {
	return "git add " + pathspec + " && git add --renormalize " + pathspec
}

// An attributeRule is a pattern, and the attributes file in which it has the last word.
type attributeRule struct {
	// file is a path from the root, or "" for the clone's own info/attributes.
	file string
	// prefix is the folder from which glob starts, with its slash, or "".
	prefix, glob string
}

func (s *Snapshot) ruleFor(name string) attributeRule {
	rule := attributeRule{file: ".gitattributes"}
	dir, _ := split(name)
	switch nearest := s.attributeFile(dir); {
	case s.rules.localAttributes.mentions(name):
		rule.file = ""
	case nearest == nil:
	case js.InNodeModules(nearest.prefix + rule.file): // a package's own, which must stay as it is
		rule.file = ""
	default:
		rule.prefix = nearest.prefix
		rule.file = nearest.prefix + rule.file
	}
	rule.glob = "/" + escapeGlob(name[len(rule.prefix):])
	return rule
}

func (f *attributeFile) mentions(name string) bool {
	return f != nil && slices.ContainsFunc(f.lines, func(line attributeLine) bool { return line.pattern.Match(name, false) })
}

func (r attributeRule) pathspec() string {
	return shellPathspec(escapeGlob(r.prefix) + strings.TrimPrefix(r.glob, "/"))
}

func shellPathspec(glob string) string {
	if strings.HasPrefix(glob, ":") {
		glob = "./" + glob
	}
	return text.ShellPath(glob)
}

func escapeGlob(name string) string {
	return strings.NewReplacer(`\`, `\\`, "*", `\*`, "?", `\?`, "[", `\[`).Replace(name)
}

func (r attributeRule) line(c Cause) string {
	glob := r.glob
	if strings.ContainsFunc(glob, func(r rune) bool { return r <= ' ' }) {
		glob = `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "\r", `\r`, "\t", `\t`).Replace(glob) + `"`
	}
	return glob + " " + c.off
}

// addRules returns the steps that write rules and stage them, as a checkout reads the staged attributes.
func (s *Snapshot) addRules(c Cause, rules ...attributeRule) (steps []string) {
	for _, same := range collect.GroupBy(rules, func(r attributeRule) string { return r.file }) {
		file := same[0].file
		var lines []string
		for _, rule := range same {
			lines = append(lines, text.ShellWord(rule.line(c)))
		}
		lines = slices.Compact(slices.Sorted(slices.Values(lines)))
		if file == "" || s.lacksFinalNewline(file) {
			lines = slices.Insert(lines, 0, "''")
		}
		write := `printf '%s\n' ` + strings.Join(lines, " ") + " >>"
		if file == "" {
			steps = append(steps, write+`"$(git rev-parse --git-path info/attributes)"`)
		} else {
			steps = append(steps, write+text.ShellPath(file), "git add "+shellPathspec(escapeGlob(file)))
		}
	}
	return steps
}

func (s *Snapshot) lacksFinalNewline(name string) bool {
	content := s.Head(name, MaxSize)
	return len(content) > 0 && !bytes.HasSuffix(content, []byte("\n"))
}
