package launch

import (
	"bytes"
	"io"
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// Scan reads the own files of a snapshot that isSearched accepts, and returns those that may hold
// commands, sorted by path.
//
// Where a script or an image starts is not written down. It is taken to be the nearest folder with a
// package.json or deno.json, or else the root.
func Scan(s *repo.Snapshot, isSearched func(name string) bool) (files []*File, err error) {
	for _, name := range s.OwnFiles() {
		isNamed := isNamedForCommands(name)
		if !isNamed && path.Ext(name) != "" && !IsSource(name) || !isSearched(name) {
			continue
		}
		switch found, kind := s.Lookup(name); {
		case isNamed && kind.OutOfReach() != "":
			f := Find(name, nil)
			f.Problems = []Problem{{Message: "it is " + kind.OutOfReach(), At: text.Place{Line: 1, Column: 1}}}
			files = append(files, f)
		case kind == repo.File && (found == name || isManifest(name)): // any other link is left to its target
			limit := int64(2 * maxScript) // in UTF-16
			if isManifest(name) {
				limit = repo.MaxSize
			}
			content, err := read(s, found, isNamed, limit)
			if err != nil {
				return nil, err
			}
			if content != nil {
				files = append(files, find(name, packageOf(s, name), content))
			}
		}
	}
	return files, nil
}

func isNamedForCommands(name string) bool {
	return isManifest(name) || IsDockerfile(name) || isProcfile(name) || isShellScript(name) ||
		isMakefile(name) || isWorkflow(name) || isPipeline(name) || isCompose(name)
}

func isManifest(name string) bool { return isPackage(name) || IsDenoConfig(name) }

func packageOf(s *repo.Snapshot, name string) string {
	dir := path.Dir(name)
	for dir != "." && !slices.ContainsFunc([]string{"package.json", "deno.json", "deno.jsonc"}, func(base string) bool {
		_, kind := s.Lookup(path.Join(dir, base))
		return kind == repo.File
	}) {
		dir = path.Dir(dir)
	}
	return dir
}

// read returns as much of a file as can hold commands, which is nil for most. A file may be a program
// of any size, so the limit is just enough for a parser to say that it is too long.
func read(s *repo.Snapshot, name string, isNamed bool, limit int64) (content []byte, err error) {
	const head = 512 // a kernel reads no more of a shebang
	err = s.Read(name, func(file io.Reader, _ int64) error {
		start, err := io.ReadAll(io.LimitReader(file, head))
		if decoded, _ := text.Decode(start); err != nil || !isNamed && !bytes.HasPrefix(decoded, []byte("#!")) {
			return err
		}
		content, err = io.ReadAll(io.MultiReader(bytes.NewReader(start), io.LimitReader(file, limit)))
		return err
	})
	return content, err
}
