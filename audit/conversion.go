package audit

import (
	"bytes"

	"github.com/lockguard-dev/lockguard/internal/packages/installed"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/sri"
)

// blameGit adds to a drift finding what git has to do with it. To lock such a file as it is on disk would
// often commit a pin that matches in no other clone.
func blameGit(f *Finding, p *pin, s *repo.Snapshot, advise advisor) {
	content := s.Head(p.path, maxHead)
	if s.Git == nil || len(content) == maxHead {
		return
	}
	onlyEndings := differsInLineEndings(content, p.hashes)
	cause := s.Rewrite(p.path)
	switch {
	case s.HasContentIDs() && cause != repo.Cause{}:
		f.Message += ", and git converts the file's " + cause.Text
	case onlyEndings && s.Conversion(p.path).Normalizes && !bytes.Contains(content, []byte("\r\n")):
		f.Message += ", and git converts them"
		f.Help = "to pin the form that git commits: " + advise.lock(p.path)
	case onlyEndings && s.HasContentIDs():
		f.Message += ", as after a change of git's attributes"
		f.Help = "to pin the staged bytes: " + advise.lock(p.path, "--staged")
	case s.HasContentIDs():
	case s.LacksFilter(cause):
		f.Message += ", and this clone lacks the filter " + text.Quote(cause.Filter) + " that git stores the file with"
		f.Help = "set up the filter. Then, unless you have edited the file: " + repo.CheckOutAgain(p.path)
	case !onlyEndings && cause == repo.Cause{}, !isStagedAsPinned(p, s):
	case onlyEndings:
		f.Message += "; git holds the pinned bytes, and an editor or an earlier checkout converted these"
		f.Help = "to check the file out again: " + repo.CheckOutAgain(p.path)
	default:
		f.Message += "; git holds the pinned bytes, and converts the file's " + cause.Text
		if cause.Filter == "" {
			f.Help = "to stop that: " + s.KeepCommitted(cause, p.path)
		}
	}
}

func isStagedAsPinned(p *pin, s *repo.Snapshot) bool {
	staged := s.Staged(p.path)
	return staged != nil && p.hashes.Matches(staged)
}

// isTarballsButForLineEndings reports whether a file that git does not ignore has only other line endings than in its tarball.
func isTarballsButForLineEndings(pkg *proof.Package, d proof.Difference, s *repo.Snapshot, prover *proof.Prover) bool {
	if d.Change != installed.Changed || s.Git == nil || s.IsIgnored(d.Path) {
		return false
	}
	contents, err := prover.Contents(pkg.Entry, facts.Algorithms(0).With(sri.SHA256))
	content := s.Head(d.Path, maxHead)
	return err == nil && len(content) < maxHead && differsInLineEndings(content, contents.Files[d.Path[len(pkg.Dir)+1:]])
}

// differsInLineEndings reports whether content that does not match would do so with LF or with CRLF throughout.
func differsInLineEndings(content []byte, hashes sri.Integrity) bool {
	withLF := facts.ToLF(content)
	return hashes.Matches(withLF) || hashes.Matches(bytes.ReplaceAll(withLF, []byte("\n"), []byte("\r\n")))
}
