// Package managers compares the package managers' own settings: what an install runs, where it gets
// packages, and which defences it has. Package rcfile says what each key means. A key that it does not know
// is unexplained.
//
// Each folder is compared for each manager that installs it, by the settings that take effect. So a setting
// that moves to another file is no change, unless the manager does not read it there.
package managers

import (
	"bytes"
	"maps"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/review/packages"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Result is what the settings change.
type Result struct {
	change.Result
	// Needs are the entries whose tarballs say what a newly allowed script runs.
	Needs []packages.Need
}

// Compare compares the settings of every folder that the head has some in.
func Compare(base, head *change.Side) (result Result, err error) {
	before, err := newSide(base)
	if err != nil {
		return result, err
	}
	now, err := newSide(head)
	if err != nil {
		return result, err
	}
	prover, err := head.Sources.Prover()
	if err != nil {
		return result, err
	}
	var found findings
	for _, dir := range now.folders() {
		found.add(compareFolder(before.project(dir), now.project(dir), prover))
	}
	return found.result(), nil
}

// findings are what a comparison found, before each is given the right that it takes.
type findings struct {
	widenings []change.Widening
	doubts    []doubt.Doubt
	needs     []packages.Need
}

func (f *findings) add(other findings) {
	f.widenings = append(f.widenings, other.widenings...)
	f.doubts = append(f.doubts, other.doubts...)
	f.needs = append(f.needs, other.needs...)
}

// result keeps one of what several managers or folders have found in one file.
func (f *findings) result() Result {
	result := Result{Needs: f.needs}
	require := func(file, name string, fields []change.Field) {
		result.Require(change.Requirement{
			Action: access.Update, Resource: access.ResourcePackage, Subject: file, Package: name, Fields: fields, Path: file, At: fields[0].At, File: file,
		})
	}
	for _, same := range collect.GroupBy(f.widenings, func(w change.Widening) [3]string { return [3]string{w.Path, w.Message(), w.Content} }) {
		w := slices.MinFunc(same, func(a, b change.Widening) int { return a.Risk.Compare(b.Risk) })
		result.Widen(w)
		if !w.IsOnlyShown() {
			require(w.Path, w.Package, []change.Field{w.Field()})
		}
	}
	for _, same := range collect.GroupBy(f.doubts, func(d doubt.Doubt) string { return d.Path }) {
		d := same[0]
		d.Name = d.Path
		result.NotCompared = append(result.NotCompared, d)
		require(d.Path, "", change.WholeFile())
	}
	return result
}

func compareFolder(before, now project, prover *proof.Prover) (found findings) {
	if now.isInstalled && !before.isInstalled { // what lay idle now counts
		before.Files = slices.DeleteFunc(slices.Clone(before.Files), func(f *rcfile.File) bool { return f.Format == rcfile.PackageJSON })
	}
	found.doubts = changedDoubts(before, now)
	for _, d := range found.doubts { // or each of its settings would seem to be gone
		before.Files = slices.DeleteFunc(slices.Clone(before.Files), func(f *rcfile.File) bool { return f.Path == d.Path })
	}
	found.doubts = append(found.doubts, changedForBun(before, now)...)

	judged := map[string]bool{}
	for _, manager := range now.managers {
		earlier := manager
		if !slices.Contains(before.managers, manager) {
			earlier = before.managers[0]
		}
		c := comparison{before: before.setup(earlier), now: now.setup(manager), prover: prover}
		if earlier != manager {
			c.before.settings = slices.DeleteFunc(c.before.settings, func(s rcfile.Setting) bool {
				return !s.IsKnownTo(manager) && s.Role != rcfile.AllowsScripts && !slices.ContainsFunc(c.now.settings, hasID(s.ID()))
			})
			found.widenings = append(found.widenings, compareDefaults(before.setup(earlier), c.now)...)
		}
		found.add(c.compare())
		for _, s := range c.now.settings {
			judged[s.Spot()] = true
		}
	}
	found.add(idle(before, now, judged, prover).compare())
	found.widenings = append(found.widenings, compareCompanions(before, now)...)

	if now.isSample() {
		found.doubts, found.needs = nil, nil
		for i := range found.widenings {
			found.widenings[i].Risk = kind.Low
		}
	}
	return found
}

func hasID(id string) func(rcfile.Setting) bool {
	return func(s rcfile.Setting) bool { return s.ID() == id }
}

// idle returns the comparison of the changed settings that take no effect for the folder's managers. Someone
// may use another manager, or a version in which another of two keys wins.
func idle(before, now project, judged map[string]bool, prover *proof.Prover) comparison {
	written := map[string]rcfile.Setting{}
	for _, s := range before.own() {
		written[s.Spot()] = s
	}
	inForce := byID(before.setup(before.managers[0]).settings)
	earlier := map[string]rcfile.Setting{}
	c := comparison{before: setup{project: before}, now: setup{project: now}, prover: prover}
	for _, s := range now.own() {
		old, existed := written[s.Spot()]
		isSame := existed && old.Canonical() == s.Canonical() && s.Role != rcfile.Runs // Yarn 1 too runs Berry's yarnPath
		if judged[s.Spot()] || isSame || s.Role == rcfile.OwnScript {
			continue
		}
		c.now.settings = append(c.now.settings, s)
		if !existed {
			old, existed = inForce[s.ID()]
		}
		if existed {
			earlier[s.ID()] = old
		}
	}
	for _, id := range slices.Sorted(maps.Keys(earlier)) {
		c.before.settings = append(c.before.settings, earlier[id])
	}
	return c
}

// changedDoubts returns the files that changed, and that one side cannot read.
func changedDoubts(before, now project) (doubts []doubt.Doubt) {
	for _, d := range now.Doubts() {
		isWhole := len(content(now, d.Path)) <= rcfile.MaxSize
		wasUnread := slices.ContainsFunc(before.Doubts(), func(old doubt.Doubt) bool { return old.Path == d.Path })
		if !wasUnread || !isWhole || !bytes.Equal(content(before, d.Path), content(now, d.Path)) {
			doubts = append(doubts, d)
		}
	}
	for _, d := range before.Doubts() { // a manager may have read a defence in it
		if !packagejson.Is(d.Path) && !bytes.Equal(content(before, d.Path), content(now, d.Path)) {
			d.Why, d.At = "at the base, "+d.Why, text.Place{}
			d.Help = "look at the change by hand"
			doubts = append(doubts, d)
		}
	}
	return doubts
}

// changedForBun returns the files that Bun may read otherwise than lockguard does, if they changed or Bun is new.
func changedForBun(before, now project) (doubts []doubt.Doubt) {
	if !slices.Contains(now.managers, lockfile.Bun) {
		return nil
	}
	isNew := !slices.Contains(before.managers, lockfile.Bun)
	for _, f := range now.Files {
		if f.DoubtForBun != nil && (isNew || !bytes.Equal(content(before, f.Path), content(now, f.Path))) {
			doubts = append(doubts, *f.DoubtForBun)
		}
	}
	return doubts
}

func content(p project, name string) []byte { return p.Snapshot.Head(name, 2*rcfile.MaxSize) }
