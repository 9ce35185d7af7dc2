package pages_test

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/internal/web/pages"
	"github.com/lockguard-dev/lockguard/sri"
)

// spell fills in a sample. U and V are URLs, H and G their hashes, and ´ is a backtick.
func spell(sample string) string {
	meanings := map[string]string{
		"U": "https://unpkg.com/u@1.0.0/u.js", "H": sri.SHA384.Sum([]byte("u")).String(),
		"V": "https://unpkg.com/v@1.0.0/v.css", "G": sri.SHA256.Sum([]byte("v")).String(),
	}
	sample = strings.ReplaceAll(sample, "´", "`")
	return regexp.MustCompile(`\b[UVHG]\b`).ReplaceAllStringFunc(sample, func(s string) string { return meanings[s] })
}

// pairs describes a file's pins as URL=HASH, with ? for a URL that is not known.
func pairs(t *testing.T, name, sample string) string {
	t.Helper()
	options := project.Options{Dir: testbed.Dir(t, nil), Env: testbed.Env()}
	words, err := project.Use(t.Context(), options, func(p *project.Project) (words []string, _ error) {
		for _, pin := range pages.Parse(name, []byte(spell(sample))).Pins {
			url := "?"
			if _, isKnown := pages.NewSite(p.Snapshot, nil).Locate(pin).Remote.Release(); isKnown {
				url = pin.URL
			}
			words = append(words, url+"="+pin.Hashes.String())
		}
		return words, nil
	})
	testbed.Must(t, err)
	return strings.NewReplacer(spell("U"), "U", spell("V"), "V", spell("H"), "H", spell("G"), "G").Replace(strings.Join(words, " "))
}

func quotedSamples() []struct{ name, sample, want string } {
	return []struct{ name, sample, want string }{
		// Tags
		{"a.md", "Add this:\n\n```html\n<script src=\"U\"\n  integrity=\"H\"></script>\n<link integrity='G' href='V'>\n```", "U=H V=G"},
		{"a.md", `* <script src=U integrity=H></script>`, "U=H"},
		{"a.go", "const page = ´<script src=\"V\"></script><script integrity=\"H\" src=\"U\"></script>´", "U=H"},
		{"A.java", `out.write("<link href=\"V\" rel=\"stylesheet\" integrity=\"G\">\n<script src=\"U\" integrity=\"H\">");`, "V=G U=H"},
		{"A.java", "s = \"<script src=\\\"U\\\" \"\n  + \"integrity=\\\"H\\\"></script>\";", "U=H"},
		{"a.json", `{"head": "\u003cscript src=\"U\" integrity=\"H\"\u003e\u003cscript src=\"V\"\u003e"}`, "U=H"},
		{"a.tsx", "<Script\n  onLoad={() => go(1)}\n  integrity={\"H\"}\n  src={'U'}\n/>\n<link href=\"V\" />", "U=H"},
		{"a.py", `tag = '<script src="U" integrity="G H"></script>'`, "U=H"},
		{"a.yml", "inject:\n  - <script src=\"U\" integrity=\"H\"></script>\n  - <link href=\"V\">", "U=H"},
		// Templates with no tags
		{"a.pug", "script(src='V')\nscript(\n  src='U'\n  integrity='H'\n)\nlink(href='V', integrity='G')", "U=H V=G"},
		{"a.haml", "%script{:integrity => \"H\", :src => \"U\"}\n%link{href: \"V\", integrity: \"G\"}/", "U=H V=G"},
		{"a.slim", "script src=\"V\"\nscript integrity=\"H\" src=\"U\"\nscript src=url integrity=\"G\"", "U=H ?=G"},
		{"a.pug", "script(src='U' integrity=hashes.u)\n//- script(src='U' integrity='H')\np Our integrity matters", "?="},
		// Objects, calls and statements
		{"a.js", `x = [{src: "U", integrity: "H"}, {integrity: "G", href: "V"}, {src: "U"}]`, "U=H V=G"},
		{"a.js", "x = {\n  href:\n    'V',\n  type: 'text/css',\n  integrity:\n    'G',\n}", "V=G"},
		{"a.js", "s.src = 'U';\ns.crossOrigin = '';\ns.integrity = 'H';\nl.href = 'V';\nl.integrity = 'G';", "U=H V=G"},
		{"a.js", "s.setAttribute('src', 'U');\ns.setAttribute('integrity', 'H');", "U=H"},
		{"a.js", `fetch("U", {integrity: "H"}); load({url: "V", attr: {integrity: "G", crossorigin: ""}})`, "U=H V=G"},
		{"a.js", `const hashes = {"U": "H", "V": "G"}`, "U=H V=G"},
		{"a.py", "ASSETS = [\n    (\n        'U',\n        'H',\n    ),\n    ('V', 'G'),\n]", "U=H V=G"},
		{"a.py", "JS_URL = 'U'\nCSS_URL = 'V'\nJS_SRI = 'H'\nCSS_INTEGRITY = 'G'", "U=H V=G"},
		{"a.go", "h.Script(\n\th.Src(\"U\"),\n\th.Integrity(\"H\"),\n)", "U=H"},
		{"a.js", `[{ready: () => !!window.u, src: "U", integrity: "H"}, e("link", {href: "V", integrity: "G"})]`, "U=H V=G"},
		{"a.ts", "const MAP_JS = 'U';\nconst MAP_CSS = 'V';\nconst MAP_JS_INTEGRITY = 'H';\nconst MAP_CSS_INTEGRITY = 'G';", "U=H V=G"},
		{"a.rs", "const JS_URL: &str = \"U\";\nconst JS_INTEGRITY: &str = \"H\";", "U=H"},
		{"a.php.inc", `['src' => 'U', 'integrity' => 'H']`, "U=H"},
		{"a.rb", "javascript_include_tag \"U\",\n  integrity: \"H\"\nstylesheet_link_tag \"V\", integrity: \"G\"", "U=H V=G"},
		{"importmap.rb", "pin \"v\", to: \"V\"\npin \"w\", integrity: \"G\"\npin \"u\", to: \"U\", integrity: \"H\" # @1.0.0", "?=G U=H"},
		{"a.yml", "- integrity: H\n  src: U\n- src: V\n- integrity: G\n", "U=H ?=G"},
		{"a.yml", "u:\n  src: U\n  integrity: H\nv:\n  integrity: G\n  href: V\n", "U=H V=G"},
		{"a.yml", "cdn:\n  css: \"V\"\n  css_hash: \"G\"\n  js: \"U\"\n  js_hash: \"H\"\n", "V=G U=H"},
		{"a.toml", "[u]\nurl = 'U'\nsri = 'H'\n[v]\nurl = 'V'\n[w]\nsri = 'G'", "U=H ?=G"},
		// The code in a page
		{"a.vue", "<script setup>useHead({script: [{src: 'U', integrity: 'H'}]})</script><link rel=stylesheet href='V' integrity='G'>", "U=H V=G"},
		{"a.astro", "---\nconst u = {src: 'U', integrity: 'H'}\n---\n<p>", "U=H"},
		{"a.php", `<?php echo "<script src=\"U\" integrity=\"H\">"; echo '<link href="V" integrity="G">';`, "U=H V=G"},
		{"a.html", "<script>s.src = '<?= $u ?>'; s.integrity = 'H'</script><pre>{src: 'U', integrity: 'H'}</pre>", ""},
		{"a.html", "<!-- <script>x = {src: 'U', integrity: 'H'}</script> --><script>{{-- {src: 'U', integrity: 'H'} --}}</script>", ""},
		// No pair is better than a wrong one.
		{"a.py", `WIDGET_INTEGRITY = 'H'`, "?=H"},
		{"a.js", "x = {\n  // src: 'U',\n  src: ´${base}/u.js´,\n  integrity: 'H'\n}", "?=H"},
		{"a.js", `x = {src: "U" + suffix, integrity: "H"}; y = {src: proxy + "U", integrity: "H"}`, "?=H ?=H"},
		{"a.js", `x = {src: old ? "V" : "U", integrity: "H"}; y = {src: "U", integrity: old ? "G" : "H"}`, "?=H"},
		{"a.js", `x = {src: "V" || u, integrity: "H"}; y = {src: mirror("U"), integrity: "H"}`, "?=H ?=H"},
		{"a.js", "s.src = 'V';\ns.src = 'U';\ns.integrity = 'H';", "?=H"},
		{"a.js", "x = {url: 'U', integrity: 'H', integrity2: 'G', style: {href: 'V'}}", "U=H"},
		{"a.js", "x = {url: 'U', js: {integrity: 'H'}, css: {integrity: 'G'}}", "?=H ?=G"},
		{"a.js", "x = {src: 'U', worker: {file: name, integrity: 'G'}}", "?=G"},
		{"a.js", "x = {homepage: 'U', integrity: 'H'}", "?=H"},
		{"a.js", `x = {url: "https://unpkg.com/u@1.0.0/", file: "u.js", integrity: "H"}`, "?=H"},
		{"a.js", `x = {url: "https://unpkg.com/u@1.0.0", path: "/u.js", integrity: "H"}`, "?=H"},
		{"a.go", `fmt.Sprintf("<script src=\"https://unpkg.com/u@%s/u.js\" integrity=\"H\">", v)`, "?=H"},
		{"a.rb", `{url: "https://unpkg.com/u@#{VERSION}/u.js", integrity: "H"}`, "?=H"},
		{"a.sh", `echo "<script src='https://unpkg.com/u@$VERSION/u.js' integrity='H'>"`, "?=H"},
		{"a.md", `<script src="https://unpkg.com/u@VERSION/u.js" integrity="H"><script src="https://unpkg.com/u@x.y.z/u.js" integrity="H">`, ""},
		{"a.md", "Load U and V\nwith the integrity H, or see U\n\n| V | U | G |", ""},
		{"a.js", `check("U", "H", "G")`, ""},
		{"a.js", `x = {url: "U", integrity: {js: "H", css: "G"}}`, "?=H ?=G"},
		{"a.cs", ".SetCdn(\"U\", \"V\")\n.SetCdnIntegrity(\"H\", \"G\")", "?=H ?=G"},
		{"a.js", "JS_URLS = [\n'V',\n'U'\n];\nJS_INTEGRITY = 'H';", "?=H"},
		// These are no pins.
		{"a.js", "// <script src='U' integrity='H'>\n/* {src: 'U',\nintegrity: 'H'} */\n/**\n * src='U' integrity='H'\n */", ""},
		{"a.yml", "# src: U\n# integrity: H\n#- {src: U, integrity: H}\nx: 1 # integrity: H", ""},
		{"a.md", `<!-- <script src="U" integrity="H"></script> -->`, ""},
		{"a.conf", `add_header Content-Security-Policy "script-src U 'H'; style-src 'G'";`, ""},
		{"a.js", `scriptSrc: ["'self'", "U", "'H'"], x: ["U", "'H'"]`, ""},
		{"a.yml", "script-src:\n  - U\n  - H\n", ""},
		{"a.json", `{"dist": {"tarball": "https://registry.example.test/u.tgz", "integrity": "H"}}`, ""},
		{"a.json", `{"resources": {"./a.js": {"integrity": "H"}}}`, ""},
		{"a.sh", `node --policy-integrity="H" a.js`, ""},
		{"a.md", `<script src="https://example.com/a.js" integrity="H">`, ""},
		{"a.md", `<script src="U" integrity="sha384-` + strings.Repeat("x", 64) + `"><script src="U" integrity="sha384-...">`, ""},
		{"a.md", `<script src="U" integrity="sha384-REPLACE_THIS_WITH_THE_HASH_OF_THE_FILE_THAT_YOU_SERVE">`, ""},
		{"a.md", `<script src="U" integrity="` + spell("H")[:60] + `...">`, ""},
		{"a.py", "Script(src='U', integrity='" + spell("H")[:60] + "'\n  '" + spell("H")[60:] + "')", ""},
	}
}

func TestQuotedPins(t *testing.T) {
	for _, c := range quotedSamples() {
		if got := pairs(t, c.name, c.sample); got != c.want {
			t.Errorf("%s: %s\ngot %q, want %q", c.name, c.sample, got, c.want)
		}
	}
}

func TestWhichFilesAreSearched(t *testing.T) {
	for name := range strings.FieldsSeq("README.md src/Head.tsx config/importmap.rb latest.go contest/a.py Dockerfile") {
		if !pages.MayQuotePins(name) {
			t.Errorf("%s is not searched", name)
		}
	}
	for name := range strings.FieldsSeq("a.html a_test.go a.spec.ts test_a.py ATest.java __tests__/a.js pnpm-lock.yaml deno.lock vendor/a/README.md a.js.map a.png") {
		if pages.MayQuotePins(name) {
			t.Errorf("%s is searched", name)
		}
	}
}

func TestSearchPassesOverAFileThatIsGone(t *testing.T) {
	tag := spell(`<script src="U" integrity="H"></script>`)
	dir := testbed.Dir(t, testbed.Files{"README.md": tag, "sedX1b2": tag})
	s := repo.Plain(dir)
	s.OwnFiles()
	testbed.Must(t, os.Remove(filepath.Join(dir, "sedX1b2")))
	store := facts.NewStore(t.Context(), s, nil)
	defer store.Close()
	found, err := pages.FindQuoted(s, store, func(string) bool { return true })
	if err != nil || s.HasFailed() || len(found) != 1 {
		t.Errorf("found %d files: %v, %v", len(found), err, s.Close())
	}
}

// Any of these would take hours if each hash made a search of the rest.
func TestHostileQuotingFiles(t *testing.T) {
	tag := spell("\n\n<script src='U' integrity='H'></script>\n\n")
	for _, unit := range []string{"(", "(a)", "[a,b]", "sha384-", "sha256-a ", "integrity=", "a:", "`", "\n ", "<", "//a.b/"} {
		for _, name := range []string{"a.js", "a.md", "a.pug"} {
			page := pages.Parse(name, []byte(tag+strings.Repeat(unit, 30_000)))
			if page.Unread == nil && page.Pins[0].URL != spell("U") {
				t.Errorf("%q in %s: the pin is lost", unit, name)
			}
		}
	}
	for limit, content := range map[string]string{"20,000": strings.Repeat(spell("H")+"\n", 20_002), "16 MiB": strings.Repeat(" ", 16<<20) + tag} {
		if page := pages.Parse("a.js", []byte(content)); page.Unread == nil || !strings.Contains(page.Unread.Why, limit) || page.Unread.IsLimit {
			t.Errorf("past %s: %+v", limit, page.Unread)
		}
	}
}

// Each pin's URL and hash are in the file, and a rewrite changes nothing but hashes.
func FuzzQuotedPins(f *testing.F) {
	for _, c := range quotedSamples() {
		f.Add(c.name, []byte(spell(c.sample)))
	}
	digests := regexp.MustCompile(`sha-?\d+-[\w+/=-]*`)
	f.Fuzz(func(t *testing.T, name string, data []byte) {
		if (pages.IsPage(name) && !strings.HasSuffix(name, ".pug")) || bytes.ContainsAny(data, "\x00\xff") {
			return
		}
		page := pages.Parse(name, data)
		for _, pin := range page.Pins {
			if !bytes.Contains(data, []byte(strings.TrimSuffix(pin.URL, ".js"))) || !bytes.Contains(data, []byte(pin.Integrity)) {
				t.Fatalf("%q or %q is made up", pin.URL, pin.Integrity)
			}
		}
		once, err := repin(t, page)
		testbed.Must(t, err)
		if !bytes.Equal(digests.ReplaceAll(data, nil), digests.ReplaceAll(once, nil)) {
			t.Fatalf("more than hashes changed in %q", once)
		}
		isFresh := func(pin *pages.Pin) bool { return facts.Match(pin.Hashes, sums()) }
		if slices.ContainsFunc(page.Pins, func(pin *pages.Pin) bool { return len(pin.Hashes) > 0 && !isFresh(pin) }) && bytes.Equal(data, once) {
			t.Fatal("a stale pin is left")
		}
	})
}
