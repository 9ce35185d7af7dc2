package pages

import (
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
)

const (
	// quotedPath has a literal path to a script or a stylesheet as its group.
	quotedPath = `["']([\w@~./+-]+\.(?:m?js|css))(?:[?#][^"']*)?["']`
	// codeStart and codeEnd are the delimiters of template code, with any word that only prints.
	codeStart = `^(?:\{[{%]-?|\{!!|<%[=-]?|<\?(?:=|php\s+echo)|\$?\{|@)?\s*`
	codeEnd   = `[\s;]*(?:-?[}%]\}|!!\}|%>|\?>|\})?(?:\?.*)?$`
)

var (
	// verbatimHelper matches the calls that only put a prefix before a path.
	verbatimHelper = text.Regexp(codeStart + `(?:` + strings.Join([]string{
		`(?:static|relURL|absURL)\s+` + quotedPath,
		`(?:static|asset|secure_asset|URL::asset|base_url|Url\.Content|get_url)\(\s*(?:path\s*=\s*)?` + quotedPath + `\s*\)`,
		`url_for\(\s*["'][\w.]*static["']\s*,\s*(?:filename|path)\s*=\s*` + quotedPath + `[\w\s,=]*\)`,
		`url_for\(\s*` + quotedPath + `\s*\)`,
		quotedPath + `(?:\s*\|\s*(?:relative_url|absolute_url|relURL|absURL|url|prepend:\s*site\.(?:base)?url))+`,
		`<(?:c|spring):url\s+value=` + quotedPath + `\s*/?>`,
	}, "|") + `)` + codeEnd)
	anyHelper = text.Regexp(quotedPath)

	// prefixed matches one or two pieces of code, and then a literal path.
	prefixed   = text.Regexp(`^((?:\{\{[^{}]*\}\}|\{%[^{}]*%\}|<[?%][^<>]*>|\$?\{[^{}]*\}|%[A-Z_]+%){1,2})([\w@~./+-]+\.(?:m?js|css))(?:[?#].*)?$`)
	basePrefix = text.Regexp(`(?i)base_?(url|path|href)|(static|public|root|site)[_.]?(url|prefix|path)|context_?path|\b(base|root)\b`)
)

// innerPath returns the literal path in a computed URL, or "". isSure says that the code around it is known to
// serve that very file.
func innerPath(written string) (inner string, isSure bool) {
	if len(written) > maxURL {
		return "", false
	}
	written = strings.Trim(written, whitespace)
	if match := prefixed().FindStringSubmatch(written); match != nil {
		isSure = basePrefix().MatchString(match[1]) && !strings.Contains(strings.ToLower(match[1]), "cdn")
		if isSure || strings.HasPrefix(match[2], "/") {
			return match[2], isSure
		}
	}
	if match := verbatimHelper().FindStringSubmatch(written); match != nil {
		return strings.Join(match[1:], ""), true
	}
	if matches := anyHelper().FindAllStringSubmatch(written, 2); len(matches) == 1 {
		return matches[0][1], false
	}
	return "", false
}

// locateInside reports whether a file fits the literal path inside a computed URL.
func (s *Site) locateInside(pin *Pin) (Target, bool) {
	inner, isSure := innerPath(pin.URL)
	if inner == "" || isRemote(inner) {
		return Target{}, false
	}
	ref := "/" + strings.TrimLeft(inner, "~/")
	q := s.newSearch(pin, ref)
	to, _ := parseAddress(ref)
	t := q.find(to)
	if !isSure {
		t.Unchecked = computed("URL").Unchecked
	}
	return t, len(t.Files) > 0
}
