package powers

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
)

// An offer is the files that a package offers to others.
type offer struct {
	files []string
	// named holds those of files that it names one by one, and not by a pattern.
	named []string
	// isOpen is set if it names none in particular, or all by one pattern.
	isOpen bool
}

func (o *offer) name(files ...string) {
	o.files = append(o.files, files...)
	o.named = append(o.named, files...)
}

// runnable is every condition but those of types, as bundlers take conditions that Node does not.
func runnable() packagejson.Conditions {
	return packagejson.AnyOf(func(condition string) bool { return condition != "types" && !strings.HasPrefix(condition, "types@") })
}

// entryPoints returns what the package in a folder offers to Node, to bundlers and as commands.
func (t *tree) entryPoints(dir string) (o offer) {
	declaration := t.declarations[dir]
	o.name(t.resolve(dir)...)
	for _, target := range targets(declaration) {
		if strings.HasSuffix(target, "/") { // an older form of "./lib/*"
			target += "*"
		}
		switch pattern, isPattern := packagejson.PatternOf(target); {
		case !isPattern:
			o.name(t.resolve(path.Join(dir, target))...)
		case pattern.Folder() == ".":
			o.isOpen = true
		default:
			o.files = append(o.files, t.covered(dir, pattern)...)
		}
	}
	if folder := declaration.CommandFolder(); folder != "" {
		o.name(t.under(path.Join(dir, folder) + "/")...)
	}
	o.isOpen = o.isOpen || !slices.ContainsFunc(o.files, func(name string) bool { return path.Ext(name) != ".json" })
	if name := packagejson.In(dir); t.files[name] != nil {
		o.name(name)
	}
	return o
}

// targets returns the paths and patterns that a package.json offers beside its "main".
func targets(declaration *packagejson.File) (found []string) {
	if module := declaration.Module(); module != "" {
		found = append(found, module)
	}
	for _, replacement := range declaration.Browser() {
		found = append(found, replacement.Text)
	}
	for _, target := range declaration.Exports().Targets(runnable()) {
		found = append(found, target.Text())
	}
	for _, command := range declaration.Commands() {
		found = append(found, command.Text)
	}
	return found
}

// covered returns the scripts that a pattern stands for in the package in a folder.
func (t *tree) covered(dir string, pattern packagejson.Pattern) (names []string) {
	for _, name := range t.under(path.Join(dir, pattern.Folder()) + "/") {
		if pattern.Covers(strings.TrimPrefix(name, dir+"/")) && js.IsScript(name) && !js.IsTest(name) {
			names = append(names, name)
		}
	}
	return names
}

// resolve returns the file that a path names, as require searches for it. It returns one or none.
func (t *tree) resolve(name string) []string { return t.search(name, false) }

func (t *tree) search(name string, isFolder bool) []string {
	mainOf := func(dir string) string {
		if main := t.declarations[dir].Main(); main != "" {
			return path.Join(dir, main)
		}
		return ""
	}
	for candidate := range packagejson.Search(name, isFolder, mainOf) {
		if t.files[candidate] != nil {
			return []string{candidate}
		}
	}
	for candidate := range packagejson.Search(name, isFolder, mainOf) { // on macOS and Windows
		if spellings := t.spellings[tarball.Fold(candidate)]; len(spellings) > 0 {
			return []string{spellings[0]}
		}
	}
	return nil
}
