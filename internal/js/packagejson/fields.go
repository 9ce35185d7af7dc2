package packagejson

import (
	"path"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// An Entry is a string in a field, and the name that it stands under: a script, a command or a dependency.
type Entry struct {
	Name, Text string
	// Value is the string in the file, for its place.
	Value *jsontree.Value
}

// entries returns the strings in an object or an array.
func entries(v *jsontree.Value) (found []Entry) {
	if v == nil {
		return nil
	}
	for _, m := range v.Members {
		if m.Value.Is(jsontree.String) {
			found = append(found, Entry{m.Name, m.Value.Text, m.Value})
		}
	}
	return found
}

// Name returns the package's name.
func (f *File) Name() string { return f.Text("name") }

// Version returns the version as it is written.
func (f *File) Version() string { return f.Text("version") }

// Type returns "module" or "commonjs", if the file is well-formed and says so.
func (f *File) Type() string { return f.Text("type") }

// IsPrivate reports whether npm refuses to publish the package.
func (f *File) IsPrivate() bool { return f.Field("private").Is(jsontree.True) }

// Main returns the path that Node searches from when it loads the package's folder.
func (f *File) Main() string { return f.Text("main") }

// Module returns the path that bundlers take in the place of Main.
func (f *File) Module() string { return f.Text("module") }

// Browser returns what bundlers put in the place of other modules. The entry for Main has no name.
func (f *File) Browser() []Entry {
	v := f.Field("browser")
	if v.Is(jsontree.String) {
		return []Entry{{Text: v.Text, Value: v}}
	}
	return entries(v)
}

// Exports returns the map of what others may load.
func (f *File) Exports() Map { return Map{root: f.Field("exports")} }

// Imports returns the map of the package's "#" aliases.
func (f *File) Imports() Map { return Map{root: f.Field("imports"), isImports: true} }

// Commands returns those of "bin", each with its path from the package's folder. As npm does, it names a
// lone path after the package, and each path of a list after its file.
func (f *File) Commands() []Entry {
	v := f.Field("bin")
	if v.Is(jsontree.String) {
		return []Entry{{path.Base(f.Name()), v.Text, v}}
	}
	commands := entries(v)
	if v.Is(jsontree.Array) {
		for i, c := range commands {
			commands[i].Name = path.Base(c.Text)
		}
	}
	return commands
}

// CommandFolder returns "directories.bin", a folder in which each file is a command.
func (f *File) CommandFolder() string { return f.Text("directories", "bin") }

// Scripts returns the scripts in the order written.
func (f *File) Scripts() []Entry {
	if v := f.Field("scripts"); v.Is(jsontree.Object) {
		return entries(v)
	}
	return nil
}

// Script returns the text of one script, or "".
func (f *File) Script(name string) string { return f.Text("scripts", name) }

// AllowsGyp reports whether npm builds a binding.gyp beside the file, which "gypfile": false prevents.
func (f *File) AllowsGyp() bool { return !f.Field("gypfile").Is(jsontree.False) }

// Workspaces returns the patterns of the workspaces' folders, from npm's list or from Yarn's "packages".
func (f *File) Workspaces() []Entry {
	if v := f.Field("workspaces"); v.Is(jsontree.Array) {
		return entries(v)
	}
	return entries(f.Field("workspaces", "packages"))
}

// A Section is a field that lists dependencies.
type Section string

// The sections. PeerMeta holds settings, and a name in it is a peer even if Peer lacks it.
const (
	Production  Section = "dependencies"
	Development Section = "devDependencies"
	Optional    Section = "optionalDependencies"
	Peer        Section = "peerDependencies"
	PeerMeta    Section = "peerDependenciesMeta"
)

// A Dependency is a package that a section asks for. Text is the range or source, if it is a string.
type Dependency Entry

// Dependencies returns those of some sections, in the order written.
func (f *File) Dependencies(sections ...Section) (found []Dependency) {
	for _, section := range sections {
		if v := f.Field(string(section)); v.Is(jsontree.Object) {
			for _, m := range v.Members {
				found = append(found, Dependency{m.Name, m.Value.Text, m.Value})
			}
		}
	}
	return found
}

// Package returns the name in the registry, which for an alias such as "npm:b@1" is not the dependency's own.
func (d Dependency) Package() string {
	target, isAlias := strings.CutPrefix(d.Text, "npm:")
	if !isAlias || target == "" {
		return d.Name
	}
	rest, _, _ := strings.Cut(target[1:], "@") // a scope starts with "@" too
	return target[:1] + rest
}

// Bundled returns the dependencies that the tarball ships, under either spelling of the field. If isAll is
// set, it ships all those of Production.
func (f *File) Bundled() (names []string, isAll bool) {
	for _, field := range []string{"bundleDependencies", "bundledDependencies"} {
		v := f.Field(field)
		isAll = isAll || v.Is(jsontree.True)
		if v.Is(jsontree.Array) {
			for _, m := range v.Members {
				names = append(names, m.Value.Text)
			}
		}
	}
	return names, isAll
}
