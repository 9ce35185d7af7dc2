package pages_test

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"

	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/internal/web/pages"
	"github.com/lockguard-dev/lockguard/sri"
)

const (
	hash = "sha256-AAAA"
	tag  = `<script src="a.js" integrity="` + hash + `"></script>`
)

func script(url string) string { return strings.Replace(tag, "a.js", url, 1) }

// targets describes what each pin of a repository leads to.
func targets(t *testing.T, files testbed.Files) string {
	t.Helper()
	dir := testbed.Dir(t, files)
	if files[".gitignore"] != "" {
		testbed.Commit(t, dir)
	}
	described, err := project.Use(t.Context(), project.Options{Dir: dir, Env: testbed.Env()}, describeTargets)
	testbed.Must(t, err)
	return described
}

func describeTargets(p *project.Project) (string, error) {
	found, _, err := pages.Find(p.Snapshot, p.Coverage.IsSearched)
	var pins []*pages.Pin
	for _, page := range found {
		pins = append(pins, page.Pins...)
	}
	var words []string
	for _, pin := range pins {
		switch target := pages.NewSite(p.Snapshot, p.Config.Sites).Locate(pin); {
		case pin.Flaw != nil:
			words = append(words, "ignored")
		case target.Blocked:
			words = append(words, "blocked")
		case target.NeedsOrigin != "":
			words = append(words, "doubtful")
		case target.Unchecked != nil && len(target.Files) > 0:
			words = append(words, "guess:"+strings.Join(target.Files, "|"))
		case target.Unchecked != nil:
			words = append(words, "unchecked")
		case target.Missing != "":
			words = append(words, "missing:"+target.Missing)
		default:
			words = append(words, strings.Join(target.Files, "|"))
		}
	}
	return strings.Join(words, " "), err
}

// In a sample, T is a whole tag that pins a.js, and I is a valid attribute.
func templateSamples() []struct{ name, page, want string } {
	samples := []struct{ name, page, want string }{
		{"p.php", `<script src="a.js?<?php echo $v["x"] > 1 ? "a" : 'b'; ?>" I></script>`, "a.js"},
		{"p.php", `<script<?= nonce() ?> src="a.js" <?php if ($x): ?>I<?php endif ?>></script>`, "a.js"},
		{"p.php", `<script src="<?= $dir ?>/a.js" I></script><script src="a.js" integrity="<?= sri("a.js") ?>"></script>`, "guess:a.js unchecked"},
		{"p.php", "<?php /* ?> T <?php */ ?> <?php // T\n # T\n /* T */ ?>", ""},
		{"p.php", `<?php echo 'T'; echo '<script src="' . $url . '" I></script>';`, "a.js unchecked"},
		{"p.php", `<?php echo "<script src=\"a.js\" integrity=\"sha256-AAAA\"></script>"; printf('<link href="%s" integrity="%s">');`, "unchecked unchecked"},
		{"p.blade.php", `{{-- {{ $x }} T --}} <script src="a.js?v={!! v() !!}" I></script>`, "a.js"},
		{"p.html", `{# T #} {%- comment "x" %} T {% endcomment -%} <script src="a.js#{{ v("x") }}" I></script>`, "a.js"},
		{"p.html", `<script src="{% static "a.js" %}" I></script><script src=a.js integrity={{ h }}></script>`, "a.js unchecked"},
		{"p.html", `<script {% if x %}src="a.js"{% else %}src="b.js"{% endif %} I></script>`, "unchecked"},
		{"p.html", `<script src="https://cdn.test/a.js" I {{ attributes }}></script>`, "unchecked"},
		{"p.html", `<script src="https://cdn.test/{{ v }}/a.js" I></script><script src="https://{{ host }}/a.js" I></script>`, "blocked unchecked"},
		{"p.html", `<script src="%PUBLIC_URL%/a.js" I></script><script src="a.js" integrity="${hash}"></script>`, "a.js unchecked"},
		{"p.html", `<script src="#{root}/a.js" I></script><script src="a.js" th:src="@{/b.js}" I></script>`, "unchecked unchecked"},
		{"p.html", `<noscript><link rel=stylesheet href=a.js I></noscript><template>T</template>`, "a.js a.js"},
		{"p.html", `<!--[if IE]>T<![endif]--><script data-src="a.js" I></script>`, "unchecked"},
		{"p.html", `<style>@media print{#nav{top:0}}</style>T`, "a.js"},
		{"p.html", `<link rel="icon" href="a.js" I>`, "ignored"},
		{"p.html", `<script type="importmap">{"integrity": {"./a.js?{{ v("x") }}": "sha256-AAAA", "./a.js": "{{ h }}"}}</script>`, "a.js unchecked"},
		{"p.html", `<script type="importmap">{"integrity": {{ hashes | json }} }</script>`, "unchecked"},
		{"p.gohtml", `{{/* }} T */}} {{- /* T */ -}} <script src="a.js?{{ .V }}" I></script>`, "a.js"},
		{"p.html.erb", `<%# T %> <% # T %> <script src="a.js?<%= v("x") %>" I></script>`, "a.js"},
		{"p.ejs", `<%- '<script src=a.js integrity=' + hash + '></script>' %>`, "unchecked"},
		{"p.hbs", `{{!-- {{x}} T --}} {{! T }} {{#if x}}T{{/if}}`, "a.js"},
		{"p.jsp", `<%-- T --%> <script src="<c:url value="/a.js"/>" I></script>`, "a.js"},
		{"p.tpl", `{* T *} <script src="a.js?{$v}" I></script>`, "a.js"},
		{"p.cshtml", `@* T *@ <script src="~/a.js?v=@Model.V" I></script><script src="/@Model.Dir/a.js" I></script>`, "a.js unchecked"},
		{"p.vue", `<template><link rel=stylesheet :href="url" I /><script src="a.js" v-bind:integrity="h" />T</template>`, "unchecked unchecked a.js"},
		{"p.svelte", `{#if x}<script on:load={() => go("x")} src="a.js" I /><script src="a.js" {integrity}></script>{/if}`, "a.js unchecked"},
		{"p.astro", `{/* T */} <script src={url} I></script><script src="https://cdn.test/a.js" I {...rest}></script>`, "unchecked unchecked"},
		{"p.xhtml", `<?xml version="1.0"?><script src="a.js" I/><script src="gone.js" I/>`, "a.js missing:gone.js"},
		{"importmap.json", `{"imports": {"x/": "./", "y": "/a.js"}, "integrity": {"x/a.js": "sha256-AAAA", "y": "sha256-AAAA", "z": "sha256-AAAA"}}`, "a.js a.js ignored"},
		{"importmap.json", `{"integrity": []}`, "ignored"},
		{"other.json", `{"integrity": {"./a.js": "sha256-AAAA"}}`, ""},
		{"node_modules/p.html", "T", ""},
	}
	meanings := map[string]string{"T": tag, "I": `integrity="` + hash + `"`}
	for i := range samples {
		samples[i].page = regexp.MustCompile(`\b[TI]\b`).ReplaceAllStringFunc(samples[i].page, func(s string) string { return meanings[s] })
	}
	return samples
}

func TestTemplates(t *testing.T) {
	for _, c := range templateSamples() {
		if got := targets(t, testbed.Files{c.name: c.page, "a.js": ""}); got != c.want {
			t.Errorf("%s: %s\ngot %q, want %q", c.name, c.page, got, c.want)
		}
	}
}

func TestLocate(t *testing.T) {
	const sites = `{"sites": {"/static": "public/", "/static/v/": "vendor", "https://cdn.test/": "cdn", "https://own.test/": "www"}}`
	for _, c := range []struct{ name, page, files, want string }{
		{"p.html", script("/static/a.js"), "public/a.js static/a.js", "public/a.js"},
		{"p.html", script("/static/v/a.js"), "public/v/a.js vendor/a.js", "vendor/a.js"},
		{"p.html", script("/statics/a.js"), "public/a.js public/s/a.js", "unchecked"},
		{"p.html", script("static/a.js"), "public/a.js", "public/a.js"},
		{"t/p.php", script("static/a.js"), "public/a.js t/static/a.js", "public/a.js"},
		{"t/p.php", script("/static/a.js"), "", "missing:public/a.js"},
		{"p.html", script(`//cdn.test/a.js" crossorigin="`), "cdn/a.js", "cdn/a.js"},
		{"p.html", script(`https://CDN.test:443/a.js" crossorigin="`), "a.js", "missing:cdn/a.js"},
		{"p.html", script(`https://remote.test/a.js" crossorigin="`), "a.js", "unchecked"},
		{"p.html", script("https://own.test/a.js"), "www/a.js", "blocked"},
		{"www/p.html", script("https://own.test/a.js") + script("/a.js") + script("a.js"), "www/a.js a.js", "www/a.js www/a.js www/a.js"},
		{"p.html", `<link rel=canonical href="https://me.test{{ url }}">` + script("https://me.test/a.js"), "", "unchecked"},
		{"p.html", `<base href="https://remote.test/">` + script("a.js"), "a.js", "unchecked"},
		{"p.html", `<base href="/static/">` + script("a.js"), "a.js public/a.js", "public/a.js"},
		{"src/p.html", `<base href="/app/">` + script("js/a.js"), "src/js/a.js", "src/js/a.js"},
		{"p.html", `<base href="${base}">` + script("a.js"), "", "unchecked"},
		{"a/p.html", script("a.js") + script("/a.js"), "a/a.js b/a.js", "a/a.js a/a.js"},
		{"b/t/p.php", script("js/a.js"), "a/js/a.js b/js/a.js b/xjs/a.js node_modules/x/js/a.js", "b/js/a.js|a/js/a.js"},
		{"t/p.php", script("../js/a.js") + script("/js/a.js"), "js/a.js x/js/a.js", "js/a.js js/a.js|x/js/a.js"},
		{"t/p.php", script("/app/js/a.js"), "web/app/js/a.js js/a.js", "web/app/js/a.js"},
		{"a/p.html", script("js/a.js"), "", "missing:a/js/a.js"},
		{"a/p.html", script("/js/a.js") + script("/socket.io/a.js"), "a/js/b.js", "missing:a/js/a.js unchecked"},
		{"p.html", "{% extends 'x' %}" + script("a.js"), "", "unchecked"},
		{"p.html", "<script>f(`${x}`, {a:{b}})</script>" + script("a.js"), "", "missing:a.js"},
		{"_includes/p.html", script("a.js"), "", "unchecked"},
		{"p.html", script("dist/a.js") + script("dist/b.js"), ".gitignore dist/b.js src/dist/a.js", "unchecked dist/b.js"},
		{"p.html", script("node_modules/x/a.js"), "", "unchecked"},
		{"p.html", script("caf\xe9.js") + script("a%40b.js") + script("100%.js"), "café.js a@b.js 100%.js", "café.js a@b.js 100%.js"},
		{"p.html", script("..%2f..%2fa.js") + script("link.js") + script("out.js"), "a.js", "a.js a.js unchecked"},
		{"public/a/p.html", `<meta property="og:url" content="https://me.test/blog/a/">` + script("https://me.test/blog/a.js"), "public/a.js", "public/a.js"},
		{"p.html", `<meta property="og:url" content="https://me.test/">` + script("https://static.me.test/a.js"), "a.js", "blocked"},
		{"p.html", `<link rel=canonical href="https://me.test/">` + script("https://me.test/a.js"), "lib/a.js", "guess:lib/a.js"},
		{"p.html", script("https://me.test/a.js") + script("https://me.test/b.js") + script("https://unpkg.com/a.js"), "a.js", "a.js doubtful blocked"},
		{"p.cshtml", script(`https://cdn.test/a.js" crossorigin asp-fallback-src="~/b.js`), "cdn/a.js wwwroot/b.js", "cdn/a.js wwwroot/b.js"},
		{"p.cshtml", script(`/a.js" asp-suppress-fallback-integrity="true" asp-fallback-src="~/b.js`), "a.js b.js", "a.js"},
		{"p.html", script("data:,x") + script("") + script("js/") + script("http://[") + script("file:///a.js"), "a.js", strings.TrimSpace(strings.Repeat("unchecked ", 5))},
	} {
		files := testbed.Files{c.name: c.page, "lockguard.json": sites, "link.js": "-> a.js", "out.js": "-> ../a.js"}
		for name := range strings.FieldsSeq(c.files) {
			files[name] = "/dist/\n"
		}
		if got := targets(t, files); got != c.want {
			t.Errorf("%s: %s\ngot %q, want %q", c.name, c.page, got, c.want)
		}
	}
}

func TestSiteLearnsItsOrigin(t *testing.T) {
	page := script(`https://me.test/a.js" crossorigin="`) + script(`https://me.test/blog/a.js" crossorigin="`)
	for _, c := range []struct{ name, content, want string }{
		{"notes.txt", "https://me.test/", "unchecked unchecked"},
		{"public/CNAME", "me.test\n", "public/a.js unchecked"},
		{"static/CNAME", "other.test\n", "unchecked unchecked"},
		{"public/sitemap.xml", "<urlset><url><loc>https://me.test/a/b/</loc>", "public/a.js unchecked"},
		{"hugo.toml", "title = 'x'\nbaseURL = 'https://me.test/blog/'", "public/a.js public/a.js"},
		{"config/_default/config.yaml", "baseurl: http://me.test", "public/a.js unchecked"},
		{"_config.yml", "author:\n  url: https://other.test\nbaseurl: /blog\nurl: \"https://me.test\"", "public/a.js public/a.js"},
		{"astro.config.mjs", "export default {\n  site: 'https://me.test',\n}", "public/a.js unchecked"},
	} {
		if got := targets(t, testbed.Files{"public/p.html": page, "public/a.js": "", c.name: c.content}); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestPathsInsideTemplateCode(t *testing.T) {
	for want, urls := range map[string][]string{
		"static/js/a.js": {
			"{% static 'js/a.js' %}?v=1", "{{ asset('js/a.js') }}", "{{ url_for('static', filename='js/a.js') }}", "<?= base_url('js/a.js'); ?>",
			"{{ '/js/a.js' | relative_url }}", "{{ 'js/a.js' | absURL }}", "{{ site.url }}{{ site.baseurl }}/js/a.js", "{{ .Site.BaseURL }}js/a.js",
			"${pageContext.request.contextPath}/js/a.js", "{{ STATIC_URL }}js/a.js",
		},
		"guess:static/js/a.js": {"{{ mix('js/a.js') }}", "{{ static_cdn }}/js/a.js", "{{ asset(theme ~ '/js/a.js') }}", "{{ dir }}/a.js"},
		"unchecked":            {"{% static 'js/gone.js' %}", "{{ 'js/a.js' if x else 'js/b.js' }}", "{{ name }}a.js", "{{ base }}/js/{{ name }}.js"},
	} {
		for _, url := range urls {
			if got := targets(t, testbed.Files{"p.html": script(url), "static/js/a.js": ""}); got != want {
				t.Errorf("%s: got %q, want %q", url, got, want)
			}
		}
	}
}

func TestPinsTellWhatIsWritten(t *testing.T) {
	pin := pages.Parse("p.php", []byte("é\r\né<link href='a?<?=$v?>' rel=stylesheet integrity='sha256-A&#43;AA'>")).Pins[0]
	if pin.URL != "a?<?=$v?>" || pin.Integrity != "sha256-A+AA" || pin.Place.Line != 2 || pin.Place.Column != 51 || pin.Place.Text != "sha256-A&#43;AA" {
		t.Errorf("got %+v", pin)
	}
}

func sums() sri.Integrity {
	return facts.Algorithms(0).With(sri.SHA256).With(sri.SHA384).With(sri.SHA512).Sum([]byte("new"))
}

func repin(t *testing.T, page *pages.Page) ([]byte, error) {
	t.Helper()
	var edits []pages.Edit
	for _, pin := range page.Pins {
		edits = append(edits, pin.Repin(sums(), 0)...)
	}
	return page.Rewrite(edits)
}

func TestRewriteKeepsTheEncoding(t *testing.T) {
	const before = "<p>é😀\r\n<link rel=stylesheet href=a integrity=' md5-x\tsha256-AAAA?o '>\r"
	after := strings.Replace(before, hash, sums()[0].String(), 1)
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) func(string) string {
		return func(s string) string {
			encoded, err := unicode.UTF16(order, mark).NewEncoder().String(s)
			testbed.Must(t, err)
			return encoded
		}
	}
	for name, save := range map[string]func(string) string{
		"UTF-8 with a mark": func(s string) string { return "\uFEFF" + s },
		"Latin-1":           func(s string) string { return strings.ReplaceAll(s, "é😀", "\xe9") },
		"UTF-16LE":          utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":          utf16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		if got, err := repin(t, pages.Parse("p.html", []byte(save(before)))); err != nil || string(got) != save(after) {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	if _, err := repin(t, pages.Parse("p.html", []byte(utf16(unicode.LittleEndian, unicode.UseBOM)(before)+"\x00\xd8"))); err == nil {
		t.Error("half a surrogate pair was rewritten")
	}
}

// Any of these would take hours if an opener made a search of the rest.
func TestHostilePages(t *testing.T) {
	for _, unit := range []string{"{{", "{#</script>", "<?php /*", "{% comment ", "<script ", "<script a=", "<!--", "={", "%A", "<link x:y "} {
		for _, name := range []string{"p.html", "p.svelte"} {
			if page := pages.Parse(name, []byte(tag+strings.Repeat(unit, 100_000)+"#} */")); len(page.Pins) != 1 {
				t.Errorf("%q: %d pins", unit, len(page.Pins))
			}
		}
	}
}

func TestLoadsBesideAnImportMapAreLimited(t *testing.T) {
	page := `<script type="importmap">{"integrity": {"./a.js": "` + hash + `"}}</script><script type="module">` + strings.Repeat(`import "./b.js";`, 20_001)
	if d := pages.Parse("p.html", []byte(page)).Unread; d == nil || !d.IsLimit {
		t.Error("the page is not past the limit")
	}
}

// After a rewrite the page has the same pins, they all match, and a second rewrite changes nothing.
func FuzzRewrite(f *testing.F) {
	for _, c := range templateSamples() {
		f.Add(c.name, []byte(c.page))
	}
	f.Fuzz(func(t *testing.T, name string, data []byte) {
		if !pages.IsPage(name) {
			return
		}
		page := pages.Parse(name, data)
		if same, err := page.Rewrite(nil); err != nil || !bytes.Equal(same, data) {
			if err == nil || (utf8.Valid(data) && bytes.IndexByte(data, 0) < 0) {
				t.Fatalf("with no edit: %q, %v", same, err)
			}
			return
		}
		once, err := repin(t, page)
		testbed.Must(t, err)
		again := pages.Parse(name, once)
		if !slices.EqualFunc(page.Pins, again.Pins, func(a, b *pages.Pin) bool {
			return a.URL == b.URL && (len(a.Hashes) == 0 || facts.Match(b.Hashes, sums()))
		}) {
			t.Fatalf("the pins differ in %q", once)
		}
		if twice, err := repin(t, again); err != nil || !bytes.Equal(once, twice) {
			t.Fatalf("%q became %q, %v", once, twice, err)
		}
	})
}
