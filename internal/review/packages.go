package review

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/powers"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/packages/update"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// The kinds of widening of a package, which are the guard's attributes too.
const (
	kindInstallScript = "install-script"
	kindSource        = "source"
	kindReplaced      = "replaced"
	kindUses          = "uses"
	kindGlobal        = "global"
	kindBinary        = "binary"
)

// A PackageChange is a version that came, went, or took the place of another.
type PackageChange struct {
	Name string `json:"name"`
	// From and To are empty at an end that is absent. They are the same if only the bytes or the source changed.
	From string `json:"from"`
	To   string `json:"to"`
	// Via is the direct dependency that leads to an indirect one, if that is known.
	Via string `json:"via,omitempty"`
}

// An Uncompared is a package, or a whole lockfile, that changed in a way that is not known.
type Uncompared struct {
	Name string
	Path string
	At   text.Place
	Why  string
	// Help is empty if "lockguard fetch" gets what is missing.
	Help string
	// IsLimit is set if it is lockguard that gave up.
	IsLimit bool
}

func (l *lockfileChange) compare() {
	var wanted []*lockfile.Package
	for _, change := range l.changes {
		if change.To == nil || l.hasSameBytes(change) {
			continue
		}
		if change.Baseline == nil {
			wanted = append(wanted, change.To)
		} else if l.prover.MayHaveTarball(change.Baseline) && l.prover.MayHaveTarball(change.To) {
			wanted = append(wanted, change.Baseline, change.To)
		}
	}
	profiles := l.prover.Profiles(wanted)
	for _, change := range l.changes {
		p := &packageChange{lockfileChange: l, Change: change}
		p.judge(profiles)
	}
}

// A packageChange finds the widenings of one entry, and the attributes that they take.
type packageChange struct {
	*lockfileChange
	update.Change
	at     text.Place
	fields []Field
}

func (p *packageChange) judge(profiles map[*lockfile.Package]proof.Profiled) {
	listed := PackageChange{Name: p.Name, From: versionOf(p.From), To: versionOf(p.To), Via: p.dependent()}
	if p.To != nil {
		p.at = changedLine(p.linesBefore.of(p.From), p.lines.of(p.To), p.To.At)
	}
	p.fields = []Field{{Names: []string{"version"}, At: p.at}}
	if p.To != nil {
		p.compareSource()
	}
	hasNewBytes := p.To != nil && !p.hasSameBytes(p.Change)
	if hasNewBytes {
		p.compareCode(profiles)
	}
	if listed.From != listed.To || hasNewBytes || len(p.fields) > 1 {
		p.Packages = append(p.Packages, listed)
		p.changedPackages[p.Name] = true
	} else {
		p.Tally.Other++
	}
	p.require(Requirement{
		Action: actionOf(p.From != nil || p.Baseline != nil, p.To != nil), Resource: access.ResourcePackage,
		Subject: "the package " + p.Name, Fields: p.fields, Path: p.now.Path, At: p.at, File: p.now.Path,
	})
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
		return p.viaBefore[p.From]
	}
	return p.via[p.To]
}

// report takes a verb such as "uses", which it puts in the form for an update or for a new package.
func (p *packageChange) report(w Widening) {
	w.Package = p.Name
	w.Path = p.now.Path
	w.At = p.at
	w.Subject = p.Name + " " + versionOf(p.To)
	switch via := p.dependent(); {
	case p.Baseline == nil && via != "":
		w.Subject += " (new, via " + via + ")"
	case p.Baseline == nil:
		w.Subject += " (new)"
	case via != "":
		w.Subject += " (via " + via + ")"
	}
	if p.Baseline != nil {
		w.Verb = "now " + w.Verb
	} else if w.Kind != kindInstallScript && w.Kind != kindSource {
		w.Risk = Low
	}
	w.isFromLockfile = true
	p.widen(w)

	field := Field{Names: []string{w.Kind}, At: p.at}
	if w.Kind == kindUses {
		field.Names = append(field.Names, w.Object)
	}
	p.fields = append(p.fields, field)
}

func (p *packageChange) compareCode(profiles map[*lockfile.Package]proof.Profiled) {
	before := proof.Profiled{Profile: &powers.Profile{}}
	if p.Baseline != nil {
		before = profiles[p.Baseline]
	}
	now := profiles[p.To]
	if before.Profile == nil || now.Profile == nil {
		p.notCompared(before.Err, now.Err)
		return
	}
	p.profiles[p.Name] = append(p.profiles[p.Name], now.Profile)
	for _, h := range now.ChangedHooks(before.Profile) {
		p.report(Widening{Kind: kindInstallScript, Risk: High, Verb: "runs at install time:", Object: describeHook(h)})
	}
	for _, name := range powers.Gained(before.Builtins, now.Builtins) {
		p.report(Widening{Kind: kindUses, Risk: High, Verb: "uses", Object: name, Evidence: evidence(now.Builtins[name])})
	}
	for _, name := range powers.Gained(before.Globals, now.Globals) {
		p.report(Widening{Kind: kindGlobal, Risk: Medium, Verb: "uses", Object: name, Evidence: evidence(now.Globals[name])})
	}
	for _, name := range now.GainedBinaries(before.Profile) {
		p.report(Widening{Kind: kindBinary, Risk: Medium, Verb: "ships native code:", Object: name})
	}
}

func describeHook(h powers.HookChange) string {
	switch {
	case h.Text == "" && h.File == "":
		return h.Name
	case h.Text == "":
		return "a changed " + h.Name
	case h.File == "":
		return h.Name + " " + text.Quote(h.Text)
	}
	return "a changed " + h.File + ", by " + h.Name + " " + text.Quote(h.Text)
}

func evidence(use powers.Use) string { return fmt.Sprint(use.File, ":", use.Line) }

// notCompared takes the errors of reading both tarballs. Either is nil if that tarball was not tried.
func (p *packageChange) notCompared(before, now error) {
	u := Uncompared{Name: p.Name, Path: p.now.Path, At: p.at, Why: tarball.ErrNotAtHand.Error()}
	if fault, isFault := errors.AsType[*tarball.FormatError](errors.Join(now, before)); isFault {
		u.Why = fault.Why
		u.Help = "look at that release by hand"
		u.IsLimit = fault.IsLimit
	} else if why, help := cannotFetch(p.To); why != "" {
		u.Why = why
		u.Help = help
	} else if why, help := cannotFetch(p.Baseline); why != "" {
		u.Why = "at the base, " + why
		u.Help = help
	}
	p.NotCompared = append(p.NotCompared, u)
	p.fields = append(p.fields, Field{Names: []string{"what was not compared"}, Opens: true, At: p.at})

	isKnownBefore := p.Baseline == nil || p.before.Manager == p.now.Manager && !p.Baseline.HasInstallScript
	if p.To.HasInstallScript && isKnownBefore {
		p.report(Widening{Kind: kindInstallScript, Risk: High, Verb: "runs at install time:", Object: "a script, as its entry says"})
	}
}

// cannotFetch returns "" if fetch would get an entry's tarball. The entry may be nil.
func cannotFetch(entry *lockfile.Package) (why, help string) {
	const byHand = "look at the change by hand"
	switch {
	case entry == nil, entry.IsKnownByName():
		return "", ""
	case entry.Origin == lockfile.Git:
		return "it comes from git, so there is no tarball", byHand
	case !proof.HasHash(entry):
		return "its entry has no hash to find a tarball by", byHand
	case entry.ZipHash != nil:
		return "no archive of Yarn's is at hand", "run yarn install --mode=skip-build at both commits"
	case entry.Origin != lockfile.Registry, entry.Hashes[0].Algorithm == "sha1":
		return "no tarball is at hand, and fetch cannot get it", "an install with npm or Yarn 1 at both commits leaves it in the cache"
	}
	return "", ""
}
