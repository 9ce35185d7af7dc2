package testbed

import (
	"archive/tar"
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha1"
	"crypto/sha512"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"          //nolint:depguard // only tests import this package
	"net/http/httptest" //nolint:depguard // the same
	"path"
	"slices"
	"strings"
	"sync"
	"testing"
)

// A Package is one version of a package. Its fields with a JSON name make its package.json.
type Package struct {
	Name                 string                     `json:"name"`
	Version              string                     `json:"version"`
	Bin                  map[string]string          `json:"bin,omitempty"`
	Scripts              map[string]string          `json:"scripts,omitempty"`
	Dependencies         map[string]string          `json:"dependencies,omitempty"`
	OptionalDependencies map[string]string          `json:"optionalDependencies,omitempty"`
	BundleDependencies   []string                   `json:"bundleDependencies,omitempty"`
	PeerDependencies     map[string]string          `json:"peerDependencies,omitempty"`
	PeerDependenciesMeta map[string]map[string]bool `json:"peerDependenciesMeta,omitempty"`
	// OS and CPU are in Node's words, such as "win32" and "x64".
	OS  []string `json:"os,omitempty"`
	CPU []string `json:"cpu,omitempty"`

	// Files are all regular files. A package.json among them replaces the one that is made.
	Files Files `json:"-"`
	// Modes has the files whose mode is not 0o644.
	Modes map[string]int64 `json:"-"`
	// Published is the date that a registry gives it, if that is not in 2020. "none" is no date.
	Published string `json:"-"`
	// Top is the tarball's top folder, if that is not "package".
	Top string `json:"-"`
}

// Tarball returns the package as a registry serves it. The bytes are the same each time.
func (p Package) Tarball(tb testing.TB) []byte {
	tb.Helper()
	manifest, err := json.MarshalIndent(p, "", "  ")
	Must(tb, err)
	files := Files{"package.json": string(manifest) + "\n"}
	maps.Copy(files, p.Files)
	top := p.Top
	if top == "" {
		top = "package"
	}

	var tarball bytes.Buffer
	compressed := gzip.NewWriter(&tarball)
	archive := tar.NewWriter(compressed)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		header := &tar.Header{Name: top + "/" + name, Size: int64(len(files[name])), Mode: 0o644}
		if mode, isSet := p.Modes[name]; isSet {
			header.Mode = mode
		}
		Must(tb, archive.WriteHeader(header))
		_, err := archive.Write([]byte(files[name]))
		Must(tb, err)
	}
	Must(tb, archive.Close())
	Must(tb, compressed.Close())
	return tarball.Bytes()
}

// A Release says where a registry has a package, and with which hashes.
type Release struct {
	URL       string `json:"tarball"`
	Integrity string `json:"integrity"`
	// SHA1 is in hexadecimal.
	SHA1 string `json:"shasum"`
}

// A Registry is an npm registry on loopback.
type Registry struct {
	// URL has no slash at its end.
	URL string
	// Releases are by "name@version".
	Releases map[string]Release

	mutex sync.Mutex
	asked []string
}

// Asked returns the paths of the requests since it was last called, sorted and each once.
func (r *Registry) Asked() []string {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	asked := slices.Compact(slices.Sorted(slices.Values(r.asked)))
	r.asked = nil
	return asked
}

// A packument is what a registry says of all versions of a package.
type packument struct {
	Name     string                    `json:"name"`
	Tags     map[string]string         `json:"dist-tags"`
	Time     map[string]string         `json:"time"`
	Versions map[string]packumentEntry `json:"versions"`
}

type packumentEntry struct {
	Package
	HasInstallScript bool    `json:"hasInstallScript,omitempty"`
	Dist             Release `json:"dist"`
}

// NewRegistry serves packages until the test ends. The last version given of each name is its latest.
func NewRegistry(tb testing.TB, packages ...Package) *Registry {
	tb.Helper()
	bodies := map[string][]byte{}
	registry := &Registry{Releases: map[string]Release{}}
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		registry.mutex.Lock()
		registry.asked = append(registry.asked, r.URL.Path)
		registry.mutex.Unlock()
		body, exists := bodies[r.URL.Path]
		if !exists {
			http.NotFound(w, r)
			return
		}
		if !strings.HasSuffix(r.URL.Path, ".tgz") {
			w.Header().Set("Content-Type", "application/json")
		}
		_, _ = w.Write(body)
	}))
	tb.Cleanup(server.Close)
	registry.URL = "http://" + server.Listener.Addr().String()

	packuments := map[string]packument{}
	for _, p := range packages {
		tarball := p.Tarball(tb)
		location := fmt.Sprintf("/%s/-/%s-%s.tgz", p.Name, path.Base(p.Name), p.Version)
		bodies[location] = tarball
		digest := sha512.Sum512(tarball)
		release := Release{
			URL:       registry.URL + location,
			Integrity: "sha512-" + base64.StdEncoding.EncodeToString(digest[:]),
			SHA1:      fmt.Sprintf("%x", sha1.Sum(tarball)),
		}
		registry.Releases[p.Name+"@"+p.Version] = release

		all, exists := packuments[p.Name]
		if !exists {
			all = packument{Name: p.Name, Tags: map[string]string{}, Time: map[string]string{}, Versions: map[string]packumentEntry{}}
			packuments[p.Name] = all
		}
		hooks := p.Scripts["preinstall"] + p.Scripts["install"] + p.Scripts["postinstall"]
		all.Versions[p.Version] = packumentEntry{Package: p, HasInstallScript: hooks != "", Dist: release}
		all.Tags["latest"] = p.Version
		if p.Published != "none" {
			all.Time[p.Version] = cmp.Or(p.Published, "2020-01-01T00:00:00.000Z") // some managers refuse a new release
		}
	}
	for name, all := range packuments {
		body, err := json.Marshal(all)
		Must(tb, err)
		bodies["/"+name] = body
	}
	server.Start()
	return registry
}

// Home returns a new home folder whose configuration sends each package manager to the registry. Nothing in it
// moves a cache from its default place.
func (r *Registry) Home(tb testing.TB) string {
	tb.Helper()
	return Dir(tb, Files{
		".npmrc":  "registry=" + r.URL + "/\naudit=false\nfund=false\nupdate-notifier=false\n",
		".yarnrc": "registry \"" + r.URL + "/\"\ndisable-self-update-check true\n",
		".yarnrc.yml": "npmRegistryServer: " + r.URL + "\nunsafeHttpWhitelist: [127.0.0.1]\n" +
			"nodeLinker: node-modules\nenableScripts: false\nenableTelemetry: false\n",
	})
}
