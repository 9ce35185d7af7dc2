package launch

import (
	"bytes"
	"errors"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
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
		mayHaveShebang := path.Ext(name) == "" || IsSource(name)
		if (!isNamed && !mayHaveShebang) || !isSearched(name) {
			continue
		}
		switch found, kind := s.Lookup(name); {
		case isNamed && kind.OutOfReach() != "":
			f := Find(name, nil)
			f.Doubts, f.unparsed = nil, nil // those of an empty file
			f.notParsed(text.Place{Line: 1, Column: 1}, "it is "+kind.OutOfReach(), "")
			files = append(files, f)
		case kind == repo.File && (found == name || isManifest(name)): // any other link is left to its target
			limit := int64(2 * maxScript) // in UTF-16
			if isManifest(name) {
				limit = repo.MaxSize
			}
			content, err := read(s, found, isNamed, limit)
			if err != nil && !errors.Is(err, repo.ErrGone) {
				return nil, err
			}
			if content != nil {
				files = append(files, find(name, packageOf(s, name), content))
			}
		}
	}
	return withPlainScripts(s, files, isSearched)
}

// withPlainScripts adds the shell scripts that have neither an extension nor a shebang, and so are known only
// by a command such as "sh bin/start".
func withPlainScripts(s *repo.Snapshot, files []*File, isSearched func(name string) bool) ([]*File, error) {
	known := map[string]bool{}
	for _, f := range files {
		known[f.Path] = true
	}
	reader := newReader(func(string) *File { return nil })
	for done := 0; done < len(files); done++ { // the list grows
		for _, c := range files[done].Commands {
			if !slices.ContainsFunc(c.Args, func(w Word) bool { return IsShell(w.Text) }) {
				continue
			}
			start := reader.Read(files[done], c)
			name, kind := s.Lookup(path.Join(start.Dir, start.shellScript))
			isPlain := kind == repo.File && path.Ext(name) == "" && !known[name]
			if !isPlain || !slices.Contains(s.OwnFiles(), name) || !isSearched(name) {
				continue
			}
			content, err := read(s, name, true, 2*maxScript)
			if err != nil {
				return nil, err
			}
			known[name] = true
			f := newFile(name, packageOf(s, name), content)
			f.script(verbatim(f.src, 0, len(f.src)))
			files = append(files, f)
		}
	}
	slices.SortFunc(files, func(a, b *File) int { return strings.Compare(a.Path, b.Path) })
	return files, nil
}

func isNamedForCommands(name string) bool {
	return isManifest(name) || IsDockerfile(name) || isProcfile(name) || isShellScript(name) ||
		isMakefile(name) || isWorkflow(name) || isPipeline(name) || isCompose(name)
}

func isManifest(name string) bool { return packagejson.Is(name) || IsDenoConfig(name) }

func packageOf(s *repo.Snapshot, name string) string {
	dir := path.Dir(name)
	for dir != "." && !slices.ContainsFunc([]string{packagejson.Name, "deno.json", "deno.jsonc"}, func(base string) bool {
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
		if decoded, _ := text.Decode(start); err != nil || (!isNamed && !bytes.HasPrefix(decoded, []byte("#!"))) {
			return err
		}
		content, err = io.ReadAll(io.MultiReader(bytes.NewReader(start), io.LimitReader(file, limit)))
		return err
	})
	return content, err
}
