package main

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/cli"
	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/sri"
)

// A cdnSite is a repository of pages. Its user has the real npm, and a registry on loopback.
type cdnSite struct {
	*testing.T
	dir, home string
}

func newCDNSite(t *testing.T) cdnSite {
	t.Helper()
	t.Parallel()
	testbed.Program(t, "npm")
	var releases []testbed.Package
	for _, name := range []string{"widget", "jquery"} {
		for _, version := range []string{"3.0.0", "3.0.1"} {
			releases = append(releases, testbed.Package{Name: name, Version: version, Files: testbed.Files{
				"index.js": version, "dist/" + name + ".js": version, "dist/same.js": "same",
			}})
		}
	}
	return cdnSite{t, testbed.Dir(t, nil), testbed.NewRegistry(t, releases...).Home(t)}
}

func (s cdnSite) exits(want int, args ...string) string {
	s.Helper()
	var out bytes.Buffer
	process := cli.Process{Stdout: &out, Stderr: &out, Env: testbed.HomeEnv(s.home)}
	if status := cli.Run(s.Context(), append([]string{"-C", s.dir}, args...), process); status != want {
		s.Fatalf("lockguard %s exits with %d:\n%s", strings.Join(args, " "), status, &out)
	}
	return out.String()
}

// finds compares the warnings and errors, as RULE@PATH. It returns the whole output.
func (s cdnSite) finds(want string, flags ...string) string {
	s.Helper()
	status := 0
	if strings.Contains(want, "drift") {
		status = 1
	}
	output := s.exits(status, append([]string{"check", "--all"}, flags...)...)
	var got []string
	for _, match := range findingHead.FindAllStringSubmatch(output, -1) {
		got = append(got, match[1]+"@"+match[2])
	}
	if strings.Join(got, " ") != want {
		s.Fatalf("want %q:\n%s", want, output)
	}
	return output
}

var findingHead = regexp.MustCompile(`(?m)^(?:warning|error)\[(.*?)\].*\n *--> ([^:\n]*)`)

func (s cdnSite) says(output string, parts ...string) {
	s.Helper()
	for _, part := range parts {
		if !strings.Contains(output, part) {
			s.Errorf("%q is not in:\n%s", part, output)
		}
	}
}

func pinnedTag(url, content string) string {
	return fmt.Sprintf("<script src=%q integrity=%q crossorigin=\"anonymous\"></script>\n", url, sri.SHA384.Sum([]byte(content)))
}

func TestBumpOnACDN(t *testing.T) {
	s := newCDNSite(t)
	pages := func(version, content string) testbed.Files {
		return testbed.Files{
			"README.md":   pinnedTag("https://unpkg.com/widget@"+version, content),
			"cdnjs.html":  pinnedTag("https://cdnjs.cloudflare.com/ajax/libs/widget/"+version+"/widget.js", content),
			"index.html":  pinnedTag("https://fastly.jsdelivr.net/npm/widget@"+version+"/dist/widget.js", content),
			"jquery.html": pinnedTag("https://code.jquery.com/jquery-"+version+".js", content),
			"same.html":   pinnedTag("https://unpkg.com/widget@"+version+"/dist/same.js", "same"),
		}
	}
	testbed.Write(t, s.dir, pages("3.0.0", "3.0.0"))
	testbed.Commit(t, s.dir)
	s.says(s.finds(""), "lockguard fetch", "0 pins checked")
	s.says(s.exits(0, "fetch"), "fetched 2 tarballs")
	s.says(s.finds(""), "no findings in 5 pins checked")

	testbed.Write(t, s.dir, pages("3.0.1", "3.0.0"))
	s.finds("")
	s.finds("fragile-pin@README.md fragile-pin@cdnjs.html fragile-pin@index.html fragile-pin@jquery.html fragile-pin@same.html", "--base", "HEAD")
	s.says(s.exits(0, "diff", "HEAD"), "upgraded  widget  3.0.0 -> 3.0.1", "4 plain re-pins")
	s.exits(0, "fetch")
	s.finds("fragile-pin@jquery.html drift@README.md drift@index.html")
	s.finds("fragile-pin@cdnjs.html fragile-pin@jquery.html drift@README.md drift@index.html", "--base", "HEAD")

	s.exits(0, "lock")
	for name, content := range map[string]string{"README.md": "3.0.1", "index.html": "3.0.1", "cdnjs.html": "3.0.0", "jquery.html": "3.0.0"} {
		if got := testbed.Read(t, s.dir, name); got != pages("3.0.1", content)[name] {
			t.Errorf("lock leaves %s as %s", name, got)
		}
	}
}

func TestFirstPinOnACDN(t *testing.T) {
	s := newCDNSite(t)
	const url = "https://unpkg.com/widget@3.0.0/dist/widget.js"
	const others = `<script src="https://unpkg.com/widget@3"></script><script src="https://code.jquery.com/jquery-3.0.0.js"></script>`
	testbed.Write(t, s.dir, testbed.Files{"index.html": `<script src="` + url + `"></script>` + "\n" + others})
	s.says(s.exits(0, "lock", "--add", "index.html"), "lockguard fetch")
	s.says(s.exits(0, "fetch"), "fetched 1 tarball;")
	s.exits(0, "lock", "--add", "index.html")
	if got := testbed.Read(t, s.dir, "index.html"); got != pinnedTag(url, "3.0.0")+others {
		t.Errorf("the page is %s", got)
	}
}

func TestReleasesThatLackWhatAURLNames(t *testing.T) {
	s := newCDNSite(t)
	testbed.Write(t, s.dir, testbed.Files{
		"README.md":      pinnedTag("https://unpkg.com/your-package@1.0.0", "a"),
		"cdnjs.html":     pinnedTag("https://cdnjs.cloudflare.com/ajax/libs/not-on-npm/1.0.0/a.js", "b"),
		"base.js":        fmt.Sprintf("load({url: 'https://unpkg.com/widget@3.0.0', integrity: '%s'}, 'dist/same.js')", sri.SHA384.Sum([]byte("same"))),
		"generated.html": pinnedTag("https://cdn.jsdelivr.net/npm/widget@3.0.0/dist/widget.min.js", "c"),
		"moved.html":     pinnedTag("https://unpkg.com/widget@3.0.0/lib/widget.js", "d"),
	})
	s.says(s.exits(0, "fetch"), "does not have not-on-npm@1.0.0, your-package@1.0.0")
	s.says(s.finds("fragile-pin@generated.html fragile-pin@moved.html"), "jsDelivr minifies", `has no file "lib/widget.js"`)

	testbed.Write(t, s.dir, testbed.Files{"typo.html": pinnedTag("https://unpkg.com/widget@3.0.9", "e")})
	s.says(s.exits(1, "fetch"), "cannot fetch widget@3.0.9")
}

func TestInstalledReleaseStandsForACDN(t *testing.T) {
	s := newCDNSite(t)
	testbed.Write(t, s.dir, testbed.Files{
		"package.json": `{"dependencies": {"widget": "3.0.1"}}`,
		"index.html":   pinnedTag("https://unpkg.com/widget@3.0.1/dist/widget.js", "3.0.0"),
	})
	install := testbed.Command(t, s.dir, testbed.Program(t, "npm"), "install", "--package-lock-only", "--ignore-scripts")
	install.Env = testbed.HomeEnv(s.home)
	testbed.Output(t, install)
	s.finds("")
	install = testbed.Command(t, s.dir, testbed.Program(t, "npm"), "ci", "--ignore-scripts")
	install.Env = testbed.HomeEnv(s.home)
	testbed.Output(t, install)
	s.finds("drift@index.html")
	s.says(s.exits(0, "fetch"), "fetched 0 tarballs; 1 at hand")
}
