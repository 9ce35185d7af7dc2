package lockgraph

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/patch"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// attachPatchPackages reads the patches that patch-package applies. It goes by the paths in each, as patch-package
// does: a file's name only says which version it was made for.
func (f *patchFinder) attachPatchPackages() {
	var found []string
	isRun := false
	for _, p := range f.graph.Projects {
		commands := f.commandsOf(p)
		isRun = isRun || strings.Contains(commands, "patch-package")
		for _, name := range f.patchFilesOf(p, commands) {
			if made, isPatch := parsePatchName(path.Base(name)); isPatch && f.files[name] == nil {
				found = append(found, name)
				f.attachPatchPackage(p, f.read(name).Patch, made)
			}
		}
	}
	if len(found) > 0 && !isRun {
		why := "no script runs patch-package, so an install leaves out " + text.Count(len(found), "patch file")
		f.report(found[0], text.Place{}, why, `add the script "postinstall": "patch-package", or remove the patches`)
	}
}

// patchFilesOf returns those in the default folder of a project, and in any that its commands name.
func (f *patchFinder) patchFilesOf(p *Project, commands string) []string {
	folders := []string{"patches"}
	for _, match := range patchDirFlag().FindAllStringSubmatch(commands, maxScriptFiles) {
		folders = append(folders, match[1])
	}
	for i, folder := range folders {
		if folders[i] = f.fromRoot(p.Dir, folder); !repo.Within("..", folders[i]) {
			folders[i], _ = f.snapshot.Lookup(folders[i])
		}
	}
	return slices.DeleteFunc(slices.Clone(f.names), func(name string) bool {
		return !slices.ContainsFunc(folders, func(dir string) bool { return repo.Within(dir, name) })
	})
}

// The limits on the search for patch-package in one project's scripts.
const (
	maxScriptFiles = 256
	maxScriptHead  = 64 << 10
)

var (
	patchDirFlag = text.Regexp(`--patch-dir[= ]+["']?([^\s"';&|]+)`)
	scriptFile   = text.Regexp(`[\w./-]*[\w-][./][\w./-]+`)
)

// commandsOf returns the text of a project's scripts, and the start of each file that they name.
func (f *patchFinder) commandsOf(p *Project) string {
	var all strings.Builder
	for _, script := range p.manifest.Scripts() {
		all.WriteString(script.Text + "\n")
	}
	for _, word := range scriptFile().FindAllString(all.String(), maxScriptFiles) {
		for _, name := range []string{word, word + ".js"} {
			if file, why := locate(f.snapshot, f.fromRoot(p.Dir, name)); why == "" && file != p.File && !js.InNodeModules(file) {
				all.Write(f.snapshot.Head(file, maxScriptHead))
			}
		}
	}
	return all.String()
}

// A patchName is what the name of a patch says: the folder of its package, from the project's, and the version.
type patchName struct{ dir, version string }

var versionInName = text.Regexp(`\+\s*(\d+\.\d+\.\d+[^+]*)`)

// parsePatchName takes a name such as "a++@s+b+1.0.0+001+title.dev.patch".
func parsePatchName(file string) (patchName, bool) {
	stem := strings.TrimSuffix(strings.TrimSuffix(file, ".patch"), ".dev")
	at := versionInName().FindStringSubmatchIndex(stem)
	if at == nil {
		return patchName{}, false
	}
	folders := strings.NewReplacer("++", "/node_modules/", "+", "/").Replace(stem[:at[0]])
	return patchName{"node_modules/" + folders, stem[at[2]:at[3]]}, true
}

func (f *patchFinder) attachPatchPackage(project *Project, whole *patch.Patch, made patchName) {
	parts := map[string][]patch.Edit{}
	dirs := []string{made.dir}
	isLoose := false
	for _, e := range whole.Edits {
		dir := f.packageAround(project, e.File(), made)
		inner, isInside := e.Under(dir)
		if !isInside {
			isLoose = true
			continue
		}
		if parts[dir] == nil && dir != made.dir {
			dirs = append(dirs, dir)
		}
		parts[dir] = append(parts[dir], inner)
	}
	named := f.entriesIn(project, made.dir, made)
	if isLoose || (whole.Unread != "" && len(named) == 0) {
		f.graph.LoosePatches = append(f.graph.LoosePatches, whole.Path)
	}
	for _, dir := range dirs {
		part := &patch.Patch{Path: whole.Path, Edits: parts[dir], Unread: whole.Unread, IsPastLimit: whole.IsPastLimit, Sum: whole.Sum, Dir: f.fromRoot(project.Dir, dir)}
		for _, entry := range f.entriesIn(project, dir, made) {
			if len(part.Edits) > 0 || part.Unread != "" {
				entry.Patches = append(entry.Patches, part)
			}
		}
	}
	_, name := js.Installed(made.dir)
	isOtherVersion := func(entry *lockfile.Package) bool {
		return entry.Origin == lockfile.Registry && tarball.TidyVersion(entry.Version) != tarball.TidyVersion(made.version)
	}
	isAbsent := len(named) == 0 && len(parts) == 0 && len(f.byName[name]) == 0
	if isAbsent || slices.ContainsFunc(named, isOtherVersion) {
		why := "this patch is for " + name + "@" + made.version + ", and " + f.whatIsLocked(name)
		f.report(whole.Path, text.Place{}, why, "make the patch again for the version that is installed, or remove it")
	} else if len(named) == 0 && len(parts) == 0 {
		why := "this patch is for " + made.dir + ", and " + f.graph.Lockfile.Path + " has no package there"
		f.report(whole.Path, text.Place{}, why, "make the patch again for the folder that the package has now, or remove it")
	}
}

// packageAround returns the folder of the innermost package with an entry that holds a file, or "".
func (f *patchFinder) packageAround(project *Project, file string, made patchName) string {
	for js.InNodeModules(file) {
		dir, name := js.Installed(file)
		if name != "" && len(f.entriesIn(project, dir, made)) > 0 {
			return dir
		}
		file = file[:max(0, strings.LastIndex(file, "/node_modules/"))]
	}
	return ""
}

// entriesIn returns the downloads that may be installed in a folder under a project. Only npm's lockfile tells for sure.
func (f *patchFinder) entriesIn(project *Project, dir string, made patchName) []*lockfile.Package {
	_, name := js.Installed(dir)
	version := made.version
	for _, e := range project.Edges {
		if e.To != nil && "node_modules/"+e.Name == dir {
			name, version = e.To.Name, e.To.Version
		}
	}
	entries := slices.DeleteFunc(slices.Clone(f.byName[name]), func(entry *lockfile.Package) bool {
		isElsewhere := entry.InstallPath != "" && entry.InstallPath != path.Join(project.Dir, dir)
		return isElsewhere || entry.Origin == lockfile.Bundled || (entry.Origin == lockfile.Local && entry.Tarball == nil)
	})
	isOther := func(entry *lockfile.Package) bool { return entry.Version != version }
	if same := slices.DeleteFunc(slices.Clone(entries), isOther); len(same) > 0 {
		return same
	}
	return entries
}
