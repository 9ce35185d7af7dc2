package cdn

import (
	"net/url"
	"slices"
	"strings"

	"golang.org/x/mod/semver"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// A reader knows the layout of one CDN. name is a clean path with no leading slash. It leaves Library empty
// for a path that it does not know.
type reader func(name string, query url.Values) File

// readerOf returns nil for a host that is no public CDN.
func readerOf(host string) reader {
	switch host {
	case "unpkg.com", "www.unpkg.com", "npmcdn.com":
		return unpkg
	case "code.jquery.com":
		return jQuery
	case "maxcdn.bootstrapcdn.com", "stackpath.bootstrapcdn.com", "netdna.bootstrapcdn.com":
		return bootstrapCDN
	case "cdnjs.cloudflare.com", "ajax.googleapis.com":
		return cdnjs
	case "esm.sh", "esm.run", "cdn.skypack.dev", "ga.jspm.io":
		return func(name string, query url.Values) File { return rebuilt(host, name, query) }
	case "fonts.googleapis.com", "www.googletagmanager.com", "www.google-analytics.com":
		return func(string, url.Values) File { return File{Generator: host} }
	case "ajax.aspnetcdn.com", "use.fontawesome.com", "cdn.datatables.net", "cdn.plot.ly", "cdn.bootcdn.net", "cdn.staticfile.org":
		return func(string, url.Values) File { return File{} }
	case "jsdelivr.b-cdn.net":
		return jsDelivr
	case "data.jsdelivr.net", "purge.jsdelivr.net", "www.jsdelivr.net":
		return nil
	}
	if strings.HasSuffix(host, ".jsdelivr.net") { // cdn, fastly, gcore and more
		return jsDelivr
	}
	return nil
}

var npmPath = text.Regexp(`^((?:@[^/@]+/)?[^/@]+)(?:@([^/]*))?(?:/(.*))?$`)

// npmFile reads NAME[@VERSION][/PATH].
func npmFile(name string) File {
	match := npmPath().FindStringSubmatch(name)
	if match == nil || !packageName().MatchString(match[1]) {
		return File{}
	}
	f := File{Library: match[1], Version: match[2], Path: match[3], Fidelity: Exact}
	if plain, _, _ := strings.Cut(strings.TrimLeft(f.Version, "v="), "+"); exactVersion().MatchString(plain) {
		f.Version = plain
	} else {
		f.Floats = true
	}
	return f
}

func unpkg(name string, query url.Values) File {
	f := npmFile(name)
	if query.Has("module") {
		f.Generator = "unpkg"
	}
	if query.Has("meta") || query.Has("main") || query.Has("conditions") {
		f.Fidelity = Unrelated
	}
	return f
}

var gitHubPath = text.Regexp(`^([^/@]+/[^/@]+)(?:@([^/]*))?/`)

func jsDelivr(name string, _ url.Values) (f File) {
	switch source, rest, _ := strings.Cut(name, "/"); source {
	case "npm":
		f = npmFile(rest)
		f.minifies = true
	case "gh":
		if match := gitHubPath().FindStringSubmatch(rest); match != nil {
			f = File{Library: "github.com/" + match[1], Version: strings.TrimPrefix(match[2], "v")}
			// Any other word may be a tag or a commit.
			f.Floats = slices.Contains([]string{"", "latest", "main", "master"}, f.Version) || (len(f.Version) < 3 && semver.IsValid("v"+f.Version))
		}
	case "combine":
		f.Generator = "jsDelivr"
	}
	if strings.HasSuffix(name, "/+esm") {
		f.Generator = "jsDelivr"
	}
	return f
}

// rebuilt is for the CDNs that compile each package to modules.
func rebuilt(host, name string, query url.Values) File {
	f := npmFile(strings.TrimPrefix(name, "npm:"))
	f.Fidelity = Loose
	if !query.Has("raw") {
		f.Generator = host
	}
	if f.Version == "" { // the first segment may be a build's number
		f = File{Generator: f.Generator}
	}
	return f
}

var (
	jQueryPath   = text.Regexp(`^(jquery|jquery-migrate)-(\d+\.\d+\.\d+(?:-(?:alpha|beta|rc)(?:\.?\d+)?)?)((?:\.[a-z]+)+)$`)
	jQueryUIPath = text.Regexp(`^ui/([^/]+)/(.+)$`)
)

func jQuery(name string, _ url.Values) File {
	if match := jQueryUIPath().FindStringSubmatch(name); match != nil {
		return File{Library: "jquery-ui", Version: match[1], Path: match[2], Fidelity: Loose}
	}
	match := jQueryPath().FindStringSubmatch(name)
	if match == nil {
		return File{Floats: strings.Contains(name, "-git")}
	}
	f := File{Library: match[1], Version: match[2], Path: "dist/" + match[1] + match[3], Fidelity: Usual}
	// Before 1.12 and 2.2, npm's copy ends in a comment for its source map, and the CDN's does not.
	if f.Library != "jquery" || isBefore(f.Version, "1.12") || (strings.HasPrefix(f.Version, "2.") && isBefore(f.Version, "2.2")) {
		f.Fidelity = Loose
	}
	return f
}

func isBefore(version, other string) bool { return semver.Compare("v"+version, "v"+other) < 0 }

// libraryFile reads LIBRARY/VERSION/PATH.
func libraryFile(name string) File {
	parts := strings.SplitN(name, "/", 3)
	if len(parts) < 3 {
		return File{}
	}
	return File{Library: npmName(strings.ToLower(parts[0]), parts[1]), Version: parts[1], Path: parts[2], Fidelity: Loose, Floats: parts[1] == "latest"}
}

func bootstrapCDN(name string, _ url.Values) File {
	f := libraryFile(name)
	switch {
	case f.Library == "bootstrap" && !isBefore(f.Version, "3.3.5"):
		f.Path = "dist/" + f.Path
		f.Fidelity = Usual
	case f.Library == "font-awesome" && !isBefore(f.Version, "4.5"):
		f.Fidelity = Usual
	}
	return f
}

func cdnjs(name string, _ url.Values) File {
	if rest, found := strings.CutPrefix(name, "ajax/libs/"); found {
		return libraryFile(rest)
	}
	return File{}
}

// npmName returns the package of a library that CDNs list under a name of their own. Most names are the same.
func npmName(library, version string) string {
	switch library {
	case "twitter-bootstrap":
		return "bootstrap"
	case "font-awesome":
		if !isBefore(version, "5") {
			return "@fortawesome/fontawesome-free"
		}
	case "popper.js":
		if !isBefore(version, "2") {
			return "@popperjs/core"
		}
	case "htmx":
		return "htmx.org"
	case "highlight.js":
		return "@highlightjs/cdn-assets"
	case "jqueryui":
		return "jquery-ui"
	case "jquery-validate":
		return "jquery-validation"
	case "angularjs":
		return "angular"
	case "angular.js", "backbone.js", "clipboard.js", "handlebars.js", "lodash.js", "moment.js", "mustache.js", "three.js", "toastr.js", "underscore.js":
		return strings.TrimSuffix(library, ".js")
	}
	return library
}
