package tarball

import (
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/text"
)

const shrinkwrapName = "npm-shrinkwrap.json"

// A Shrinkwrapped is a download that a package's own lockfile lists.
type Shrinkwrapped struct {
	// ID is "name@version". It is the file's name for a shrinkwrap that cannot be read.
	ID, URL string
	Hashes  []lockfile.Hash
}

// readShrinkwrap returns what npm 11 installs by a package's own lockfile.
func readShrinkwrap(content []byte) (downloads []Shrinkwrapped) {
	l := lockfile.Parse(shrinkwrapName, content)
	if l.Unsupported != nil || len(l.Faults) > 0 {
		return []Shrinkwrapped{{ID: shrinkwrapName}}
	}
	for _, p := range l.Packages {
		if p.IsForProduction && p.Origin != lockfile.Bundled && p.Origin != lockfile.Local {
			downloads = append(downloads, Shrinkwrapped{p.ID(), text.WithoutCredentials(p.URL), p.Hashes})
		}
	}
	return downloads
}
