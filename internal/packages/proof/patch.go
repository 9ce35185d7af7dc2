package proof

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
)

// A patch is a file of the project that a manager or patch-package applies to a package.
type patch struct {
	path string
	// headers are its lines that name files.
	headers []string
}

const maxPatchSize = 16 << 20

// excuse says what may rightly have changed a file of a package, or returns "".
func (p *Prover) excuse(entry *lockfile.Package, contents *tarball.Contents, inner string) (excuse string, isPatched bool) {
	patches := p.patchesOf(entry)
	for _, patch := range patches {
		if slices.ContainsFunc(patch.headers, func(header string) bool { return namesFile(header, entry.Name, inner) }) {
			return "the patch " + patch.path + " changes it", true
		}
	}
	switch {
	case entry.Patch != "" && entry.ZipHash == nil && len(patches) == 0: // Berry's zip is patched already
		return "the patch " + entry.Patch + " may change it", false
	case contents.RunsOnInstall:
		return "an install script of its package may have written it", false
	}
	return "", false
}

// namesFile takes a header such as "+++ b/lib/a.js". patch-package gives paths from the project's folder.
func namesFile(header, name, inner string) bool {
	_, file, _ := strings.Cut(header, "/")
	return file == inner || strings.HasSuffix(file, "node_modules/"+name+"/"+inner)
}

// patchesOf finds the patches of a package by the path that its entry gives, or by their names.
func (p *Prover) patchesOf(entry *lockfile.Package) []patch {
	if patches, known := p.patches[entry]; known {
		return patches
	}
	var patches []patch
	for _, name := range p.snapshot.OwnFiles() {
		isNamed := entry.Patch != "" && strings.HasSuffix("/"+name, path.Clean("/"+entry.Patch))
		if !isNamed && !isPatchFor(name, entry.Name) {
			continue
		}
		found := patch{path: name}
		for line := range strings.Lines(string(p.snapshot.Head(name, maxPatchSize))) {
			line = strings.TrimRight(line, "\t\r\n")
			if strings.HasPrefix(line, "--- a/") || strings.HasPrefix(line, "+++ b/") {
				found.headers = append(found.headers, line)
			} else if files, isHeader := strings.CutPrefix(line, "diff --git "); isHeader { // a rename or an empty file has no other
				before, after, _ := strings.Cut(files, " b/")
				found.headers = append(found.headers, before, "b/"+after)
			}
		}
		patches = append(patches, found)
	}
	p.patches[entry] = patches
	return patches
}

// isPatchFor knows the names that patch-package ("a++@s+b+1.0.0.patch") and pnpm ("@s__b@1.0.0.patch") give.
func isPatchFor(file, name string) bool {
	stem, isPatch := strings.CutSuffix(file, ".patch")
	if !isPatch {
		return false
	}
	stem = path.Base(stem)
	forPNPM := strings.ReplaceAll(name, "/", "__")
	return stem == forPNPM || strings.HasPrefix(stem, forPNPM+"@") || strings.Contains("++"+stem, "++"+storeName(name)+"+")
}
