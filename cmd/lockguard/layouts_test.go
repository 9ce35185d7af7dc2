package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// shell runs a script that must succeed.
func shell(t *testing.T, dir, script string) string {
	t.Helper()
	return testbed.Output(t, testbed.Command(t, dir, "sh", "-ec", script))
}

// blocked runs a script whose last command must fail, and say something.
func blocked(t *testing.T, dir, script, says string) {
	t.Helper()
	output, err := testbed.Command(t, dir, "sh", "-ec", script).CombinedOutput()
	if err == nil || !strings.Contains(string(output), says) {
		t.Fatalf("%s: expected %q, and got %v:\n%s", script, says, err, output)
	}
}

const lockedApp = `mkdir -p src far; echo 'require("../far/b.js")' >src/a.js; echo 1 >far/b.js; : >src/empty.js; ln -s a.js src/link.js; lockguard lock`

// Each layout starts beside the repository origin, and makes the working tree repo.
var layouts = map[string]string{
	"plain":             "git clone -q origin repo",
	"linked worktree":   "git -C origin worktree add -q ../repo",
	"worktree of bare":  "git clone -q --bare origin bare; git -C bare worktree add -q ../repo",
	"separate git dir":  "git clone -q --separate-git-dir elsewhere origin repo",
	"inside submodule":  "git init -q outer; git -C outer -c protocol.file.allow=always submodule add -q ../origin inner; ln -s outer/inner repo",
	"with submodule":    "git clone -q origin repo; cd repo; git -c protocol.file.allow=always submodule add -q ../origin vendor; git commit -qm sub",
	"shallow":           `git clone -q --depth 1 "file://$PWD/origin" repo`,
	"partial":           `git clone -q --filter=blob:none "file://$PWD/origin" repo`,
	"treeless":          `git clone -q --filter=tree:0 "file://$PWD/origin" repo`,
	"alternates":        "git clone -q --shared origin repo",
	"split index":       "git clone -q -c core.splitIndex=true origin repo; git -C repo update-index --split-index",
	"index v4":          "git clone -q -c feature.manyFiles=true -c index.skipHash=true origin repo",
	"sparse checkout":   "git clone -q origin repo; git -C repo sparse-checkout set src",
	"sparse index":      "git clone -q origin repo; git -C repo sparse-checkout set --sparse-index src",
	"maintenance packs": "git clone -q --no-hardlinks origin repo; cd repo; git maintenance run --task=loose-objects; git prune-packed",
	"SHA-256":           "git init -q --object-format=sha256 repo; cd repo; " + lockedApp + "; git add .; git commit -qm one",
	"unborn HEAD":       "git init -q repo; cd repo; " + lockedApp + "; git add .",
	"in-tree hooks":     "git clone -q -c core.hooksPath=.githooks origin repo",
}

func withOrigin(t *testing.T, script string) string {
	t.Helper()
	dir := testbed.Dir(t, nil)
	shell(t, dir, "git init -q --initial-branch=main origin; (cd origin; git config uploadpack.allowFilter true; git commit -q --allow-empty -m zero; "+
		lockedApp+"; git add .; git commit -qm one); "+script)
	return filepath.Join(dir, "repo")
}

func TestHookInEveryLayout(t *testing.T) {
	for name, layout := range layouts {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := withOrigin(t, layout)
			shell(t, dir, "lockguard hook install; lockguard hook status; echo '// changed' >>src/a.js")
			blocked(t, dir, "git commit -am x", "error[drift]")
			blocked(t, dir, "git commit -m x src/a.js policy.json src/empty.js", "error[drift]")
			blocked(t, dir, "git add src/a.js; cd src; git commit -m x", "error[drift]")
			// lock keeps what is outside a sparse checkout, and the manifest must be staged to count.
			blocked(t, dir, "lockguard lock; lockguard check; git commit -m x", "error[drift]")
			// Neither the working tree nor a file that is only intended plays a part.
			shell(t, dir, "git add policy.json; echo bad >>src/a.js; echo '{' >policy.json; echo 1 >src/new.js; git add -N src/new.js; git commit -qm x")
			for _, snapshot := range []string{"--staged", "--rev=HEAD"} {
				if report := check(t, dir, snapshot); len(report.Findings) > 0 || report.Summary.Checked != 3 {
					t.Errorf("%s: %+v", snapshot, report)
				}
			}
		})
	}
}

func TestReadsWithoutGit(t *testing.T) {
	for _, name := range []string{"plain", "linked worktree", "alternates", "shallow", "partial", "sparse checkout"} {
		dir := withOrigin(t, layouts[name]+"; git -C repo tag -am tag v1")
		shell(t, dir, `l=$(command -v lockguard); PATH=/nowhere; for s in --no-cache --staged --rev=HEAD --rev=v1; do $l check --fail-on note $s; done`)
	}
}

func TestPartialCloneNeverFetches(t *testing.T) {
	dir := withOrigin(t, `git clone -q --filter=blob:none --sparse "file://$PWD/origin" repo; git -C repo sparse-checkout set src`)
	objects := shell(t, dir, "git count-objects -v")
	for _, snapshot := range []string{"--no-cache", "--staged"} {
		if report := check(t, dir, snapshot); report.Summary.Errors > 0 || !strings.HasPrefix(summary(report), "unchecked@") {
			t.Errorf("%s: found %s", snapshot, summary(report))
		}
	}
	blocked(t, dir, "lockguard check --rev HEAD", "this partial clone lacks")
	if !strings.Contains(mustRun(t, dir, "lock"), "up to date") || shell(t, dir, "git count-objects -v") != objects {
		t.Error("lock changed the manifest, or something was fetched")
	}
}

func TestDamagedObjectsAreNoPass(t *testing.T) {
	for _, object := range []string{"HEAD:far", "HEAD:far/b.js", "HEAD:policy.json", "HEAD"} {
		for _, content := range []string{"", "x\x9c garbage"} {
			dir := withOrigin(t, "mv origin repo")
			id := strings.TrimSpace(testbed.Git(t, dir, "rev-parse", object))
			file := filepath.Join(".git/objects", id[:2], id[2:])
			testbed.Must(t, os.Remove(filepath.Join(dir, file)))
			if content != "" {
				testbed.Write(t, dir, testbed.Files{file: content})
			}
			if output, status := lockguard(t, dir, "check", "--rev", "HEAD", "--no-cache"); status != 2 {
				t.Errorf("%s as %q: status %d:\n%s", object, content, status, output)
			}
		}
	}
}
