package lockfile

import (
	"path"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/text"
)

var (
	fullCommit = text.Regexp(`^(?:[0-9a-f]{40}|[0-9a-f]{64})$`)
	// commitArchive matches the URLs at which git hosts serve a commit as a tarball.
	commitArchive = text.Regexp(`^https?://(?:codeload\.github\.com/[^/]+/[^/]+/(?:legacy\.)?tar\.gz` +
		`|(?:api\.github\.com/repos|github\.com)/[^/]+/[^/]+/(?:archive|tarball)` +
		`|bitbucket\.org/[^/]+/[^/]+/get)/([0-9a-f]{40})(?:\.tar\.gz)?$`)
	hostedRepository = text.Regexp(`^https?://(?:[^/@]+@)?(?:www\.)?(?:github\.com|gitlab\.com|bitbucket\.org)/[^/]+/[^/]+/?$`)
)

// SplitID parts "name@rest". The name may have a scope, and the rest may have an "@" of its own.
func SplitID(id string) (name, rest string) {
	if id == "" {
		return "", ""
	}
	i := strings.IndexByte(id[1:], '@')
	if i < 0 {
		return id, ""
	}
	return id[:i+1], id[i+2:]
}

// originOf classifies what a dependent asks for, or what a manager resolved that to.
func originOf(spec string) Origin {
	location, _, _ := strings.Cut(strings.TrimSpace(spec), "#")
	scheme, _, hasScheme := strings.Cut(location, ":")
	scheme = strings.ToLower(scheme)
	if !hasScheme {
		switch {
		case strings.HasPrefix(location, "."), strings.HasPrefix(location, "/"), strings.HasPrefix(location, "~/"), isTarballName(location):
			return Local
		case strings.Contains(location, "/"): // GitHub's "owner/repository"
			return Git
		}
		return Registry
	}
	switch scheme {
	case "file", "link", "portal", "workspace", "root", "exec":
		return Local
	case "git", "ssh", "github", "gitlab", "bitbucket", "gist":
		return Git
	case "http", "https":
		if strings.HasSuffix(location, ".git") || commitArchive().MatchString(location) || hostedRepository().MatchString(location) {
			return Git
		}
		return Remote
	}
	if strings.HasPrefix(scheme, "git+") || strings.HasPrefix(scheme, "git@") {
		return Git
	}
	return Registry
}

func isTarballName(name string) bool {
	return strings.HasSuffix(name, ".tgz") || strings.HasSuffix(name, ".tar.gz") || strings.HasSuffix(name, ".tar")
}

// setSource sets the Origin, URL and Commit of a package that was not asked for by name and version.
func (p *Package) setSource(source string) {
	p.Origin = originOf(source)
	if p.Origin == Local {
		p.Tarball = tarballAt(source)
		if p.Tarball == nil {
			p.Folder = path.Clean(source[strings.IndexByte(source, ':')+1:])
		}
		return
	}
	p.URL = downloadURL(source)
	if p.Origin == Git {
		p.Commit = commitOf(source)
	}
}

// downloadURL returns a URL as the managers read it, which is by the rules of the web: a backslash is a slash, a tab is
// nothing, and ".." takes away what stands before it. It has no fragment.
func downloadURL(written string) string {
	location := withoutFragment(written)
	isOdd := func(r rune) bool { return r <= ' ' || r > '~' || r == '\\' || r == '%' }
	isPlain := strings.HasPrefix(location, "https://") && !strings.ContainsFunc(location, isOdd) && !strings.Contains(location, "/.")
	if isPlain || location == "" {
		return location
	}
	if parsed, isURL := fileurl.Parse(location); isURL && strings.HasPrefix(parsed, "http") {
		return parsed
	}
	return location
}

func withoutFragment(url string) string {
	location, _, _ := strings.Cut(url, "#")
	return location
}

// commitOf returns the full commit id that a URL names, or "".
func commitOf(url string) string {
	location, fragment, _ := strings.Cut(url, "#")
	if match := commitArchive().FindStringSubmatch(location); match != nil {
		return match[1]
	}
	for parameter := range strings.SplitSeq(fragment, "&") {
		if id := strings.TrimPrefix(parameter, "commit="); fullCommit().MatchString(id) {
			return id
		}
	}
	return ""
}

// splitDescriptor parts "name@spec". Of "alias@npm:name@spec" it returns the name and the spec too.
func splitDescriptor(descriptor string) (name, spec string) {
	name, spec = SplitID(descriptor)
	return Request{Name: name, Spec: spec}.Package()
}

// otherName returns a package other than name that one of the descriptors asks the registry for, or "".
func otherName(descriptors []string, name string) string {
	for _, descriptor := range descriptors {
		requested, spec := splitDescriptor(descriptor)
		// In "alias@npm:name", the name cannot be told from a tag.
		if requested != name && spec != name && originOf(spec) == Registry {
			return requested
		}
	}
	return ""
}
