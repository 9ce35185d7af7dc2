// Package cdn knows what the URLs of public CDNs mean: which file of which npm release each serves, and how
// faithfully. It never contacts one. Begin with [Parse].
package cdn

import (
	"net/url"
	"path"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// maxURL is the length in bytes of the longest URL that is read.
const maxURL = 4096

// A Fidelity says what follows from comparing a pin with a file in npm's tarball.
type Fidelity byte

// The fidelities, from the lowest.
const (
	Unrelated Fidelity = iota // no tarball is known to hold the file
	Loose                     // a match confirms the pin, and a mismatch says nothing
	Usual                     // a mismatch is very likely a fault
	Exact                     // the CDN serves the tarball's bytes
)

// A File is what a remote URL names.
type File struct {
	// Library is the same for all versions. It is the npm package, unless Fidelity is Unrelated.
	Library string
	// Version is as written, so it may be a range, a tag or empty.
	Version string
	// Path is the file's in the tarball, or for a Loose file the end of that. It is empty for the default file.
	Path     string
	Fidelity Fidelity
	// Floats is set if the URL follows new releases.
	Floats bool
	// Generator names the service that makes the content, which may change under the same URL.
	Generator string
	// IsPublic is set for a CDN that serves libraries to anyone, and so is no page's own origin.
	IsPublic bool

	// minifies is set if the CDN makes up the .min files that a package lacks.
	minifies bool
}

// Parse reports whether an address is an HTTP URL, which may lack its scheme. Of a host that is not known, it
// tells only the version that the path seems to hold.
func Parse(address string) (File, bool) {
	if len(address) > maxURL {
		return File{}, false
	}
	u, err := url.Parse(address)
	if err != nil || u.Host == "" || (u.Scheme != "" && u.Scheme != "http" && u.Scheme != "https") {
		return File{}, false
	}
	host := strings.ToLower(u.Hostname())
	name := strings.TrimPrefix(path.Clean("/"+u.Path), "/")
	read := readerOf(host)
	if read == nil || (u.Port() != "" && u.Port() != "443") {
		return anyFile(strings.ToLower(u.Host), name), true
	}
	f := read(name, u.Query())
	if f.Library == "" {
		guessed := anyFile(host, name)
		f.Library, f.Version = guessed.Library, guessed.Version
	}
	isFolder := strings.HasSuffix(u.Path, "/")
	if f.Floats || f.Generator != "" || isFolder || !exactVersion().MatchString(f.Version) || !packageName().MatchString(f.Library) {
		f.Fidelity = Unrelated
	}
	f.IsPublic = true
	return f, true
}

// IsPublic reports whether a host, in lower case, is that of a public CDN.
func IsPublic(host string) bool { return readerOf(host) != nil }

var (
	exactVersion = text.Regexp(`^\d{1,15}\.\d{1,15}\.\d{1,15}(-[0-9A-Za-z.-]{1,100})?$`)
	packageName  = text.Regexp(`^(@[\w~-][\w.~-]{0,100}/)?[0-9A-Za-z][\w.~-]{0,100}$`)
	anyVersion   = text.Regexp(`\d+\.\d+(\.\d+)?(-(alpha|beta|rc)[.-]?\d*)?`)
)

func anyFile(host, name string) File {
	return File{Library: host + "/" + anyVersion().ReplaceAllString(name, "*"), Version: anyVersion().FindString(name)}
}
