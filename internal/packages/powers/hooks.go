package powers

import (
	"crypto/sha256"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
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
		scripts := t.declarations[dir].Field("scripts")
		for _, name := range tarball.InstallHooks() {
			if text := withScripts(scripts, name); text != "" {
				add(dir, name, text, t.namedIn(dir, text))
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
		if path.Ext(name) != ".json" || slices.Contains(start, name) && path.Base(name) != "package.json" {
			digests[name] = t.files[name].digest
		}
	}
	return digests
}

func words(command string) []string {
	return strings.FieldsFunc(command, func(r rune) bool { return r <= ' ' || strings.ContainsRune("\"'`\\;&|()<>=,{}", r) })
}

// withScripts returns the text of a script, followed by that of each script that it has a manager run.
func withScripts(scripts *jsontree.Value, name string) string {
	byName := scripts.ByName()
	names := []string{name}
	var texts []string
	for done := 0; done < len(names); done++ { // the list grows
		script := byName[names[done]].Value
		delete(byName, names[done])
		if !script.Is(jsontree.String) {
			continue
		}
		texts = append(texts, script.Text)
		runsScripts := false
		for _, word := range words(script.Text) {
			if runsScripts {
				names = append(names, word, "pre"+word, "post"+word)
			}
			runsScripts = runsScripts || slices.Contains([]string{"npm", "pnpm", "yarn", "bun", "--run", "run-s", "run-p", "npm-run-all"}, word)
		}
	}
	return strings.Join(texts, "; ")
}

// namedIn returns the package's files that a command names, and those that its shell scripts name. It does
// not parse the command, so that a path inside "node -e" counts too.
func (t *tree) namedIn(dir, command string) (files []string) {
	seen := map[string]bool{}
	commands := []string{command}
	for done := 0; done < len(commands); done++ { // the list grows
		cwd := dir
		previous := ""
		for _, word := range words(commands[done]) {
			var named []string
			switch {
			case previous == "cd":
				cwd = path.Join(cwd, word)
			case strings.ContainsAny(word, "./") || slices.Contains([]string{"node", "bun", "sh", "bash"}, previous):
				named = slices.Concat(t.resolve(path.Join(dir, word)), t.resolve(path.Join(cwd, word)))
			}
			for _, name := range named {
				if !seen[name] {
					seen[name] = true
					files = append(files, name)
					commands = append(commands, t.files[name].shell)
				}
			}
			if !strings.HasPrefix(word, "-") {
				previous = word
			}
		}
	}
	return files
}
