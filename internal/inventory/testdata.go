package inventory

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/lockgraph"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
)

// Pair returns the inventories of the two sides of a change. What either would audit, both do, so a change cannot
// turn a project into test data. The base does not search a file for pins if the head has the same, and found none.
func Pair(base, head *project.Project) (before, now *Inventory) {
	before, now = New(base), New(head)
	before.head, now.base = now, before
	return before, now
}

// TestData returns a doubt for each lockfile that [Inventory.Lockfiles] leaves out as test data.
func (inv *Inventory) TestData() (doubts []doubt.Doubt) {
	for _, name := range inv.snapshot.OwnFiles() {
		if lockfile.IsLockfile(name) && inv.coverage.IsSearched(name) && inv.isLeftOut(name) {
			doubts = append(doubts, asTestData(name))
		}
	}
	return doubts
}

// asTestData returns the doubt about a lockfile or an installed package that is left out.
func asTestData(name string) doubt.Doubt {
	return doubt.Doubt{
		Path: name, Name: name, Noun: "fixture", Why: "taken for test data",
		Help: "in " + project.IgnoreFile + ", a line !PATH has one audited, and a line PATH drops it from this note",
	}
}

// isLeftOut reports whether a lockfile is test data on each side.
func (inv *Inventory) isLeftOut(name string) bool {
	for _, side := range []*Inventory{inv, inv.base, inv.head} {
		if side != nil && !side.isTestData(name) {
			return false
		}
	}
	return true
}

// isTestData is for a lockfile. One in a folder such as tests/e2e, beside a package.json, is that of a project which
// is installed to run the tests.
func (inv *Inventory) isTestData(name string) bool {
	folders := strings.Split(path.Dir(name), "/")
	isData := slices.ContainsFunc(folders, isFixtureFolder)
	if i := slices.IndexFunc(folders, isTestFolder); i >= 0 && !isData {
		_, declaration := inv.snapshot.Lookup(packagejson.In(path.Dir(name)))
		_, kind := inv.snapshot.Lookup(name)
		isData = len(folders)-i > 2 || (declaration != repo.File && kind != repo.Missing)
	}
	return isData && !inv.coverage.IsAskedFor(name) && !inv.isWorkspace(path.Dir(name))
}

// IsForTests reports whether a folder is, or lies in, one of tests or of their data.
func IsForTests(dir string) bool {
	return slices.ContainsFunc(strings.Split(dir, "/"), func(name string) bool { return isFixtureFolder(name) || isTestFolder(name) })
}

func isFixtureFolder(name string) bool {
	plain := strings.NewReplacer("_", "", "-", "", ".", "").Replace(strings.ToLower(name))
	return strings.HasSuffix(plain, "fixtures") || slices.Contains([]string{"fixture", "testdata", "testcases", "mocks", "snapshots"}, plain)
}

func isTestFolder(name string) bool {
	return slices.Contains([]string{"test", "tests", "__test__", "__tests__", "spec"}, name)
}

// isWorkspace reports whether a project that is no test data itself has a folder among its workspaces.
func (inv *Inventory) isWorkspace(dir string) bool {
	for _, top := range repo.Ancestors(path.Dir(dir)) {
		if IsForTests(top) {
			continue
		}
		if _, known := inv.settings[top]; !known {
			inv.settings[top] = rcfile.Read(inv.snapshot, top)
		}
		for _, manager := range []lockfile.Manager{lockfile.NPM, lockfile.PNPM} {
			if lockgraph.IsSelected(strings.TrimPrefix(dir, top+"/"), inv.settings[top].For(manager).WorkspacePatterns()) {
				return true
			}
		}
	}
	return false
}

// WithoutStandIns sets apart the packages that were committed for tests to load, and returns a doubt for each.
func (inv *Inventory) WithoutStandIns(installed []*proof.Package) (rest []*proof.Package, doubts []doubt.Doubt) {
	for _, pkg := range installed {
		switch {
		case !inv.isStandIn(pkg):
			rest = append(rest, pkg)
		case !inv.coverage.IsExempt(pkg.Dir + "/package.json"):
			doubts = append(doubts, asTestData(pkg.Dir))
		}
	}
	return rest, doubts
}

// isStandIn reports whether an installed package that its lockfile does not list was committed for tests to load.
func (inv *Inventory) isStandIn(pkg *proof.Package) bool {
	if pkg.Entry != nil {
		return false
	}
	home, _, _ := strings.Cut("/"+pkg.Dir, "/node_modules/")
	isForTests := func(name string) bool { return isFixtureFolder(name) || isTestFolder(name) || name == "playground" }
	isNear := js.IsTest(home+"/x") || slices.ContainsFunc(strings.Split(home, "/"), isForTests)
	if !isNear || inv.coverage.IsAskedFor(pkg.Dir+"/package.json") {
		return false
	}
	return slices.ContainsFunc(inv.snapshot.Files(), func(name string) bool { return name == pkg.Dir || repo.Within(pkg.Dir, name) })
}
