package managers

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// compareCompanions compares the files that a manager finds by their names.
func compareCompanions(before, now project) (found []change.Widening) {
	for _, companion := range rcfile.Companions() {
		name := path.Join(now.Dir, companion.Name)
		file, state := now.Snapshot.Lookup(name)
		if state == repo.Missing || state == repo.Folder || !now.heeds(companion) {
			continue
		}
		files, earlier := now.companion(name), before.companion(name)
		changed := files.changedSince(earlier)
		if !before.heeds(companion) {
			changed = files.changedSince(nil)
		}
		if len(changed) == 0 {
			continue
		}
		w := change.Widening{Kind: kind.Manager, Risk: kind.High, Subject: name + ", which " + companion.Effect + ",", Verb: "has changed", Path: name}
		w.Content = change.Digest([]byte(files.String()))
		switch {
		case len(earlier) == 0:
			w.Verb = "is new"
		case len(files.changedSince(earlier)) == 0:
			w.Verb = "now takes effect"
		case !slices.Contains(changed, file) && state == repo.File:
			w.Verb, w.Object = "loads a changed", text.List(changed, 3)
		}
		switch companion.Role {
		case rcfile.OwnScript:
			w.Risk = kind.Medium
		case rcfile.Unknown:
			w.Kind, w.Risk = kind.Unexplained, kind.Medium
		}
		found = append(found, w)
	}
	return found
}

// heeds reports whether a file of that name counts in the folder. Code counts whichever manager is in use.
func (p project) heeds(c rcfile.Companion) bool {
	switch {
	case c.If != "":
		return p.setup(c.Manager).says(c.If, "true")
	case c.IsShared:
		if !slices.Contains(p.managers, c.Manager) {
			return false
		}
		hasVariable := func(s rcfile.Source) bool { return strings.Contains(s.URL, "$") }
		return slices.ContainsFunc(p.For(c.Manager).Sources(), hasVariable) || rcfile.SteersInstall(p.Snapshot.Head(path.Join(p.Dir, c.Name), repo.MaxSize))
	case c.Role == rcfile.Unknown:
		return p.isInstalled && slices.Contains(p.managers, c.Manager)
	case c.Role == rcfile.OwnScript:
		return p.isInstalled
	}
	return true
}

// companion returns a file and what it loads. A link that leads out of reach counts by its text.
func (s *side) companion(name string) digests {
	switch file, state := s.Snapshot.Lookup(name); {
	case state == repo.Missing, state == repo.Folder, s.Snapshot.IsIgnored(name):
		return nil
	case state == repo.File:
		files := s.reach(file)
		files[file] = s.code(file).digest
		return files
	}
	target, _, _ := s.Snapshot.ReadLink(name)
	return digests{name: "a link to " + target}
}
