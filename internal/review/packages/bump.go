package packages

import (
	"errors"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/powers"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/packages/update"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
)

// CompareBumps reviews the releases that pages now load from CDNs, as it would an update in a lockfile. Nothing
// is installed there, so scripts and programs do not count.
func CompareBumps(bumps []change.Bump) (result change.Result) {
	var reader tarball.Reader
	var memo powers.Memo
	for _, b := range bumps {
		before, beforeErr := memo.Read(&reader, b.Before, b.ServedBefore...)
		now, err := memo.Read(&reader, b.After, b.Served...)
		err = errors.Join(err, beforeErr)
		if errors.Is(err, tarball.ErrNotAtHand) && !b.IsCertain {
			continue
		}
		for _, place := range b.Places {
			result.Add(judgeBump(b, place, before, now, err))
		}
	}
	return result
}

// judgeBump takes the two profiles, or the error of reading them.
func judgeBump(b change.Bump, place change.Spot, before, now *powers.Profile, err error) (result change.Result) {
	pin := change.Digest([]byte(b.Name + "@" + b.To))
	if b.After.MayBeAtHand() {
		pin = b.After.Pin()
	}
	result.Updates = []change.Update{{Name: b.Name, From: b.From, To: b.To, Path: place.Path, Line: place.At.Line, Pin: pin, Before: b.Before, After: b.After}}
	var fields []change.Field
	addDoubt := func(d doubt.Doubt) {
		d.Noun, d.Name, d.Path, d.At = "package", b.Name, place.Path, place.At
		result.NotCompared = append(result.NotCompared, d)
		fields = append(fields, change.Unseen(place.At))
	}
	switch fault, isFault := doubt.Of(err); {
	case isFault:
		fault.Help = "look at that release by hand"
		addDoubt(fault)
	case err != nil:
		addDoubt(doubt.Doubt{Why: tarball.ErrNotAtHand.Error()})
	default:
		versions := update.Change{Baseline: &lockfile.Package{Version: b.From}, To: &lockfile.Package{Version: b.To}}
		found := codeChange{before: before, now: now, isPatch: versions.IsPatch()}.widenings()
		for _, w := range slices.DeleteFunc(found, isOfInstalls) {
			w.Package, w.Subject, w.Verb = b.Name, b.Name+" "+b.To, "now "+w.Verb
			w.Path, w.At, w.Content, w.IsFromTarball = place.Path, place.At, pin, true
			result.Widen(w)
			if !w.IsOnlyShown() {
				fields = append(fields, w.Field())
			}
		}
		if doubts := now.NewDoubts(before); len(doubts) > 0 {
			addDoubt(sumUp(doubts))
		}
	}
	if len(fields) > 0 {
		result.Require(change.Requirement{
			Action: access.Update, Resource: access.ResourcePackage, Subject: "the package " + b.Name, Package: b.Name,
			Fields: fields, Path: place.Path, At: place.At, File: place.Path,
		})
	}
	return result
}

// isOfInstalls reports whether a widening is of no use to code in a browser.
func isOfInstalls(w change.Widening) bool { return w.Kind == kind.InstallScript || w.Kind == kind.Uses }
