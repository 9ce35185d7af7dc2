//go:build unix

package main

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"os/exec"
	"path"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// A lifecycle takes one of testdata/apps from init to a sealed image, as a team would.
type lifecycle struct {
	app string
	// build is empty for a service that runs from its sources.
	build string
	// greeting is the source that holds "hello", and other is a second source.
	greeting, other string
	// newSource is a file to add. newImport is a line for it, which loads what the service loads already.
	newSource, newImport string
	// image holds what is shipped beside the manifest, and lazy is a file there that the start does not load.
	image, lazy string
}

func TestLifecycleOfExpressWithLodash(t *testing.T) {
	lifecycle{
		app: "lodash", greeting: "routes/home.js", other: "routes/about.js", newSource: "routes/new.js", newImport: `require("lodash");`,
		image: "package.json server.js routes node_modules", lazy: "routes/about.js",
	}.test(t)
}

func TestLifecycleOfNest(t *testing.T) {
	lifecycle{
		app: "nest", build: "node " + testbed.Tool(t, "node_modules/typescript/bin/tsc"),
		greeting: "src/app.module.ts", other: "src/main.ts", newSource: "src/new.ts", newImport: `import "@nestjs/common";`,
		image: "package.json dist node_modules", lazy: "dist/moved/new.js",
	}.test(t)
}

func TestLifecycleOfSvelteKit(t *testing.T) {
	lifecycle{
		app: "sveltekit", build: "npm run build",
		greeting: "src/lib/greeting.js", other: "src/routes/+page.server.js", newSource: "src/lib/new.js", newImport: `import "svelte/store";`,
		image: "package.json build", lazy: "build/server/entries/pages/_page.server.js",
	}.test(t)
}

func (l lifecycle) test(t *testing.T) {
	t.Helper()
	if testing.Short() && l.build != "" {
		t.Skip("this builds several times")
	}
	a := newApplication(t, l.app)
	testbed.Write(t, a.dir, testbed.Files{".gitignore": "node_modules/\ndist/\n/build\n/.svelte-kit\n"})
	a.types(a.dir, l.build)
	_, next, _ := strings.Cut(a.types(a.dir, "lockguard init --yes"), "Next: ")
	a.answers(a.dir, next, "hello")
	a.types(a.dir, "git add -A; git commit -qm 'set up'")

	for i, edit := range l.ordinaryEdits() {
		a.types(a.dir, fmt.Sprintf("%s; git add -A; git commit -qm 'edit %d'", edit, i))
	}
	a.types(a.dir, l.build+"\nlockguard check --fail-on warning; lockguard lock; git diff --exit-code")
	a.answers(a.dir, next, "welcome")

	commit := "\n" + l.build + "\nlockguard lock; git commit -qam 'one line'"
	a.types(a.dir, "git switch -qc topic; sed -i.bak s/welcome/greetings/ "+l.greeting+"; rm "+l.greeting+".bak"+commit)
	a.types(a.dir, "git switch -q main; echo 'console.assert(true);' >>"+l.other+commit)
	a.types(a.dir, "git merge --no-edit topic\n"+l.build)

	image := testbed.Dir(t, nil)
	a.types(a.dir, "cp -RP policy.json "+l.image+" "+image)
	a.types(image, "rm -rf node_modules/@types node_modules/undici-types; lockguard lock --seal; lockguard check --fail-on warning")
	if sealed := testbed.Read(t, image, "policy.json"); strings.Contains(sealed, `"integrity": true`) {
		t.Error("the sealed manifest accepts any content")
	}
	verified := strings.Replace(next, "run --", "run --verify --", 1)
	a.answers(image, verified, "greetings")
	a.types(image, "test -f "+l.lazy+"; echo ';' >>"+l.lazy+"; lockguard lock --seal && exit 1 || true")
	if answer, output := a.request(image, verified); answer != "" || !strings.Contains(output, l.lazy+" does not match its pin") {
		t.Errorf("with a changed file, the service answers %q and says:\n%s", answer, output)
	}
}

// ordinaryEdits returns ten scripts. A new file of a service that is not built needs an entry, and no approval.
func (l lifecycle) ordinaryEdits() []string {
	admit := ""
	if l.build == "" {
		admit = "; lockguard lock"
	}
	dir := path.Dir(l.newSource)
	return []string{
		"sed -i.bak s/hello/welcome/ " + l.greeting + "; rm " + l.greeting + ".bak",
		"echo '# Notes' >README.md",
		"npm version minor --no-git-tag-version",
		"npm pkg set scripts.lint=true",
		`mkdir -p test; echo 'import("node:child_process");' >test/new.test.js`,
		"echo '" + l.newImport + "' >" + l.newSource + admit,
		"echo '// A comment.' >>" + l.other,
		"mkdir " + dir + "/moved; git mv " + l.newSource + " " + dir + "/moved" + admit,
		`echo 'import("node:fs");' >>test/new.test.js`,
		"git rm -q README.md test/new.test.js",
	}
}

func (a application) command(dir, script string) *exec.Cmd {
	a.Helper()
	cmd := testbed.Command(a, dir, "sh", "-ec", script)
	cmd.Env = append(runEnv(a, "24"), "HOME="+a.TempDir())
	return cmd
}

// types runs a script that must succeed, and returns its standard output.
func (a application) types(dir, script string) string {
	a.Helper()
	return testbed.Output(a, a.command(dir, script))
}

func (a application) answers(dir, start, want string) {
	a.Helper()
	if answer, output := a.request(dir, start); !strings.Contains(answer, want) {
		a.Fatalf("%s answers %q, and says:\n%s", start, answer, output)
	}
}

// request starts a service on loopback, and returns its answer to one request, or "" if it ends first. A service
// may also make that request itself, and print the answer.
func (a application) request(dir, start string) (answer, output string) {
	a.Helper()
	listener, err := new(net.ListenConfig).Listen(a.Context(), "tcp", "127.0.0.1:0")
	testbed.Must(a, err)
	testbed.Must(a, listener.Close())
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	var printed bytes.Buffer
	cmd := a.command(dir, start)
	cmd.Env = append(cmd.Env, "HOST=127.0.0.1", "PORT="+port)
	cmd.Stdout, cmd.Stderr = &printed, &printed
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	testbed.Must(a, cmd.Start())
	ended := make(chan struct{})
	go func() {
		_ = cmd.Wait() // the output tells
		close(ended)
	}()
	for deadline := time.Now().Add(2 * time.Minute); answer == "" && time.Now().Before(deadline); {
		select {
		case <-ended:
			_, answer, _ = strings.Cut(printed.String(), "served 200 ")
			return answer, printed.String()
		case <-time.After(50 * time.Millisecond):
			answer = a.get("http://127.0.0.1:" + port)
		}
	}
	_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // it may have ended just now
	<-ended
	return answer, printed.String()
}

// get returns "" while nothing listens.
func (a application) get(url string) string {
	a.Helper()
	request, err := http.NewRequestWithContext(a.Context(), http.MethodGet, url, nil)
	testbed.Must(a, err)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return ""
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	testbed.Must(a, err)
	return response.Status + " " + string(body)
}
