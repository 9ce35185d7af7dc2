// Package lockfile reads the lockfiles of npm, pnpm, Yarn, Bun and Deno into one model. Begin with [Parse].
package lockfile

import (
	"bytes"
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/packages/patch"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Manager is the program that writes a format.
type Manager string

// The managers. Berry is Yarn from version 2.
const (
	NPM   Manager = "npm"
	PNPM  Manager = "pnpm"
	Yarn1 Manager = "Yarn 1"
	Berry Manager = "Yarn"
	Bun   Manager = "Bun"
	Deno  Manager = "Deno"
)

// A Lockfile is what a package manager has recorded of a project's packages.
type Lockfile struct {
	Path    string
	Manager Manager
	// Format tells apart those of one manager whose entries have other fields. It is empty if there is only one.
	Format string
	// Packages are in the order written. The project's root is not among them.
	Packages []*Package
	// Workspaces are the folders of the project's other packages, relative to the lockfile's. Yarn 1
	// records none.
	Workspaces []string
	// Importers hold what the root and the workspaces asked for. Yarn 1 and npm's version 1 record none.
	Importers []Importer
	// Settings are those that the manager has copied from the project's other files.
	Settings Settings
	// Modules are Deno's pins of what does not come from npm.
	Modules []*Module
	// Unknown are the fields outside the entries that the reader has no model for.
	Unknown []*Field
	// CredentialCount counts the passwords and tokens in its URLs. FirstCredential is masked, as each place is.
	CredentialCount int
	FirstCredential text.Place
	// Faults make the file invalid: bad syntax, a conflict marker or a malformed entry. After one of syntax,
	// there are no Packages.
	Faults []doubt.Doubt
	// Unsupported says why nothing was read of a format or version that is not known, or is nil.
	Unsupported *doubt.Doubt

	find func(dir string, request Request) []*Package
}

// Settings are the project's, as they were when the lockfile was written.
type Settings struct {
	// Overrides are pnpm's, by selector. It writes "-" for a dependency that is left out.
	Overrides map[string]string
	// Catalogs hold the specs of pnpm and Bun, by catalog and name. The first catalog is "default".
	Catalogs map[string]map[string]string
	// HasHook is set if a pnpmfile may have changed what any package asks for.
	HasHook bool
	// Trusted are the packages whose scripts Bun runs.
	Trusted []string
	// CacheKey names the format of Berry's archives.
	CacheKey string
}

// Dir returns the folder that holds the lockfile.
func (l *Lockfile) Dir() string { return path.Dir(l.Path) }

// An Origin is the kind of place that a package comes from.
type Origin byte

// The origins.
const (
	// Registry is a package that was asked for by name and version, wherever its URL leads.
	Registry Origin = iota
	// Remote is a tarball that was asked for by its URL.
	Remote
	Git
	// Local is a workspace, a link, or a folder or tarball on disk.
	Local
	// Bundled is a part of another package's tarball.
	Bundled
)

// A Package is one entry. Several may have the same name and version.
type Package struct {
	// Name is the package's own, never an alias. Version may be empty unless the Origin is Registry.
	Name, Version string
	// At is the entry's key.
	At     text.Place
	Origin Origin
	// URL is where it is downloaded from, with no fragment. It is empty if the lockfile does not say.
	URL string
	// Commit is the full id of a Git package's commit, or empty if it has none.
	Commit string
	// ShortCommit is the abbreviated id that Bun records in place of Commit for a package from GitHub.
	ShortCommit string
	// RequestedName is the package that a dependent asks the registry for, if that is not Name: the result
	// of an edit, or of "overrides" or "resolutions" in package.json. Only npm's and Yarn's entries tell.
	RequestedName string
	// StatedVersion is what an entry of Berry's calls its version, if it downloads another.
	StatedVersion string

	// Hashes are those of the tarball, the strongest first.
	Hashes []Hash
	// ZipHash is the SHA-512 of the archive that Berry made of the tarball, or nil.
	ZipHash []byte
	// ZipKey is the format of that archive. HasStrayZipKey is set if that is not the lockfile's CacheKey.
	ZipKey         string
	HasStrayZipKey bool
	// NeedsNoHash is set where the manager leaves the hash out by design, as Berry does for a package that
	// is only for some systems.
	NeedsNoHash bool

	// InstallPath is the package's folder, relative to the lockfile's. Only npm records it.
	InstallPath string
	// Dependencies are the names that the entry requires, optional ones too, spelled as in the package's
	// own package.json. They may include its peers.
	Dependencies []string
	// Extensions are those of Dependencies that npm says the project's .npm-extension has added.
	Extensions []string
	// Edges are what it asks for, peers too, and what the lockfile gives it.
	Edges  []Edge
	Claims Claims
	// Unknown are the entry's fields that the reader has no model for.
	Unknown []*Field
	// Folder is where a Local package that is no tarball lies, as the entry spells it.
	Folder string
	// HasOtherRegistry is set if Berry takes the package from a registry that the user's npm does not use, so that npm's
	// release of that name may be another package. Parse leaves it to a reader of the snapshot.
	HasOtherRegistry bool
	// IsFalselyBundled is set if the entry says that it is Bundled, and npm downloads it all the same.
	IsFalselyBundled bool
	// IsForProduction is set if npm's entry is not marked as one that a production install leaves out.
	IsForProduction bool
	// Patch names what the manager changes after unpacking: a path, or else a hash. It is empty for none.
	Patch string
	// PatchHash is the hash of that patch, where npm or pnpm records one.
	PatchHash string
	// Patches are the project's patches of the package, in the order applied. Parse leaves them to a reader of
	// the snapshot.
	Patches []*patch.Patch
	// Unpatched is the entry that Berry makes this one from, if one of its Patches is Berry's to apply.
	Unpatched *Package
	// Tarball is set for a Local package that is a tarball.
	Tarball *Tarball
	// PathsFrom is the workspace that the paths of Patch and Tarball start from, where Berry names one.
	PathsFrom string
	// HasInstallScript is set if the entry says that the package runs code at install time. Many formats never do.
	HasInstallScript bool
	// IsOptional is set if an install may leave the package out, as one for another system.
	IsOptional bool
}

// ID returns "name@version".
func (p *Package) ID() string { return p.Name + "@" + p.Version }

// IsKnownByName reports whether an entry is the registry's release as it is, and by design has no hash of
// that tarball. Berry's entries are.
func (p *Package) IsKnownByName() bool {
	return p.Origin == Registry && p.URL == "" && p.Patch == "" && (p.ZipHash != nil || p.NeedsNoHash)
}

// A Hash is a digest of a tarball.
type Hash struct {
	// Algorithm is "sha512", "sha384", "sha256" or "sha1".
	Algorithm string
	Digest    []byte
}

// HasHash reports whether a hash is among the entry's.
func (p *Package) HasHash(hash Hash) bool {
	return slices.ContainsFunc(p.Hashes, func(own Hash) bool { return bytes.Equal(own.Digest, hash.Digest) })
}
