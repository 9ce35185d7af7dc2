package main

import (
	"flag"
	"fmt"
	"hash/fnv"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

var (
	randomInstalls = flag.Int("installs", 0, "how many random changes to install with each package manager (default 40, or 4 with -short)")
	firstInstall   = flag.Int("first-install", 0, "the seed of the first of those")
)

// markedReleases returns the packages that the project is locked with, and those that come out later. The
// text makes the bytes of one registry differ from another's.
func markedReleases(text string) (early, late []testbed.Package) {
	release := func(id string, edit func(*testbed.Package)) testbed.Package {
		at := strings.LastIndex(id, "@")
		p := testbed.Package{Name: id[:at], Version: id[at+1:], Files: testbed.Files{"index.js": "exports.id = '" + id + text + "';\n"}}
		if edit != nil {
			edit(&p)
		}
		return p
	}
	needs := func(name, versions string) func(*testbed.Package) {
		return func(p *testbed.Package) { p.Dependencies = map[string]string{name: versions} }
	}
	marks := func(name string) func(*testbed.Package) {
		return func(p *testbed.Package) { p.Scripts = map[string]string{"postinstall": testbed.Marker(name + text)} }
	}
	early = []testbed.Package{
		release("leaf@1.0.0", nil), release("leaf@2.0.0", nil), release("plain@1.0.0", needs("leaf", "^1.0.0")),
		release("@own/lib@1.0.0", needs("leaf", "^2.0.0")), release("real@1.0.0", nil), release("deep@1.0.0", needs("twig", "^1.0.0")),
		release("twig@1.0.0", nil), release("spare@1.0.0", nil), release("allowed@1.0.0", marks("allowed")), release("blocked@1.0.0", marks("blocked")),
		release("tool@1.0.0", func(p *testbed.Package) {
			p.Bin, p.OptionalDependencies = map[string]string{"tool": "index.js"}, map[string]string{"spare": "^1.0.0"}
		}),
	}
	late = []testbed.Package{
		release("leaf@1.1.0", nil), release("plain@1.1.0", needs("leaf", "^1.0.0")), release("twig@1.1.0", marks("twig")),
		release("real@1.1.0", nil), release("allowed@1.1.0", marks("allowed")), release("blocked@1.1.0", marks("blocked")),
		release("extra@1.0.0", nil), release("stranger@1.0.0", marks("stranger")),
	}
	return early, late
}

// markedProject returns a workspace with an alias and two versions of one package. If it is guarded, its
// settings keep scripts from running, or all but one.
func markedProject(installer testbed.Installer, isGuarded bool) testbed.Files {
	root := declaration{
		"name": "app", "version": "1.0.0", "private": true, "workspaces": []string{"packages/*"}, "scripts": declaration{"postinstall": "node setup.cjs"},
		"dependencies":    declaration{"plain": "^1.0.0", "@own/lib": "^1.0.0", "alias": "npm:real@^1.0.0", "allowed": "^1.0.0", "blocked": "^1.0.0"},
		"devDependencies": declaration{"tool": "^1.0.0"},
	}
	files := testbed.Files{
		".gitignore": "node_modules/\n.yarn/\n", "setup.cjs": "require('./step.cjs');\n", "step.cjs": "", "hooks.cjs": "",
		"packages/member/package.json": `{"name": "member", "version": "1.0.0", "dependencies": {"deep": "^1.0.0"}}`,
		"idle/package.json":            declaration{"name": "idle", "version": "1.0.0", "scripts": declaration{"postinstall": testbed.Marker("idle")}}.String(),
	}
	switch {
	case installer == testbed.Pnpm && isGuarded:
		files["pnpm-workspace.yaml"] = "packages: [packages/*]\nstrictDepBuilds: false\nallowBuilds:\n  allowed: true\n  blocked: false\n"
	case installer == testbed.Pnpm:
		files["pnpm-workspace.yaml"] = "packages: [packages/*]\ndangerouslyAllowAllBuilds: true\n"
	case installer == testbed.Bun && isGuarded:
		root["trustedDependencies"] = []string{"allowed"}
	case installer == testbed.Bun:
		root["trustedDependencies"] = []string{"allowed", "blocked", "twig", "stranger"}
	case installer == testbed.Berry && isGuarded:
		files[".yarnrc.yml"], root["dependenciesMeta"] = "enableScripts: false\n", declaration{"allowed": declaration{"built": true}}
	case installer == testbed.Berry:
		files[".yarnrc.yml"] = "enableScripts: true\n"
	case installer == testbed.Yarn && isGuarded:
		files[".yarnrc"] = "ignore-scripts true\n"
	case installer == testbed.Npm && isGuarded:
		files[".npmrc"], root["allowScripts"] = "ignore-scripts=true\n", declaration{"allowed": true, "blocked": false}
	case installer == testbed.Npm:
		root["allowScripts"] = declaration{"allowed": true, "blocked": false}
	}
	files["package.json"] = root.String()
	return files
}

// A market is a registry, and a mirror that has other bytes under the same names.
type market struct {
	registry, mirror *testbed.Registry
	// first has only the early releases.
	first *testbed.Registry
	// genuine has the index.js of each of the registry's releases.
	genuine map[string]string
	// home is that of the reviewer, who has every tarball at hand, so that little can pass as not compared.
	home string
	// env lets the managers share their compiled code.
	env string
}

func newMarket(t *testing.T) market {
	t.Helper()
	early, late := markedReleases("")
	otherEarly, otherLate := markedReleases("-mirror")
	all, others := slices.Concat(early, late), slices.Concat(otherEarly, otherLate)
	m := market{registry: testbed.NewRegistry(t, all...), mirror: testbed.NewRegistry(t, others...), first: testbed.NewRegistry(t, early...), genuine: map[string]string{}}
	for _, p := range all {
		m.genuine[p.Name+"@"+p.Version] = p.Files["index.js"]
	}
	m.home, m.env = m.registry.Home(t), "NODE_COMPILE_CACHE="+t.TempDir()
	testbed.Stock(t, m.home, others...)
	cmd := testbed.Command(t, m.home, testbed.Program(t, "npm"), append([]string{"cache", "add"}, slices.Collect(maps.Keys(m.genuine))...)...)
	cmd.Env = testbed.HomeEnv(m.home)
	testbed.Output(t, cmd)
	return m
}

// A trial is one project that a manager has locked, and what an install of it gives.
type trial struct {
	market
	installer testbed.Installer
	files     testbed.Files
	before    outcome
}

func (m market) newTrial(t *testing.T, installer testbed.Installer, isGuarded bool) trial {
	t.Helper()
	tr := trial{market: m, installer: installer, files: markedProject(installer, isGuarded)}
	dir := testbed.Dir(t, tr.files)
	done := installer.InstallWithScripts(t, m.first, dir, false, m.env)
	if done.IsRefused {
		t.Fatalf("the base does not install:\n%s", done.Output)
	}
	tr.before = observe(t, dir, done)
	for name := range tr.files { // a manager may write to these too
		tr.files[name] = testbed.Read(t, dir, name)
	}
	tr.files[installer.Lockfile()] = strings.ReplaceAll(testbed.Read(t, dir, installer.Lockfile()), m.first.URL, m.registry.URL)
	if report, output := tr.commit(t).check(); report.Summary.Errors+report.Summary.Warnings > 0 {
		t.Errorf("the lockfile that the manager wrote is accused:\n%s", output)
	}
	return tr
}

func (tr trial) commit(t *testing.T) installation {
	t.Helper()
	in := installation{T: t, installer: tr.installer, dir: testbed.Dir(t, tr.files), home: tr.home, env: testbed.HomeEnv(tr.home)}
	testbed.Commit(t, in.dir)
	return in
}

// try makes a change, reviews it and installs it. It returns a verdict to count.
func (tr trial) try(t *testing.T, random *rand.Rand) string {
	t.Helper()
	m := &mutator{T: t, Rand: random, market: tr.market, installer: tr.installer, files: maps.Clone(tr.files)}
	isHonest := m.mutate()
	in := tr.commit(t)
	for name := range tr.files {
		testbed.Must(t, os.Remove(filepath.Join(in.dir, name)))
	}
	testbed.Write(t, in.dir, m.files)
	story := strings.Join(m.steps, "; ") + "\n" + testbed.Git(t, in.dir, "diff", "-U2")

	review := in.diff("HEAD")
	isLoud := len(review.Widenings)+len(review.NotCompared) > 0
	if _, hasLockfile := m.files[tr.installer.Lockfile()]; hasLockfile && (isHonest || !isLoud) {
		report, output := in.check()
		hasFindings := report.Summary.Errors+report.Summary.Warnings > 0
		if isLoud = isLoud || hasFindings; isHonest && hasFindings {
			t.Errorf("the lockfile that the manager wrote is accused: %s\n%s", story, output)
		}
	}

	if isLoud && random.IntN(4) > 0 { // such an install cannot fail the test, and only shows that the changes matter
		return "reported, not installed"
	}
	isFrozen := random.IntN(3) > 0
	done := tr.installer.InstallWithScripts(t, tr.registry, in.dir, isFrozen, tr.env)
	all, unlisted := observe(t, in.dir, done).since(tr.before, review, tr.genuine)
	switch {
	case len(unlisted) > 0 && !isLoud:
		t.Errorf("the review is quiet, but in an install (frozen: %v) %s\n%s", isFrozen, strings.Join(unlisted, ", "), story)
		return "MISSED"
	case len(unlisted) > 0:
		return "differs, reported"
	case done.IsRefused:
		return "refused by the manager"
	case len(all) > 0:
		return "differs by listed releases"
	case isLoud:
		return "same, reported"
	}
	return "same, quiet"
}

// Whatever a real install does otherwise than at the base is a release that the review lists and compared, or
// else the review has a widening, a finding or something that is not compared.
func TestTheReviewAccountsForEachInstall(t *testing.T) {
	t.Parallel()
	count := *randomInstalls
	if count == 0 && testing.Short() {
		count = 4
	} else if count == 0 {
		count = 40
	}
	m := newMarket(t)
	for _, installer := range testbed.Installers() {
		t.Run(string(installer), func(t *testing.T) {
			t.Parallel()
			name := fnv.New64()
			name.Write([]byte(installer))
			trials := []trial{m.newTrial(t, installer, true)}
			if !testing.Short() {
				trials = append(trials, m.newTrial(t, installer, false))
			}
			var mutex sync.Mutex
			verdicts := map[string]int{}
			t.Cleanup(func() { t.Log(verdicts) })
			for seed := *firstInstall; seed < *firstInstall+count; seed++ {
				t.Run(fmt.Sprint(seed), func(t *testing.T) {
					t.Parallel()
					verdict := trials[seed%len(trials)].try(t, rand.New(rand.NewPCG(uint64(seed), name.Sum64())))
					mutex.Lock()
					defer mutex.Unlock()
					verdicts[verdict]++
				})
			}
		})
	}
}
