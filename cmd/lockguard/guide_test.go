package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// A reader follows docs/getting-started.md in a clone, with npm and a registry on loopback.
type reader struct {
	*testing.T
	dir, home string
}

func newReader(t *testing.T, files testbed.Files) reader {
	t.Helper()
	t.Parallel()
	registry := testbed.NewRegistry(t,
		testbed.Package{Name: "dep", Version: "1.0.0", Files: testbed.Files{"index.js": "exports.greeting = 'hello'"}},
		testbed.Package{Name: "dep", Version: "1.1.0", Files: testbed.Files{"index.js": "exports.greeting = 'welcome'"}},
		testbed.Package{Name: "vite", Version: "1.0.0"},
	)
	files[".gitignore"] = "node_modules/\ndist/\n"
	r := reader{t, testbed.Dir(t, files), registry.Home(t)}
	if files["package.json"] != "" {
		r.types("npm install --package-lock-only")
	}
	testbed.Commit(t, r.dir)
	return r
}

func (r reader) types(script string) string {
	r.Helper()
	cmd := testbed.Command(r, r.dir, "sh", "-ec", "exec 2>&1\n"+script)
	cmd.Env = environ.Env(append(cmd.Env, testbed.HomeEnv(r.home)...)).Prepend("PATH", filepath.Dir(testbed.Node(r, "24")), os.PathListSeparator)
	return testbed.Output(r, cmd)
}

// follows runs the commands of one section, agrees where init asks, and expects some texts in their output.
func (r reader) follows(heading string, expected ...string) {
	r.Helper()
	_, section, _ := strings.Cut(testbed.Read(r, testbed.Root(), "docs/getting-started.md"), "\n## "+heading+"\n")
	section, _, _ = strings.Cut(section, "\n## ")
	var output strings.Builder
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(section, -1) {
		output.WriteString(r.types(strings.ReplaceAll(block[1], "lockguard init", "lockguard init --yes")))
	}
	for _, text := range expected {
		if !strings.Contains(output.String(), text) {
			r.Errorf("%q does not print %q:\n%s", heading, text, output.String())
		}
	}
}

// opensPullRequest makes a change on a branch, past the hook, as a bot would.
func (r reader) opensPullRequest(script string) {
	r.Helper()
	r.types("git checkout -q .; git update-ref refs/remotes/origin/main HEAD; git switch -qc change; " + script + "; git commit --no-verify -qam change")
}

func (r reader) isRefused(script, rule string) {
	r.Helper()
	if output := r.types("if " + script + "; then echo passed; fi"); !strings.Contains(output, "error["+rule+"]") || strings.HasSuffix(output, "passed\n") {
		r.Errorf("%s is not refused for %s:\n%s", script, rule, output)
	}
}

const botUpdate = "rm -r node_modules; npm install --package-lock-only --save-exact dep@1.1.0"

func TestGuideToPlainService(t *testing.T) {
	r := newReader(t, testbed.Files{
		"package.json": `{"scripts": {"start": "node server.js"}, "dependencies": {"dep": "1.0.0"}}`,
		"server.js":    `console.log("served", require("dep").greeting);`,
	})
	r.types("npm ci")
	r.follows("Set up", "Next: lockguard run -- npm start")
	r.follows("A service", "served hello")
	r.types("echo >>server.js; git commit -am edit")
	r.isRefused(`echo 'require("net")' >>server.js; git commit -am edit`, "unknown-specifier")
	r.types("git reset -q")
	r.opensPullRequest(botUpdate)
	r.isRefused("npm ci; lockguard check --base origin/main", "drift")
	r.types("rm -r node_modules")
	r.follows("When a bot updates a package", "Nothing is allowed", "1.0.0 -> 1.1.0")
	r.follows("Protect pull requests", "no findings")
}

func TestGuideToCompiledService(t *testing.T) {
	build := "node " + testbed.Tool(t, "node_modules/typescript/bin/tsc") + " --noCheck --module nodenext --outDir dist src/main.ts"
	r := newReader(t, testbed.Files{
		"package.json": `{"scripts": {"build": "` + build + `", "start": "node dist/main.js"}, "dependencies": {"dep": "1.0.0"}}`,
		"src/main.ts":  `import { greeting } from "dep"; console.log("served", greeting as string);`,
	})
	r.types("npm ci; npm run build")
	r.follows("Set up", `"output": dist`)
	r.follows("A service", "served hello")
	r.follows("Deploy", "sealed policy.json", "no findings")
	r.opensPullRequest("echo >>src/main.ts; rm -r node_modules dist")
	r.follows("Protect pull requests", "pins checked")
	r.isRefused(`echo 'import "node:net";' >>src/main.ts; git commit -am edit`, "unknown-specifier")
}

func TestGuideToFrontEnd(t *testing.T) {
	r := newReader(t, testbed.Files{
		"package.json": `{"scripts": {"build": "vite build"}, "dependencies": {"dep": "1.0.0"}, "devDependencies": {"vite": "1.0.0"}}`,
		"index.html":   `<script type="module" src="/src/main.js"></script>`,
		"src/main.js":  `import { greeting } from "dep";`,
	})
	r.follows("Set up", "Next: lockguard check")
	r.types("git add -A; git commit -m setup")
	r.follows("A front end or a library", "no findings in 2 pins")
	r.opensPullRequest(botUpdate)
	r.follows("Protect pull requests", "no findings")
	r.isRefused("sed -i.old s/dep-1.1.0/dep-1.0.0/ package-lock.json; git commit -am edit", "package-mismatch")
}

func TestGuideToStaticSite(t *testing.T) {
	r := newReader(t, testbed.Files{
		"index.html": `<script src="https://unpkg.com/dep@1.0.0/index.js"></script><script src="site.js"></script>`,
		"site.js":    "1",
	})
	r.follows("Set up", "This is a site")
	r.follows("A static site", "no findings in 2 pins")
	r.opensPullRequest("sed -i.old s/1.0.0/1.1.0/ index.html")
	r.isRefused("lockguard fetch; lockguard check --base origin/main", "drift")
	r.types("lockguard lock; git commit -am bump")
	r.follows("Protect pull requests", "no findings in 2 pins")
}
