package launch

import (
	"iter"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// ownFolder matches the usual ways in which a script names the folder that it is in.
var ownFolder = text.Regexp(`^(\$\(dirname (-- )?"?\$\{?(0|BASH_SOURCE(\[0\])?)\}?"?\)|\$\{0%/\*\})`)

const maxPath = 4096

// Endings yields a path and then each shorter ending of it, none with a leading slash.
func Endings(name string) iter.Seq[string] {
	return func(yield func(string) bool) {
		ending := strings.TrimPrefix(path.Clean(name), "/")
		for ending != "" && yield(ending) {
			_, ending, _ = strings.Cut(ending, "/")
		}
	}
}

// dirAfter returns the working directory that a command leaves behind.
func (f *File) dirAfter(c Command) string {
	dir := f.origin.Dir
	if len(c.Args) == 0 || !slices.Contains([]string{"cd", "pushd", "popd"}, c.Args[0].Text) {
		return dir
	}
	target := c.Args[len(c.Args)-1].Text
	if own := ownFolder().FindString(target); own != "" {
		dir = path.Dir(f.Path)
		target = "." + target[len(own):]
	}
	switch {
	case len(c.Args) == 1, target == "-", strings.ContainsAny(target, "$`~"), len(dir)+len(target) > maxPath:
		return ""
	case path.IsAbs(target):
		return path.Clean(target)
	case dir == "":
		return ""
	}
	return path.Join(dir, target)
}
