package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// withManagers returns the start of a script in which the real hook managers are commands. printed gives the
// lines that lockguard says to add, and follow runs the command at the end of its advice.
func withManagers(t *testing.T) string {
	t.Helper()
	lefthook, _ := filepath.Glob(testbed.Tool(t, "node_modules/lefthook") + "-*/bin/lefthook")
	testbed.Program(t, "pre-commit")
	return `export HOME=$PWD/..; unset GIT_CONFIG_GLOBAL
		npx() { shift; ` + testbed.Node(t, "20") + " " + testbed.Tool(t, "node_modules/husky/bin.js") + ` "$@"; }
		lefthook() { ` + lefthook[0] + ` "$@"; }
		printed() { lockguard hook install | sed -n 's/^    //p'; }
		follow() { eval "$(lockguard hook status | sed -n '$s/.*: //p')"; }
		scripts() { mkdir -p $1; printed | head -n 1 >../line; cp ../line $1/pre-commit; cp ../line $1/pre-merge-commit; }
		append() { printed >../lines; cat ../lines >>$1; git add $1; }
	`
}

// With real git and real managers, status passes just if drift can be neither committed nor merged. Where it
// fails, what it prints mends that.
func TestHookStatusIsWhatGitDoes(t *testing.T) {
	const (
		husky     = "npx husky; scripts .husky; "
		lefthook  = ": >lefthook.yml; append lefthook.yml; lefthook install; "
		preCommit = "echo repos: >.pre-commit-config.yaml; append .pre-commit-config.yaml; "
		wired     = "pre-commit install -t pre-commit -t pre-merge-commit; "
		global    = "git config --global core.hooksPath ~/hooks; "
	)
	for name, c := range map[string]struct{ setUp, mend string }{
		"own":                         {"lockguard hook install", ""},
		"own, not executable":         {"lockguard hook install; chmod -x .git/hooks/pre-commit", "follow"},
		"own, edited to leave":        {"lockguard hook install; sed -i.old 's/^lockguard=/exit 0;&/' .git/hooks/pre-commit", "rm .git/hooks/pre-commit; follow"},
		"own, written over":           {`mine() { echo : >.git/hooks/pre-commit; }; mine; lockguard hook install; mine`, "follow"},
		"own, and a manager's file":   {"lockguard hook install; : >lefthook.yml; rm .git/hooks/pre-merge-commit", "follow"},
		"own, adopted by pre-commit":  {"lockguard hook install; echo 'repos: []' >.pre-commit-config.yaml; git add .; pre-commit install", ""},
		"own, moved by lefthook":      {"lockguard hook install; echo 'pre-commit: {jobs: [run: \"true\"]}' >lefthook.yml; lefthook install", "printed >../lines; cp ../lines lefthook.yml"},
		"another hook that calls it":  {"cd .git/hooks; echo 'lockguard check --staged' | tee pre-commit >pre-merge-commit; chmod +x pre-*; cd ../..", ""},
		"off":                         {"lockguard hook install; git config core.hooksPath /dev/null", "follow"},
		"off for the user":            {"lockguard hook install; git config --global core.hooksPath ''", "follow"},
		"global":                      {global + "scripts ~/hooks", "follow"},
		"global, for a root manifest": {global + `mkdir ~/hooks; git mv policy.json app.policy.json; for h in pre-commit pre-merge-commit; do echo 'if [ -f policy.json ] || [ -f lockguard.json ]; then lockguard check --staged || exit; fi' >~/hooks/$h; chmod +x ~/hooks/$h; done`, "scripts ~/hooks"},
		"husky":                       {husky, ""},
		"husky in a fresh clone":      {"mkdir .husky; scripts .husky", "follow"},
		"husky's folder is gone":      {husky + "rm -r .husky/_", "follow"},
		"husky in a subfolder":        {"git config core.hooksPath web/.husky/_; scripts web/.husky", "follow"},
		"husky, in a comment":         {husky + "echo '# lockguard check --staged' >.husky/pre-commit", "scripts .husky"},
		"husky, failure ignored":      {husky + "echo 'lockguard check --staged || true' >.husky/pre-commit", "scripts .husky"},
		"husky, off":                  {husky + "export HUSKY=0", "follow"},
		"husky, off for the user":     {husky + "mkdir -p ~/.config/husky; echo export HUSKY=0 >~/.config/husky/init.sh", "rm ~/.config/husky/init.sh"},
		"lefthook":                    {lefthook, ""},
		"lefthook in a fresh clone":   {": >lefthook.yml; append lefthook.yml", "follow"},
		"lefthook in TOML":            {": >lefthook.toml; append lefthook.toml", "follow"},
		"lefthook, commits only":      {"echo 'pre-commit: {jobs: [run: lockguard check --staged]}' >lefthook.yml; lefthook install", "append lefthook.yml; follow"},
		"lefthook, skipped locally":   {lefthook + "echo 'pre-commit: {skip: true}' >lefthook-local.yml", "rm lefthook-local.yml"},
		"lefthook, off":               {lefthook + "export LEFTHOOK=0", "follow"},
		"lefthook, excluded":          {lefthook + "export LEFTHOOK_EXCLUDE=lockguard", "follow"},
		"pre-commit in a fresh clone": {preCommit, "follow"},
		"pre-commit, commits only":    {preCommit + "pre-commit install", "follow"},
		"pre-commit, skipped":         {preCommit + wired + "export SKIP=lockguard", "follow"},
		"pre-commit, other stages": {
			`printf 'default_stages: [commit]\nrepos:\n  - repo: local\n    hooks: [{id: a, name: a, entry: lockguard check --staged, language: system, ` +
				`always_run: true, pass_filenames: false}]\n' >.pre-commit-config.yaml; git add .; ` + wired,
			"append .pre-commit-config.yaml",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const observe = `
				git add -A; git -c core.hooksPath=/dev/null commit -qm setup --allow-empty
				lockguard hook status >&2 && status=runs || status=fails
				git checkout -qB drift; echo 2 >far/b.js
				git commit -qam drift >&2 && fact=fails || fact=runs
				git -c core.hooksPath=/dev/null commit -qam drift --allow-empty; git checkout -q main
				if git merge --no-ff --no-edit drift >&2; then fact=fails; git reset -q --hard HEAD^; else git merge --abort; fi
				echo status $status, hook $fact
			`
			script, want := "{ "+c.setUp+"\n} >&2"+observe, "status runs, hook runs\n"
			if c.mend != "" {
				script += "{ " + c.mend + "\n} >&2" + observe
				want = "status fails, hook fails\n" + want
			}
			script += "echo 3 >far/b.js; lockguard lock >&2; git commit -qam approved >&2"
			var log strings.Builder
			cmd := testbed.Command(t, withOrigin(t, layouts["plain"]), "sh", "-ec", withManagers(t)+script)
			cmd.Stderr = &log
			if got, err := cmd.Output(); err != nil || string(got) != want {
				t.Errorf("got %v and\n%swant\n%s\n%s", err, got, want, &log)
			}
		})
	}
}

func TestUninstallUnderAManager(t *testing.T) {
	t.Parallel()
	dir, start := withOrigin(t, layouts["plain"]), withManagers(t)
	// pre-commit goes on running the hook that it finds, and that one the hook before it.
	shell(t, dir, start+`printf '#!/bin/sh\necho earlier hook\n' >.git/hooks/pre-commit; chmod +x .git/hooks/pre-commit; lockguard hook install
		echo 'repos: []' >.pre-commit-config.yaml; git add .; pre-commit install; echo 2 >far/b.js`)
	blocked(t, dir, start+"git commit -am x", "earlier hook")
	shell(t, dir, start+"lockguard hook uninstall; git commit -am x 2>&1 | grep 'earlier hook'; git diff --quiet HEAD")
	blocked(t, dir, start+"npx husky; scripts .husky; lockguard hook uninstall", ".husky/pre-commit still runs lockguard")
}

func TestStatusNeedsThePrograms(t *testing.T) {
	t.Parallel()
	dir, start := withOrigin(t, layouts["plain"]), withManagers(t)
	shell(t, dir, start+": >lefthook.yml; append lefthook.yml; lefthook install; lockguard hook status")
	blocked(t, dir, `l=$(command -v lockguard); PATH=/nowhere $l hook status`, "lockguard is not on PATH")
	blocked(t, dir, `sed -i.old 's|/bin/lefthook|/gone|' .git/hooks/pre-commit; l=$(command -v lockguard); PATH=/nowhere $l hook status`, "the lefthook program is gone")
}

func TestPreCommitRunJudgesTheFilesOnDisk(t *testing.T) {
	t.Parallel()
	dir, start := withOrigin(t, layouts["plain"]), withManagers(t)
	shell(t, dir, start+"echo repos: >.pre-commit-config.yaml; append .pre-commit-config.yaml; follow; pre-commit run --all-files; echo 2 >far/b.js")
	blocked(t, dir, start+"pre-commit run --files far/b.js", "error[drift]")
	blocked(t, dir, start+"pre-commit run --all-files", "error[drift]")
	// Neither what is not staged nor what is not tracked is part of a commit.
	shell(t, dir, start+"pre-commit run; echo >scratch.js; git commit -m x")
}

// docs/hook.md lists these.
func TestCommandsThatRunNoHook(t *testing.T) {
	for command, runsHook := range map[string]bool{
		"git merge --no-ff --no-edit drift":                 true,
		"git merge --squash drift; git commit -m x":         true,
		"git cherry-pick -n drift; git commit --amend -m x": true,
		"git merge --no-ff --no-edit --no-verify drift":     false,
		"git merge drift":                                       false,
		"git pull . drift":                                      false,
		"git cherry-pick drift":                                 false,
		"git revert --no-edit mended":                           false,
		"git rebase --force-rebase main drift":                  false,
		"git format-patch -1 --stdout drift | git am":           false,
		"git reset --hard $(git commit-tree -m x drift^{tree})": false,
	} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			dir := withOrigin(t, layouts["plain"])
			shell(t, dir, `git checkout -qb drift; echo 2 >far/b.js; git commit -qam drift; git checkout -qb mended; git revert --no-edit drift
				git checkout -q main; lockguard hook install`)
			if runsHook {
				blocked(t, dir, command, "error[drift]")
				return
			}
			shell(t, dir, command)
			blocked(t, dir, "lockguard check --rev HEAD", "error[drift]")
		})
	}
}
