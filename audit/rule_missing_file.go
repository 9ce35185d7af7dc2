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
		check:         checkMissingFile,
	}
}

func checkMissingFile(r *run) {
	for _, p := range r.pins {
		if p.verdict != missing {
			continue
		}
		f := Finding{Location: p.at(), subject: p.path, Message: "the pinned file " + p.path + " is gone"}
		f.Help = "if it was deleted on purpose: " + r.lockCommand(p.path)
		otherwise := "run " + r.lockCommand("")
		if p.inPage {
			f.Help = `restore it, or correct the URL; if it is served from another folder, map that in "sites"`
			otherwise = "correct the URL"
		}
		if _, kind := r.snapshot.Lookup(p.path); kind != repo.Missing {
			f.Message += ": what is at that path is " + cmp.Or(kind.OutOfReach(), "a folder")
		} else if twin := r.lookalike(p.path); twin != "" {
			f.Help = "there is " + text.Quote(twin) + ", which differs only in letter case or Unicode form: rename it, or " + otherwise
		} else if r.snapshot.IsIgnored(p.path) {
			f.Help = "git ignores it, so build or install it first; " + f.Help
		}
		r.report(f)
	}
}

// lookalike returns the path that macOS or Windows would open for a name that does not exist, or "".
func (r *run) lookalike(name string) string {
	found := "."
next:
	for segment := range strings.SplitSeq(norm.NFC.String(name), "/") {
		for _, e := range r.snapshot.ReadDir(found) {
			if strings.EqualFold(norm.NFC.String(e.Name), segment) && e.Kind != repo.Link {
				found = path.Join(found, e.Name)
				continue next
			}
		}
		return ""
	}
	return found
}
