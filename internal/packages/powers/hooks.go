package powers

import (
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
)

// A Hook is code that a package manager runs when it installs a package.
type Hook struct {
	// Name is that of a script, or "binding.gyp". For a bundled package, its folder comes first.
	Name string
	// Text is the script, and after it the other scripts that it runs. It is empty for binding.gyp.
	Text string
	// Declaration is the package.json or the binding.gyp that makes it a hook.
	Declaration string
	// words are those that may name a program of another package, sorted.
	words []string
	// files holds the hash of each of the package's files that it runs.
	files map[string]digest
}

// String returns the hook's name, and its text if it has one. That is never cut, as a change may be at its very end.
func (h Hook) String() string {
	if h.Text == "" {
		return h.Name
	}
	return h.Name + ` "` + h.Text + `"`
}

// MayCall reports whether a hook names a program.
func (h Hook) MayCall(program string) bool {
	_, found := slices.BinarySearch(h.words, program)
	return found
}

// A HookChange is a hook that runs other code than before.
type HookChange struct {
	Hook
	// IsNew is set unless there was a hook of that name and text.
	IsNew bool
	// Files are those that it runs, and did not run with the same bytes before, sorted.
	Files []string
}

// ChangedHooks returns those of a profile's hooks that are new, or run other code than before.
func (p *Profile) ChangedHooks(before *Profile) (changes []HookChange) {
	earlier := map[string]Hook{}
	for _, h := range before.Hooks {
		earlier[h.Name] = h
	}
	for _, h := range p.Hooks {
		old, existed := earlier[h.Name]
		c := HookChange{Hook: h, IsNew: !existed || old.Text != h.Text, Files: changedFiles(old.files, h.files)}
		if c.IsNew || len(c.Files) > 0 {
			changes = append(changes, c)
		}
	}
	return changes
}

// maxHooks is how many hooks of bundled packages have their files compared. The others count by their text.
const maxHooks = 64

// hooks returns those of the package and of the packages that it bundles, and the files that they start.
func (t *tree) hooks() (hooks []Hook, started []string) {
	add := func(declaration, name, text string, reach launch.Reach) {
		t.needsMore = !t.isThorough
		dir := path.Dir(declaration)
		h := Hook{Name: strings.TrimPrefix(dir+" "+name, ". "), Text: text, Declaration: declaration, words: reach.Words}
		if dir == "." || len(hooks) < maxHooks {
			reach.Files = append(reach.Files, t.calledFiles(h)...)
			h.files = t.digests(reach.Files)
		}
		started = append(started, reach.Files...)
		hooks = append(hooks, h)
	}
	for _, dir := range slices.Sorted(maps.Keys(t.declarations)) {
		if !isPackage(dir) {
			continue
		}
		for _, name := range tarball.InstallHooks() {
			if t.declarations[dir].Script(name) != "" {
				reach := launch.MayRun(archive{t}, dir, name)
				add(packagejson.In(dir), name, strings.Join(reach.Scripts, "; "), reach)
			}
		}
		if gyp := path.Join(dir, bindingGyp); t.files[gyp] != nil {
			add(gyp, bindingGyp, "", t.gypReach(gyp))
		}
	}
	return hooks, started
}

// contestedHooks returns a doubt if a repeated key may give Bun other hooks than those that are read, or nil.
func contestedHooks(name string, declaration *packagejson.File) *doubt.Doubt {
	hasHook := slices.ContainsFunc(tarball.InstallHooks(), func(hook string) bool { return declaration.Field("scripts", hook) != nil })
	d := declaration.Contested(func(key string) bool { return hasHook || key == "scripts" })
	if d != nil {
		d.Path, d.Help = name, byHand
	}
	return d
}

// isPackage reports whether a folder is the package's own, or that of one that it bundles.
func isPackage(dir string) bool {
	bundled, _ := js.Installed(dir)
	return dir == "." || (bundled == dir && strings.HasPrefix(dir, "node_modules/"))
}

// calledFiles returns the files of the tarball that a hook runs through a program: the package's own programs, those
// of a bundled package, and what node-gyp builds in a folder below.
func (t *tree) calledFiles(h Hook) (files []string) {
	for _, name := range t.names {
		dir := path.Dir(name)
		if packagejson.Is(name) && isPackage(dir) {
			for program, file := range t.commands(dir) {
				if h.MayCall(program) && file != "" {
					files = append(files, file)
				}
			}
		}
		if path.Base(name) == bindingGyp && !isPackage(dir) && !js.IsTest(name) && h.MayCall("node-gyp") && len(files) < maxHooks {
			files = append(files, t.gypReach(name).Files...)
		}
	}
	slices.Sort(files)
	return files
}

// digests leaves out the JSON that code loads, which runs nothing, and package.json, which each release changes.
func (t *tree) digests(start []string) map[string]digest {
	digests := map[string]digest{}
	for _, name := range t.reach(start).files {
		if path.Ext(name) != ".json" || (slices.Contains(start, name) && !packagejson.Is(name)) {
			digests[name] = t.files[name].digest
			t.needsMore = t.needsMore || (!t.files[name].isScanned && t.files[name].link == "" && slices.Contains(start, name))
		}
	}
	return digests
}

// An archive shows a tree to [launch.MayRun].
type archive struct{ tree *tree }

func (a archive) Scripts(dir string) map[string]string {
	scripts := map[string]string{}
	for _, script := range a.tree.declarations[dir].Scripts() {
		scripts[script.Name] = script.Text
	}
	return scripts
}

func (a archive) Resolve(name string) string {
	if files := a.tree.resolve(name); len(files) > 0 {
		return files[0]
	}
	return ""
}

// Shell gives a script that was cut its doubt only now, as the rest matters only if a hook may run it.
func (a archive) Shell(file string) string {
	f := a.tree.files[file]
	if f == nil {
		return ""
	}
	if f.isShellCut {
		f.doubt = pastLimit(file, "64 KiB for a shell script")
	}
	return f.shell
}
