package graph

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A Role is a reason for a module to be in the graph.
type Role uint8

// The roles, which add up.
const (
	Named    Role = 1 << iota // an entry names it, or the user does
	Governed                  // it is a script under the manifest's folder
	MustPin                   // it matches "pin" in the configuration
	Required                  // CommonJS loads it
	Imported                  // an ES module import loads it
	Read                      // it is a package.json that Node reads
	Started                   // it is an entry point
	Source                    // build output is made from it
)

// A Module is a file, or other content, under one URL.
type Module struct {
	URL string
	// Path is the file that the URL leads to, and Kind says what is there. Path is empty if the URL
	// names no path in the project. Kind is then File for a data: URL, and Outside for others.
	Path string
	Kind repo.Kind
	// Alias is set if the URL is not the one that Node gives the file: it goes through a symbolic
	// link, or is spelled in another way.
	Alias bool
	Roles Role
	// From is the first module that loads or reads this one, and By is the import that does it. By is
	// nil where this is the package.json that gives From its format.
	From *Module
	By   *imports.Import

	// Extended is set if only the second stage of the walk reaches the module.
	Extended bool

	// Facts is nil if the guide did not admit the module.
	Facts *facts.Facts
	// Loads has an item for each literal specifier, if the module can run.
	Loads []Load

	request  facts.Request
	admitted bool
	queued   bool
	// isInstalledTest is set if the Path is plainly that of a package's test.
	isInstalledTest bool
	// scannedLate is set if only the second stage takes the module for code.
	scannedLate bool
}

// Is reports whether the module has any of the roles.
func (m *Module) Is(roles Role) bool { return m.Roles&roles != 0 }

// Host returns the module whose file holds this one's text, and the place there. That is m and nil,
// unless m is a data: URL. If only a manifest holds that URL, the host has no Path either.
func (m *Module) Host() (host *Module, at *text.Place) {
	for host = m; host.Path == "" && host.From != nil; host = host.From {
		at = &host.By.Place
	}
	return host, at
}

// File returns the Path of the module's Host.
func (m *Module) File() string {
	host, _ := m.Host()
	return host.Path
}

// IsGone reports whether the module's path is known to hold no file of the project. A link out of the
// project counts, except to packages that are installed elsewhere.
func (m *Module) IsGone() bool {
	if m.Kind == repo.Outside {
		return m.Path != "" && !js.InNodeModules(m.Path)
	}
	return m.Kind == repo.Missing || m.Kind == repo.Folder || m.Kind == repo.Special
}

// IsIdleTest reports whether the module is what [js.IsTest] takes for a test of an installed package,
// and nothing loads it. It is pinned, and needs no rights.
func (m *Module) IsIdleTest() bool { return m.isInstalledTest && !m.Is(Required|Imported|Started) }

func isInstalledTest(name string) bool {
	dir, _ := js.Installed(name)
	return dir != "" && js.IsTest(name[len(dir):])
}

// IsScanned reports whether the module was read as code.
func (m *Module) IsScanned() bool { return m.Facts != nil && m.request.Dialect != 0 }

// Source returns what a scan found in the module. It is empty if the module cannot run.
func (m *Module) Source() imports.Source {
	if !m.IsScanned() {
		return imports.Source{}
	}
	return m.Facts.Source
}

// A Load is a specifier and what becomes of it.
type Load struct {
	*imports.Import
	// Referrer is the URL whose dependencies decide.
	Referrer string
	Decision manifest.Decision
	// Result is empty if the load is refused.
	Result resolve.Result
	// Alternatives are what other runs of Node may load instead. Only the second stage finds them.
	Alternatives []resolve.Result
	// Extended is set if only the second stage makes this load.
	Extended bool
}

// Targets returns the Result, and then the Alternatives.
func (l *Load) Targets() []resolve.Result {
	return append([]resolve.Result{l.Result}, l.Alternatives...)
}

// ComputingLoaders returns the loaders by which a module may load what its scan cannot name.
func (m *Module) ComputingLoaders() (loaders []manifest.Loader) {
	source := m.Source()
	if source.Escapes {
		loaders = append(loaders, manifest.Require)
	}
	for _, in := range source.Imports {
		if in.Computed && in.Form != imports.OtherBase && !slices.Contains(loaders, in.Loader) {
			loaders = append(loaders, in.Loader)
		}
	}
	return loaders
}

// ComputedPlace returns where a module first computes a specifier, or else its first line.
func (m *Module) ComputedPlace() text.Place {
	for _, in := range m.Source().Imports {
		if in.Computed {
			return in.Place
		}
	}
	return text.Place{Line: 1, Column: 1}
}
