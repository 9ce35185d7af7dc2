package installed

import (
	"path"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

// spellings finds the installed file for an entry of a tarball.
type spellings struct {
	installed map[string]repo.Kind
	// folded is made when a file is first missed.
	folded map[string]string
}

// onWindows replaces the characters that no name may hold there, as npm does.
var onWindows = strings.NewReplacer("|", "\uf07c", "<", "\uf03c", ">", "\uf03e", "?", "\uf03f", ":", "\uf03a")

// find allows for npm, which unpacks a .gitignore as .npmignore, and for Bun, which keeps a name that is not UTF-8.
// isRespelled is set for a file whose path is the entry's only on macOS or Windows.
func (s *spellings) find(e tarball.Entry) (file string, isRespelled bool) {
	if s.installed[e.Name] != repo.Missing {
		return e.Name, false
	}
	if s.installed[e.RawName] != repo.Missing {
		return e.RawName, false
	}
	if renamed := path.Join(path.Dir(e.Name), ".npmignore"); path.Base(e.Name) == ".gitignore" && s.installed[renamed] != repo.Missing {
		return renamed, false
	}
	if renamed := onWindows.Replace(e.Name); s.installed[renamed] != repo.Missing {
		return renamed, false
	}
	if s.folded == nil {
		s.folded = map[string]string{}
		for name := range s.installed {
			s.folded[tarball.Fold(name)] = max(name, s.folded[tarball.Fold(name)])
		}
	}
	if other, found := s.folded[tarball.Fold(e.Name)]; found {
		return other, true
	}
	return e.Name, false
}

// A match is how an entry compares with its installed file.
type match struct {
	file                string
	isSame, isRespelled bool
}

// accountFor says of each path that a tarball accounts for whether it is intact. Where several entries come to one
// file, it may be any of them. Only the tarball's own spellings explain a path that was respelled.
func accountFor(matches map[string]match) (isIntact map[string]bool) {
	isIntact = make(map[string]bool, len(matches))
	var shipped map[string]bool
	for name, m := range matches {
		if m.isRespelled && shipped == nil {
			shipped = withFolders(matches)
		}
		if m.isRespelled && !shipped[untilParting(m.file, name)] {
			m = match{file: name}
		}
		isIntact[m.file] = isIntact[m.file] || m.isSame
	}
	return isIntact
}

func withFolders(matches map[string]match) map[string]bool {
	paths := map[string]bool{".": true}
	for name := range matches {
		for name = strings.ReplaceAll(name, `\`, "/"); !paths[name]; name = repo.Dir(name) {
			paths[name] = true
		}
	}
	return paths
}

// untilParting returns a path up to and with its first element that another path spells differently.
func untilParting(name, other string) string {
	elements, others := strings.Split(name, "/"), strings.Split(strings.ReplaceAll(other, `\`, "/"), "/")
	for i, element := range elements {
		if i == len(others) || element != others[i] {
			return strings.Join(elements[:i+1], "/")
		}
	}
	return name
}
