package config

import (
	"path"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/internal/web/pages"
)

func (p *parser) sites(v *jsontree.Value) {
	if !p.is(v, jsontree.Object, `"sites"`) {
		return
	}
	for _, m := range v.Members {
		url, _ := fileurl.Parse(m.Name)
		isHTTP := strings.HasPrefix(url, "https://") || strings.HasPrefix(url, "http://")
		if (!isHTTP && !strings.HasPrefix(m.Name, "/")) || strings.ContainsAny(m.Name, "?#") {
			p.fault(m.Start, `%s is not the start of a URL: write it as "/static/" or "https://example.com/static/"`, text.Quote(m.Name))
		}
		dir := path.Clean(strings.TrimLeft(p.string(m.Value, "a folder"), "/"))
		if dir == ".." || strings.HasPrefix(dir, "../") {
			p.fault(m.Value.Start, "%s lies outside the repository", text.Quote(m.Value.Text))
		}
		p.Sites = append(p.Sites, pages.Mapping{Prefix: strings.TrimSuffix(m.Name, "/") + "/", Dir: dir})
	}
}
