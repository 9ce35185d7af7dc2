package lockfile

import (
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// maxInstallPath is the longest path that Linux takes. Without a limit, the paths of nested entries could
// fill far more memory than the file does.
const maxInstallPath = 4096

// readNPMNested reads version 1, in which "version" holds the spec of an alias, a URL or a path. The prefix
// is the owner's install path with a slash, or empty for the root.
func (r *reader) readNPMNested(owner *jsontree.Value, prefix string, isOwnerBundled bool) error {
	for _, entry := range members(owner.Get("dependencies")) {
		value := entry.Value
		if value.Kind != jsontree.Object {
			r.malformed(entry)
			continue
		}
		pkg := &Package{
			Name:         entry.Name,
			InstallPath:  prefix + "node_modules/" + entry.Name,
			Hashes:       r.integrity(value.Get("integrity")),
			Dependencies: value.Get("requires").Names(),
			IsOptional:   isSet(value, "optional") || isSet(value, "extraneous"),
		}
		if len(pkg.InstallPath) > maxInstallPath {
			return syntaxError(entry.Start, "the path of an entry is too long to install")
		}
		version := value.GetString("version")
		if target, isAlias := strings.CutPrefix(version, "npm:"); isAlias {
			pkg.Name, version = splitID(target)
		}
		if originOf(version) == Registry {
			pkg.Version = version
			pkg.URL = withoutFragment(value.GetString("resolved"))
		} else {
			pkg.setSource(version)
		}
		// What the project itself bundles is marked too, but is downloaded.
		if isSet(value, "bundled") && prefix != "" && (isOwnerBundled || !isSet(owner, "bundled") || pkg.Hashes == nil) {
			pkg.Origin = Bundled
		}
		r.add(entry, pkg)
		if err := r.readNPMNested(value, pkg.InstallPath+"/", pkg.Origin == Bundled); err != nil {
			return err
		}
	}
	return nil
}
