package packages

import (
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/patch"
	"github.com/lockguard-dev/lockguard/internal/packages/powers"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/packages/update"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func (l *lockfileChange) compare() (result Result) {
	var wanted []*lockfile.Package
	for _, c := range l.changes {
		if c.To == nil || l.hasSameBytes(c) || !l.isInFocus(c) {
			continue
		}
		if c.Baseline == nil {
			wanted = append(wanted, c.To)
		} else if l.prover.MayHaveTarball(c.Baseline) && l.prover.MayHaveTarball(c.To) {
			wanted = append(wanted, c.Baseline, c.To)
		}
	}
	profiles := l.prover.Profiles(wanted)
	result.Needs = l.needs()
	for _, c := range l.changes {
		p := &packageChange{file: l, Change: c}
		result.add(p.judge(profiles))
	}
	return result
}

func (l *lockfileChange) isInFocus(c update.Change) bool { return l.focus == "" || l.focus == c.Name }

// A packageChange finds the widenings of one entry, and the attributes that they take.
type packageChange struct {
	update.Change
	file *lockfileChange

	at     text.Place
	fields []change.Field
	result Result
}

func (p *packageChange) judge(profiles map[*lockfile.Package]proof.Profiled) Result {
	listed := change.Package{Name: p.Name, From: versionOf(p.From), To: versionOf(p.To), Via: p.dependent(), IsDevOnly: p.isDevOnly()}
	if p.To != nil {
		p.at = p.file.lines.changedLine(p.To, p.file.linesBefore.of(p.From))
	}
	p.fields = []change.Field{{Names: []string{"version"}, At: p.at}}
	if p.To != nil {
		p.compareSource()
		p.compareAge()
	}
	hasNewBytes := p.To != nil && !p.file.hasSameBytes(p.Change)
	if hasNewBytes && p.file.isInFocus(p.Change) {
		p.result.Updates = append(p.result.Updates, p.update())
		p.compareCode(profiles)
	}
	if listed.From != listed.To || hasNewBytes || len(p.fields) > 1 {
		p.result.Packages = append(p.result.Packages, listed)
	} else {
		p.result.Tally.Other++
	}
	p.result.Require(change.Requirement{
		Action: change.ActionOf(p.From != nil || p.Baseline != nil, p.To != nil), Resource: access.ResourcePackage,
		Subject: "the package " + p.Name, Package: p.Name, Fields: p.fields, Path: p.file.now.Path, At: p.at, File: p.file.now.Path,
	})
	return p.result
}

func (p *packageChange) update() change.Update {
	u := change.Update{
		Name: p.Name, From: versionOf(p.Baseline), To: versionOf(p.To), Path: p.file.now.Path, Line: p.at.Line,
		Pin: pinOf(p.To), After: p.file.prover.ArchiveToReview(p.To),
	}
	if p.Baseline != nil {
		u.Before = p.file.prover.ArchiveToReview(p.Baseline)
	}
	return u
}

// versionOf falls back on the source, for an entry that has no version.
func versionOf(p *lockfile.Package) string {
	if p == nil {
		return ""
	}
	return cmp.Or(p.Version, p.Commit, p.ShortCommit, text.WithoutCredentials(p.URL), "local")
}

// dependent returns "" for a direct dependency.
func (p *packageChange) dependent() string {
	if p.To == nil {
		return p.file.viaBefore[p.From]
	}
	return p.file.via[p.To]
}

func (p *packageChange) isDevOnly() bool { return p.file.isDevOnly[cmp.Or(p.To, p.From).ID()] }

// report takes a verb such as "uses", which it puts in the form for an update or for a new package.
func (p *packageChange) report(w change.Widening) {
	w.Package = p.Name
	w.Path = p.file.now.Path
	w.At = p.at
	w.IsDevOnly = p.isDevOnly()
	w.Subject = subjectOf(p.To, p.Baseline == nil, p.dependent(), w.IsDevOnly)
	if p.Baseline != nil {
		w.Verb = "now " + w.Verb
	} else if w.Kind == kind.Replaced && w.File == "" { // a patch is the project's own, even on a new package
		w.Risk = kind.Low
	}
	w.IsFromLockfile = true
	w.Content = strings.TrimSpace(pinOf(p.To) + " " + w.Content)
	p.result.Widen(w)
	if !w.IsOnlyShown() {
		p.fields = append(p.fields, w.Field())
	}
}

func (p *packageChange) compareCode(profiles map[*lockfile.Package]proof.Profiled) {
	base := proof.Profiled{Profile: &powers.Profile{}}
	if p.Baseline != nil {
		base = profiles[p.Baseline]
	}
	head := profiles[p.To]
	before, now := base.Profile, head.Profile
	if before == nil || now == nil {
		p.notCompared(base.Err, head.Err)
		return
	}
	p.result.addProfiles(p.Name, now)
	code := codeChange{before: before, now: now, isNew: p.Baseline == nil, isPatch: p.IsPatch()}
	for _, w := range code.widenings() {
		w.IsFromTarball = true
		p.report(w)
	}
	p.compareWithNeighbours(code)
	if doubts := now.NewDoubts(before); len(doubts) > 0 {
		p.addDoubt(sumUp(doubts))
	}
}

// sumUp makes one doubt of those about a package's files. It names a file that is past a limit, if any is.
func sumUp(doubts []doubt.Doubt) doubt.Doubt {
	d := doubts[max(slices.IndexFunc(doubts, func(d doubt.Doubt) bool { return d.IsLimit }), 0)]
	place := d.Path
	if d.At.Line > 0 {
		place = fmt.Sprint(d.Path, ":", d.At.Line)
	}
	d.Why = "its file " + place + " " + strings.TrimPrefix(d.Why, "it ")
	if len(doubts) > 1 {
		d.Why += " (" + text.Count(len(doubts), "file") + " were not read to the end)"
		d.Help = "look at that release by hand"
	}
	return d
}

// addDoubt lists the package as not compared, at its entry in the lockfile.
func (p *packageChange) addDoubt(d doubt.Doubt) {
	d.Noun, d.Name = "package", p.Name
	d.Path, d.At = p.file.now.Path, p.at
	p.result.NotCompared = append(p.result.NotCompared, d)
	p.fields = append(p.fields, change.Unseen(p.at))
}

// pinOf returns what decides the bytes of an entry: its hashes, or else its source.
func pinOf(p *lockfile.Package) string {
	var pins []string
	for _, h := range p.Hashes {
		pins = append(pins, h.Algorithm+"-"+base64.StdEncoding.EncodeToString(h.Digest))
	}
	if p.ZipHash != nil {
		pins = append(pins, "sha512-"+base64.StdEncoding.EncodeToString(p.ZipHash))
	}
	if len(pins) == 0 {
		pins = append(pins, change.Digest(fmt.Appendf(nil, "%q", []string{p.ID(), p.URL, p.Commit, p.ShortCommit})))
	}
	if own := p.OwnPin(); own != "" {
		pins = append(pins, own)
	}
	return strings.Join(pins, " ")
}

// notCompared takes the errors of reading both tarballs. Either is nil if that tarball was not tried.
func (p *packageChange) notCompared(before, now error) {
	u := doubt.Doubt{Why: tarball.ErrNotAtHand.Error()}
	if fault, isFault := doubt.Of(errors.Join(now, before)); isFault {
		u.Why = fault.Why
		u.Help = "look at that release by hand"
		if _, isMisfit := errors.AsType[*patch.MisfitError](errors.Join(now, before)); isMisfit {
			u.Help = "read the patch by hand"
		}
		u.IsLimit = fault.IsLimit
	} else if why, help := cannotFetch(p.To); why != "" {
		u.Why = why
		u.Help = help
	} else if why, help := cannotFetch(p.Baseline); why != "" {
		u.Why = "at the base, " + why
		u.Help = help
	}
	p.addDoubt(u)

	isKnownBefore := p.Baseline == nil || (p.file.before.Manager == p.file.now.Manager && !p.Baseline.HasInstallScript)
	if p.To.HasInstallScript && isKnownBefore {
		p.report(change.Widening{Kind: kind.InstallScript, Verb: runsAtInstall, Object: "a script, as its entry says"})
	}
}

// cannotFetch returns "" if fetch would get an entry's tarball. The entry may be nil.
func cannotFetch(entry *lockfile.Package) (why, help string) {
	const byHand = "look at the change by hand"
	switch {
	case entry == nil, entry.Tarball.CanRead():
		return "", ""
	case entry.Unpatched != nil:
		return cannotFetch(entry.Unpatched)
	case entry.IsKnownByName() && entry.HasOtherRegistry:
		return "no archive of Yarn's is at hand, and the project takes it from a registry that your npm does not use",
			"run yarn install --mode=skip-build at both commits, or name that registry in your ~/.npmrc and fetch"
	case entry.IsKnownByName():
		return "", ""
	case entry.Tarball != nil:
		return "its tarball " + entry.Tarball.File + " " + entry.Tarball.Unread, byHand
	case entry.Origin == lockfile.Git:
		return "it comes from git, so there is no tarball", byHand
	case !proof.HasHash(entry):
		return "its entry has no hash to find a tarball by", byHand
	case entry.ZipHash != nil:
		return "no archive of Yarn's is at hand", "run yarn install --mode=skip-build at both commits"
	case entry.Origin != lockfile.Registry:
		return "no tarball is at hand, and fetch cannot get it", "an install with npm or Yarn 1 at both commits leaves it in the cache"
	}
	return "", ""
}
