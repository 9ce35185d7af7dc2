package lockfile

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// Claims are what an entry repeats of its package's own package.json. A manager acts on them, and does not check them.
type Claims struct {
	// Scripts are those that an install may run, and Commands those of "bin", by name. A command's path is from the package's folder.
	Scripts, Commands map[string]string
	// CommandFolder is a folder in which each file is a command.
	CommandFolder string
	// HasCommands is all that pnpm and Deno record of the commands.
	HasCommands bool
	// Bundled are the dependencies that the tarball ships, sorted.
	Bundled []string
	// Holds are the entries that are marked as parts of this one, in the formats that have no Bundled.
	Holds []string
	// OS, CPU and Libc list the systems that the package is for, or with "!" those that it is not for.
	OS, CPU, Libc []string
	// HasShrinkwrap makes npm install what the package's own npm-shrinkwrap.json lists.
	HasShrinkwrap bool
}

// ClaimsOf returns those of a package.json, or of an entry that has the same fields. name is the package's.
func ClaimsOf(f *packagejson.File, name string) Claims {
	c := Claims{
		CommandFolder: f.CommandFolder(), OS: stringsOf(f.Field("os")), CPU: stringsOf(f.Field("cpu")), Libc: stringsOf(f.Field("libc")),
		HasShrinkwrap: isTruthy(f.Field("hasShrinkwrap")),
	}
	for _, script := range f.Scripts() {
		if slices.Contains([]string{"preinstall", "install", "postinstall", "prepare"}, script.Name) {
			c.Scripts = with(c.Scripts, script.Name, script.Text)
		}
	}
	for _, command := range f.Commands() {
		if f.Field("bin").Is(jsontree.String) {
			command.Name = name
		}
		c.Commands = with(c.Commands, commandName(command.Name), commandPath(command.Text))
	}
	c.HasCommands = len(c.Commands) > 0 || c.CommandFolder != ""
	bundled, isAll := f.Bundled()
	if isAll {
		bundled = slices.Concat(f.Field(string(packagejson.Production)).Names(), f.Field(string(packagejson.Optional)).Names())
	}
	slices.Sort(bundled)
	c.Bundled = slices.Compact(bundled)
	return c
}

// commandName and commandPath tidy a command as npm does.
func commandName(name string) string {
	return path.Base(commandPath(strings.ReplaceAll(name, ":", "/")))
}

func commandPath(file string) string {
	return strings.TrimPrefix(path.Join("/", strings.ReplaceAll(file, `\`, "/")), "/")
}

func claimsOfEntry(entry *jsontree.Value, name string) Claims {
	return ClaimsOf(packagejson.Of(entry, nil), name)
}

func with(m map[string]string, key, value string) map[string]string {
	if m == nil {
		m = map[string]string{}
	}
	m[key] = value
	return m
}

// stringsOf reads a list, or a string that stands for a list of one.
func stringsOf(v *jsontree.Value) (list []string) {
	if v.Is(jsontree.String) {
		return []string{v.Text}
	}
	if v.Is(jsontree.Array) {
		for _, m := range v.Members {
			list = append(list, m.Value.Text)
		}
	}
	return list
}

// isTruthy reads a flag as JavaScript would, for which any text or object will do.
func isTruthy(v *jsontree.Value) bool {
	switch {
	case v == nil, v.Kind == jsontree.Null, v.Kind == jsontree.False:
		return false
	case v.Kind == jsontree.String:
		return v.Text != ""
	}
	return v.Text != "0"
}
