package audit

import (
	"bytes"
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// launchFiles returns the commands of the files that mention any of the given texts. A command that
// mentions one and cannot be parsed is a gap.
func (r *run) launchFiles(mentions ...string) (files []*launch.File) {
	isRelevant := func(script string) bool {
		return slices.ContainsFunc(mentions, func(s string) bool { return strings.Contains(script, s) })
	}
	for _, name := range r.Snapshot.Files() {
		if !launch.MayHoldCommands(name) || !r.IsSearched(name) {
			continue
		}
		content := r.readScript(name)
		if decoded, _ := text.Decode(content); !isRelevant(string(decoded)) {
			continue
		}
		file := launch.Find(name, content)
		files = append(files, file)
		for _, problem := range file.Problems {
			if isRelevant(problem.Script) {
				r.gaps = append(r.gaps, gap{
					at: func() Location { return located(name, problem.At) }, noun: "script",
					why: "in " + name + ", and not parsed: " + problem.Message, help: "correct the syntax, or move the command to a file of its own",
				})
			}
		}
	}
	return files
}

// readScript returns the start of a file that may be a program of any size: enough for the shell
// parser to say that it is too long. It leaves a symbolic link to its target.
func (r *run) readScript(name string) []byte {
	if found, kind := r.Snapshot.Lookup(name); kind != repo.File || found != name {
		return nil
	}
	const limit = 16 << 20
	var content bytes.Buffer
	r.err = cmp.Or(r.err, r.Snapshot.Read(name, func(file io.Reader, _ int64) error {
		_, err := content.ReadFrom(io.LimitReader(file, limit))
		return err
	}))
	return content.Bytes()
}
