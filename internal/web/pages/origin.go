package pages

import (
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/web/cdn"
)

func remote() Target {
	return unchecked("at a remote URL", `check never uses the network: if the repository holds the file, map the URL in "sites"`)
}

var (
	hostLine     = text.Regexp(`^\s*([\w.-]+)`)
	firstPage    = text.Regexp(`<loc>\s*(https?://[^/<\s]+)`)
	topLevelURL  = text.Regexp(`(?mi)^(?:base_?url|site_url|url)\s*[:=]\s*["']?(https?://[^\s"']+)`)
	indentedURL  = text.Regexp(`(?mi)^[ \t]{1,4}"?(?:baseurl|url|site)"?\s*:\s*["'](https?://[^\s"']+)`)
	pathOfJekyll = text.Regexp(`(?m)^baseurl:\s*["']?(/[^\s"']*)`)
)

// homePattern returns what finds a site's URL in a file, or nil if no generator or host keeps it there.
func homePattern(base string) *regexp.Regexp {
	switch base {
	case "CNAME":
		return hostLine()
	case "sitemap.xml":
		return firstPage()
	case "hugo.toml", "hugo.yaml", "hugo.yml", "config.toml", "config.yaml", "config.yml", "_config.yml", "_config.yaml", "mkdocs.yml", "zola.toml":
		return topLevelURL()
	case "hugo.json", "docusaurus.config.js", "docusaurus.config.ts", "astro.config.mjs", "astro.config.ts":
		return indentedURL()
	}
	return nil
}

// homesIn returns the URLs that the files of a folder give the site there.
func (s *Site) homesIn(dir string) []address {
	homes, known := s.homes[dir]
	if known {
		return homes
	}
	for _, below := range []string{".", "config/_default", "static"} {
		folder, kind := s.snapshot.Lookup(path.Join(dir, below))
		if kind != repo.Folder {
			continue
		}
		for _, e := range s.snapshot.ReadDir(folder) {
			if pattern := homePattern(e.Name); pattern != nil {
				homes = append(homes, s.homeIn(path.Join(folder, e.Name), pattern)...)
			}
		}
	}
	s.homes[dir] = homes
	return homes
}

func (s *Site) homeIn(name string, pattern *regexp.Regexp) []address {
	const maxHead = 64 << 10
	src, _ := text.Decode(s.snapshot.Head(name, maxHead))
	match := pattern.FindSubmatch(src)
	if match == nil {
		return nil
	}
	url := string(match[1])
	if !isRemote(url) {
		url = "https://" + url
	}
	if match := pathOfJekyll().FindSubmatch(src); match != nil {
		url = strings.TrimSuffix(url, "/") + string(match[1])
	}
	if a, ok := parseAddress(url); ok {
		return []address{a}
	}
	return nil
}

// learnHomes asks the page, and the folders above it.
func (q *search) learnHomes() {
	for _, self := range q.page.selves {
		a, ok := parseAddress(self)
		if !ok {
			continue
		}
		// The site starts where the page's URL and its path in the repository part.
		above, dir := path.Dir(a.path), path.Dir(q.page.Path)
		for above != "/" && path.Base(above) == path.Base(dir) {
			above, dir = path.Dir(above), path.Dir(dir)
		}
		q.homes = append(q.homes, address{a.origin, above})
	}
	for dir := q.page.Path; dir != "."; {
		dir = path.Dir(dir)
		q.homes = append(q.homes, q.site.homesIn(dir)...)
	}
	q.homes = slices.DeleteFunc(q.homes, func(a address) bool { return cdn.IsPublic(a.host()) })
	for _, a := range q.homes { // a site often states the scheme that it has left behind
		q.own = append(q.own, "https://"+a.host(), "http://"+a.host())
	}
}

// findAbsolute is for a URL with a host that "sites" does not map.
func (q *search) findAbsolute(to address, noCORS bool) Target {
	isOwn := slices.ContainsFunc(q.homes, func(home address) bool { return home.host() == to.host() })
	// A pin with no "crossorigin" works only on the page's own origin, so with the file here that is the likely one.
	isLikelyOwn := noCORS && !q.statesOrigin() && !isCDN(to.host())
	if !isOwn && !isLikelyOwn {
		return remote()
	}
	paths := []address{to}
	for _, home := range q.homes {
		if rest, found := strings.CutPrefix(to.path, strings.TrimSuffix(home.path, "/")+"/"); found && home.host() == to.host() {
			paths = append(paths, address{path: rest})
		}
	}
	q.isURL = true
	for _, a := range paths {
		if t, _ := q.look(q.nearby(a)...); len(t.Files) > 0 {
			q.own = append(q.own, to.origin)
			return t
		}
	}
	t := remote()
	if isOwn { // a page that was copied from another site may still state that one's URL
		t.Files = q.endingIn(paths[len(paths)-1].name())
	}
	return t
}

func isCDN(host string) bool { return cdn.IsPublic(host) || strings.HasPrefix(host, "cdn.") }

// isForeign reports whether an address that is not known to be on the page's origin is sure not to be.
func (q *search) isForeign(to address) bool {
	isMappedElsewhere := q.page.static && q.mapped(to) != ""
	return isCDN(to.host()) || isMappedElsewhere || q.statesOrigin()
}

func (q *search) statesOrigin() bool { return len(q.page.selves) > 0 || q.base.origin != "" }
