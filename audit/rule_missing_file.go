package audit

import (
	"cmp"
	"path"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func missingFile() Rule {
	return Rule{
		ID: "missing-file", Level: Error,
		Summary: "A pinned file is gone",
		Description: "There is no regular file where a pin points. That includes a file gone from an installed " +
			"package, and build output that was not built. A package that is not installed at all is `unchecked` instead, " +
			"and so is a page's URL that a server may answer from anywhere.",
		Help:          "Restore or build the file. If it was deleted on purpose, `lockguard lock` drops its entry from a manifest. In a page, remove the tag.",
		hashesSuffice: true,
		check:         func(e evidence) []Finding { return checkMissingFile(e.pins, e.files.Snapshot, e.advise) },
	}
}

func checkMissingFile(pins []*pin, s *repo.Snapshot, advise advisor) (found []Finding) {
	for _, p := range pins {
		if p.verdict != missing {
			continue
		}
		f := Finding{Location: p.at(), subject: p.path, Message: "the pinned file " + p.path + " is gone"}
		f.Help = "if it was deleted on purpose: " + advise.lock(p.path)
		otherwise := "run " + advise.lock("")
		if p.inPage {
			f.Help = `restore it, or correct the URL; if it is served from another folder, map that in "sites"`
			otherwise = "correct the URL"
		}
		if _, kind := s.Lookup(p.path); kind != repo.Missing {
			f.Message += ": what is at that path is " + cmp.Or(kind.OutOfReach(), "a folder")
		} else if twin := lookalike(s, p.path); twin != "" {
			f.Help = "there is " + text.Quote(twin) + ", which differs only in letter case or Unicode form: rename it, or " + otherwise
		} else if s.IsIgnored(p.path) {
			f.Help = "git ignores it, so build or install it first; " + f.Help
		}
		found = append(found, f)
	}
	return found
}

// lookalike returns the path that macOS or Windows would open for a name that does not exist, or "".
func lookalike(s *repo.Snapshot, name string) string {
	found := "."
next:
	for segment := range strings.SplitSeq(norm.NFC.String(name), "/") {
		for _, e := range s.ReadDir(found) {
			if strings.EqualFold(norm.NFC.String(e.Name), segment) && e.Kind != repo.Link {
				found = path.Join(found, e.Name)
				continue next
			}
		}
		return ""
	}
	return found
}
