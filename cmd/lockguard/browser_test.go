package main

import (
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/sri"
)

// What becomes of a load.
const (
	isLoaded      = "loaded"
	isBlocked     = "blocked"
	isUnprotected = "unprotected" // it loads even if the server changes the file
)

const (
	browserScript = "window.ran = true; // ~~~???\n"
	browserStyle  = ":root { --ran: 1 }\n"
)

// A browserCase is a page with one pin. It lies in a folder of its own, beside a.js and a.css.
type browserCase struct{ before, after, page string }

func browserCases(t *testing.T, ownOrigin, otherOrigin string) (cases []browserCase, files testbed.Files) {
	t.Helper()
	files = testbed.Files{"lockguard.json": fmt.Sprintf(`{"sites": {%q: "cdn"}}`, otherOrigin+"/cdn/")}
	for line := range strings.Lines(testbed.Read(t, "testdata/browser.txt")) {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		words, dir := regexp.MustCompile(" +").Split(line, 3), strconv.Itoa(len(cases))
		cases = append(cases, browserCase{words[0], words[1], words[2]})
		page := regexp.MustCompile(`@\w+`).ReplaceAllStringFunc(words[2], func(name string) string {
			return placeholder(t, name, dir, ownOrigin, otherOrigin)
		})
		files[dir+"/index.html"] = "<!doctype html><meta charset=utf-8>" + page
		for _, folder := range []string{dir, dir + "/sub", "cdn/" + dir} {
			files[folder+"/a.js"], files[folder+"/a.css"] = browserScript, browserStyle
		}
		files[dir+"/b.js"] = browserScript
		files[dir+"/sub/a.js"] += "// another\n"
		files[dir+"/a b é.js"], files[dir+"/a.svg"] = browserScript, `<svg xmlns="http://www.w3.org/2000/svg"/>`
	}
	return cases, files
}

func placeholder(t *testing.T, name, dir, ownOrigin, otherOrigin string) string {
	t.Helper()
	js := sri.SHA512.Sum([]byte(browserScript))
	values := map[string]string{
		"@own": ownOrigin + "/" + dir, "@far": otherOrigin + "/" + dir, "@dir": dir, "@cdn": otherOrigin + "/cdn/" + dir, "@tab": "\t", "@newline": "\r\n",
		"@css": sri.SHA384.Sum([]byte(browserStyle)).String(), "@sub": sri.SHA384.Sum([]byte(browserScript + "// another\n")).String(),
		"@digest": base64.StdEncoding.EncodeToString(js.Digest), "@unpadded": base64.RawStdEncoding.EncodeToString(js.Digest),
		"@urlsafe": base64.URLEncoding.EncodeToString(js.Digest), "@hex": hex.EncodeToString(js.Digest),
		"@key":   "ed25519-" + base64.StdEncoding.EncodeToString(js.Digest[:32]),
		"@watch": `data-wait onload="ran=true" onerror="ran=false"`,
	}
	for a := sri.SHA256; a <= sri.SHA512; a++ {
		bits := strings.TrimPrefix(a.String(), "sha")
		values["@good"+bits], values["@stale"+bits] = a.Sum([]byte(browserScript)).String(), a.Sum(nil).String()
	}
	if values[name] == "" || values["@urlsafe"] == values["@digest"] {
		t.Fatalf("%s is no placeholder, or the digest is the same in both alphabets", name)
	}
	return values[name]
}

// driver opens each page in a frame and posts whether its file took effect. The image keeps the browser
// from exiting before that.
const driver = `<!doctype html><body><img src="/hold"><script>
const open = (i) => new Promise((resolve) => {
  const frame = Object.assign(document.createElement("iframe"), { src: "/" + i + "/" });
  frame.onload = function poll() {
    const { contentWindow: w, contentDocument: d } = frame;
    if (d.querySelector("[data-wait]") && w.ran === undefined) return setTimeout(poll, 10);
    resolve(w.ran ?? w.getComputedStyle(d.documentElement).getPropertyValue("--ran") !== "");
  };
  document.body.append(frame);
});
Promise.all(Array.from({ length: COUNT }, (_, i) => open(i))).then((ran) => fetch("/ran", { method: "POST", body: JSON.stringify(ran) }));
</script>`

// A browserSite serves a folder on two origins, both on loopback.
type browserSite struct {
	dir        string
	tampers    atomic.Bool
	pages      int
	own, other *httptest.Server
	posted     chan []byte
	done       chan []byte
}

func (s *browserSite) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Access-Control-Allow-Origin", "*")
	switch name := path.Clean(r.URL.Path); name {
	case "/":
		fmt.Fprint(w, strings.Replace(driver, "COUNT", strconv.Itoa(s.pages), 1))
	case "/ran":
		body, _ := io.ReadAll(r.Body) // the test fails on a part of it
		s.posted <- body
	case "/hold":
		select {
		case body := <-s.posted:
			s.done <- body
		case <-r.Context().Done():
		}
	default:
		if strings.HasSuffix(r.URL.Path, "/") {
			name += "/index.html"
		}
		content, err := os.ReadFile(filepath.Join(s.dir, name))
		if err != nil {
			http.NotFound(w, r)
			return
		}
		if s.tampers.Load() && path.Ext(name) != ".html" {
			content = append(content, '\n')
		}
		w.Header().Set("Content-Type", mime.TypeByExtension(path.Ext(name)))
		fmt.Fprint(w, string(content))
	}
}

// visit reports, for each page, whether a new browser let its file take effect.
func (s *browserSite) visit(t *testing.T, tamper bool) (ran []bool) {
	t.Helper()
	s.tampers.Store(tamper)
	flags := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--no-proxy-server", "--disable-dev-shm-usage",
		"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--user-data-dir=" + t.TempDir(), "--dump-dom",
	}
	if os.Geteuid() == 0 { // Chromium does not start as root otherwise
		flags = append(flags, "--no-sandbox")
	}
	cmd := testbed.Command(t, s.dir, testbed.Program(t, "chromium"), append(flags, s.own.URL)...)
	cmd.Env = append(cmd.Env, "HOME="+t.TempDir())
	testbed.Output(t, cmd)
	select {
	case body := <-s.done:
		testbed.Must(t, json.Unmarshal(body, &ran))
	default:
		t.Fatal("the browser exited with no results")
	}
	return ran
}

// verdictOf returns what a report says that a browser does with the one pin of a page.
func verdictOf(report *audit.Report, page, markup string) string {
	verdict := isLoaded
	for _, f := range report.Findings {
		if f.Path != page && !slices.ContainsFunc(f.Related, func(r audit.Related) bool { return r.Path == page }) {
			continue
		}
		switch {
		case f.Rule == "ineffective-pin" && strings.HasPrefix(f.Message, "browsers ignore"):
			return isUnprotected
		case strings.HasPrefix(f.Message, "browsers reject") && !strings.Contains(markup, `import "a"`): // a URL needs no map
			return isUnprotected
		case f.Rule == "unchecked" && strings.Contains(f.Help, "Chromium blocks the load unless the server signs it"): // this one does not
			verdict = isBlocked
		case f.Rule == "ineffective-pin", f.Rule == "drift", f.Rule == "missing-file":
			verdict = isBlocked
		default:
			return f.Rule
		}
	}
	return verdict
}

func TestPagesAgainstChromium(t *testing.T) {
	testbed.Program(t, "chromium")
	site := &browserSite{dir: testbed.Dir(t, nil), posted: make(chan []byte, 1), done: make(chan []byte, 1)}
	site.own, site.other = httptest.NewServer(site), httptest.NewServer(site)
	defer site.own.Close()
	defer site.other.Close()
	cases, files := browserCases(t, site.own.URL, site.other.URL)
	testbed.Write(t, site.dir, files)
	site.pages = len(cases)

	compare := func(when string, want func(browserCase) string) {
		report, honest, tampered := check(t, site.dir), site.visit(t, false), site.visit(t, true)
		counts := map[string]int{}
		for i, c := range cases {
			browser := map[[2]bool]string{{true, false}: isLoaded, {true, true}: isUnprotected, {false, false}: isBlocked}[[2]bool{honest[i], tampered[i]}]
			if own := verdictOf(report, fmt.Sprint(i, "/index.html"), c.page); own != browser || own != want(c) {
				t.Errorf("%s: Chromium: %s, lockguard: %s, expected: %s\n%s", when, browser, own, want(c), c.page)
			}
			counts[browser]++
		}
		if t.Logf("%s: %v", when, counts); len(counts) != 3 {
			t.Error("the pages do not show each of the three outcomes")
		}
	}
	compare("before lock", func(c browserCase) string { return c.before })
	mustRun(t, site.dir, "lock")
	compare("after lock", func(c browserCase) string { return c.after })
}
