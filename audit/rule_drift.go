package audit

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/hex"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/sri"
)

func drift() Rule {
	return Rule{
		ID: "drift", Level: Error,
		Summary: "A file's bytes match none of its hashes",
		Description: "The file is not what was approved. In a page, only the hashes of the strongest algorithm count. " +
			"A file on jsDelivr or unpkg is taken from its release's tarball. The message names the cause if it is one of the usual " +
			"accidents: line endings, a byte-order mark, the final newline, a Git LFS pointer, a conversion by git, or a digest in hexadecimal.",
		Help:          "Review the change. If it is intended, run `lockguard lock FILE`. If not, restore the file.",
		hashesSuffice: true,
		check: func(e evidence) []Finding {
			return slices.Concat(checkDrift(e.pins, e.files.Snapshot, e.book, e.advise), checkStaleReleasePins(e.pages.pins, e.book),
				checkUnlockedUpdates(e.packages.disproved, e.advise))
		},
	}
}

func checkDrift(all []*pin, s *repo.Snapshot, book rulebook, advise advisor) (found []Finding) {
	leavesConverted := book.runsAny(convertedFile())
	isDrift := func(p *pin) bool { return p.verdict == drifted && (!leavesConverted || !isStoredConverted(p, s, book)) }
	hasDrifted := map[string]bool{}
	for _, p := range all {
		if p.verdict == drifted {
			hasDrifted[p.path] = true
		}
	}
	for _, pins := range pinsByFile(all, isDrift) {
		p := pins[0]
		f := Finding{Message: "content does not match its pin", Help: "if the change is intended: " + advise.lock(p.path)}
		switch {
		case p.path == "": // a data: URL
			f.Location = p.at()
		case p.facts.LFS != nil:
			f.Location = wholeFile(p.path)
			f.Related = pinnedHere(pins)
			f.Message += ": the file is a Git LFS pointer, not the content"
			f.Help = "to fetch the content: git lfs pull"
		default:
			f.Location = wholeFile(p.path)
			f.Related = pinnedHere(pins)
			if cause := driftCause(p, s); cause != "" {
				f.Message += ": " + cause
			}
			blameGit(&f, p, s, advise)
			f.Help = cmp.Or(p.advice, f.Help)
			if len(p.others) > 0 {
				f.Help += "; the URL may also mean " + text.List(p.others, 3) + ", with no match either"
			}
			if reinstall := advise.reinstall(p.path); reinstall != "" {
				f.Help = "it is not as in its tarball either. To install it again: " + reinstall
			} else if pkg := advise.provedPackage(p.path); pkg != nil && hasDrifted[pkg.Dir+"/package.json"] {
				f.Message += ": it is that of " + pkg.Entry.ID() + ", which the lockfile now lists"
				f.Help = "if the update is intended: " + advise.lock("")
			}
		}
		found = append(found, f)
	}
	return found
}

// checkUnlockedUpdates covers the packages that are not here, and that the lockfile has in another version than is pinned.
func checkUnlockedUpdates(disproved []disprovedPin, advise advisor) (found []Finding) {
	told := map[string]bool{}
	for _, p := range disproved {
		if !p.verdict.IsOtherVersion || told[p.verdict.Dir] { // one finding says it all
			continue
		}
		told[p.verdict.Dir] = true
		found = append(found, Finding{
			Location: wholeFile(p.pin.path),
			Message:  "the manifest pins another version of this package than " + p.verdict.Entry.ID() + ", which the lockfile now lists",
			Related:  pinnedHere([]*pin{p.pin}),
			Help:     "if the update is intended: " + proof.InstallUpdate(p.verdict.Lockfile) + " && " + advise.lock(""),
		})
	}
	return found
}

// checkStaleReleasePins covers the pins that a release's tarball disproves.
func checkStaleReleasePins(pins []pagePin, book rulebook) []Finding {
	return together(pins, book.exceptionsTo(drift().ID), staleKey, func(same []pagePin) Finding {
		return Finding{
			Message: "the pin is not the hash of " + same[0].target.Published.String() + ", which this URL serves",
			Help:    "if that version is intended: " + lockPages(same),
		}
	})
}

// staleKey is the same for the pins that fail on one file of a release, and empty for any other.
func staleKey(p pagePin) string {
	if !p.isStale {
		return ""
	}
	return p.target.Published.String()
}

// driftCause tries the changes that tools make to a file without being asked.
func driftCause(p *pin, s *repo.Snapshot) string {
	if slices.ContainsFunc(p.facts.Hashes, func(h sri.Hash) bool {
		digits := hex.EncodeToString(h.Digest)
		return p.hashes.Contains(misread(h, digits)) || p.hashes.Contains(misread(h, strings.ToUpper(digits)))
	}) {
		return "the digest is in hexadecimal, where SRI needs base64"
	}
	content := s.Head(p.path, maxHead)
	if len(content) == maxHead {
		return ""
	}
	withLF := facts.ToLF(content)
	newline := "\n"
	if len(withLF) < len(content) {
		newline = "\r\n"
	}
	for _, change := range []struct {
		cause    string
		original []byte
	}{
		{"only the line endings differ (CRLF here, LF when pinned)", withLF},
		{"only the line endings differ (LF here, CRLF when pinned)", bytes.ReplaceAll(withLF, []byte("\n"), []byte("\r\n"))},
		{"only a byte-order mark was added", bytes.TrimPrefix(content, []byte(text.BOM))},
		{"only a byte-order mark was removed", append([]byte(text.BOM), content...)},
		{"only a final newline was added", bytes.TrimSuffix(content, []byte(newline))},
		{"only the final newline was removed", slices.Concat(content, []byte(newline))},
		{"only a byte-order mark and the line endings differ", bytes.TrimPrefix(withLF, []byte(text.BOM))},
	} {
		if p.hashes.Matches(change.original) {
			return change.cause
		}
	}
	return ""
}

// misread returns what h is parsed as if someone writes hexadecimal digits for its digest.
func misread(h sri.Hash, digits string) sri.Hash {
	h.Digest, _ = base64.StdEncoding.DecodeString(digits) // valid for all three sizes
	return h
}
