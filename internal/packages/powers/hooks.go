package powers

import (
	"crypto/sha256"
	"maps"
	"path"
	"slices"
	"strings"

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
	// files holds the hash of each of the package's files that it runs.
	files map[string][sha256.Size]byte
}

// A HookChange is a hook that runs other code than before.
type HookChange struct {
	Hook
	// File is set if the text is as before. It is the first of the hook's files that is not.
	File string
}

// ChangedHooks returns those of a profile's hooks that are new, or run other code than before.
func (p *Profile) ChangedHooks(before *Profile) (changes []HookChange) {
	earlier := map[string]Hook{}
	for _, h := range before.Hooks {
		earlier[h.Name] = h
	}
	for _, h := range p.Hooks {
		old, existed := earlier[h.Name]
		if !existed || old.Text != h.Text {
			changes = append(changes, HookChange{Hook: h})
			continue
		}
		for _, name := range slices.Sorted(maps.Keys(h.files)) {
			if old.files[name] != h.files[name] {
				changes = append(changes, HookChange{h, name})
				break
			}
		}
	}
	return changes
}

// maxHooks is how many hooks of bundled packages have their files compared. The others count by their text.
const maxHooks = 64

// hooks returns those of the package and of the packages that it bundles, and the files that they start.
func (t *tree) hooks() (hooks []Hook, started []string) {
	add := func(dir, name, text string, files []string) {
		t.needsMore = !t.isThorough
		started = append(started, files...)
		h := Hook{Name: strings.TrimPrefix(dir+" "+name, ". "), Text: text}
		if dir == "." || len(hooks) < maxHooks {
			h.files = t.digests(files)
		}
		hooks = append(hooks, h)
	}
	for _, dir := range slices.Sorted(maps.Keys(t.declarations)) {
		if bundled, _ := js.Installed(dir); dir != "." && (bundled != dir || !strings.HasPrefix(dir, "node_modules/")) {
			continue
		}
		for _, name := range tarball.InstallHooks() {
			if t.declarations[dir].Script(name) != "" {
				texts, files := launch.MayRun(archive{t}, dir, name)
				add(dir, name, strings.Join(texts, "; "), files)
			}
		}
		if gyp := path.Join(dir, "binding.gyp"); t.files[gyp] != nil {
			add(dir, "binding.gyp", "", []string{gyp})
		}
	}
	return hooks, started
}

// digests leaves out the JSON that code loads, which runs nothing, and package.json, which each release changes.
func (t *tree) digests(start []string) map[string][sha256.Size]byte {
	digests := map[string][sha256.Size]byte{}
	for _, name := range t.reach(start).files {
		if path.Ext(name) != ".json" || (slices.Contains(start, name) && !packagejson.Is(name)) {
			digests[name] = t.files[name].digest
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

func (a archive) Shell(file string) string {
	if f := a.tree.files[file]; f != nil {
		return f.shell
	}
	return ""
}
