package powers

import (
	"maps"
	"path"
	"slices"
	"strings"
)

// A Program is a command that a package offers under "bin".
type Program struct {
	// File is what it starts. It is empty if the tarball has no such file.
	File string
	// files holds the hash of each of the package's files that it runs.
	files map[string]digest
}

// commands returns the files of the programs of the package in a folder, by the names that managers link them under.
func (t *tree) commands(dir string) map[string]string {
	commands := map[string]string{}
	declaration := t.declarations[dir]
	if folder := declaration.CommandFolder(); folder != "" {
		for _, file := range t.under(strings.TrimPrefix(path.Join(dir, path.Join("/", folder))+"/", "./")) {
			commands[path.Base(file)] = file
		}
	}
	separators := strings.NewReplacer(`\`, "/", ":", "/")
	for _, c := range declaration.Commands() {
		target := path.Join(dir, path.Join("/", strings.ReplaceAll(c.Text, `\`, "/")))
		commands[path.Base(separators.Replace(c.Name))] = archive{t}.Resolve(target)
	}
	return commands
}

// maxPrograms is how many programs have files of their own. If there are more, each counts as running the files of all.
const maxPrograms = 64

func (t *tree) programs() map[string]Program {
	commands := t.commands(".")
	digestsOf := func(files ...string) map[string]digest {
		return t.digests(slices.DeleteFunc(files, func(file string) bool { return file == "" }))
	}
	var ofAll map[string]digest
	if len(commands) > maxPrograms {
		ofAll = digestsOf(slices.Collect(maps.Values(commands))...)
	}
	programs := map[string]Program{}
	for name, file := range commands {
		if ofAll != nil {
			programs[name] = Program{file, ofAll}
		} else {
			programs[name] = Program{file, digestsOf(file)}
		}
	}
	return programs
}

// ChangedPrograms returns, by name, the files of each program that are not as in an earlier profile.
func (p *Profile) ChangedPrograms(before *Profile) map[string][]string {
	changes := map[string][]string{}
	for name, program := range p.Programs {
		old := before.Programs[name]
		files := changedFiles(old.files, program.files)
		if len(files) == 0 && old.File != program.File && program.File != "" {
			files = []string{program.File}
		}
		if len(files) > 0 {
			changes[name] = files
		}
	}
	return changes
}

// changedFiles returns the paths, sorted, that are new or have another hash.
func changedFiles(before, now map[string]digest) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(now)), func(name string) bool {
		old, existed := before[name]
		return existed && old == now[name]
	})
}
