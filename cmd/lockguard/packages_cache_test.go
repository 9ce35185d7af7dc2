//go:build unix

package main

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// smallInstallation has one package, and a changed file in it.
func smallInstallation(t *testing.T) installation {
	t.Helper()
	in := installation{T: t, installer: testbed.Npm, registry: testbed.NewRegistry(t, publishedPackages()...)}
	in.home = in.registry.Home(t)
	in.env = testbed.HomeEnv(in.home)
	in = in.another(testbed.Files{".gitignore": "node_modules\n", "package.json": `{"dependencies": {"plain": "1.0.0"}}`})
	in.tamper("node_modules/plain/index.js")
	return in
}

const tamperedPlain = "tampered-package@node_modules/plain/index.js"

// A cache that cannot be used proves nothing, and the fetch that the note names repairs it or says why not.
func TestDamagedPackageCaches(t *testing.T) {
	t.Parallel()
	in := smallInstallation(t)
	for name, damage := range map[string]string{
		"cut short":        `head -c 50 $entry >half; mv half $entry`,
		"empty":            `rm $entry; : >$entry`,
		"a link":           `mv $entry real; ln -s "$PWD/real" $entry`,
		"a pipe":           `rm $entry; mkfifo $entry`,
		"a folder":         `rm $entry; mkdir $entry`,
		"unreadable":       `chmod 0 $entry; [ ! -r $entry ] || rm $entry`, // root reads it all the same
		"no folder at all": `rm -r .npm/_cacache; : >.npm/_cacache`,
	} {
		in.try(name, func(in installation) {
			home := testbed.Dir(in, nil)
			shell(in.T, home, "cp -R '"+in.home+"/.' .; entry=$(find .npm/_cacache/content-v2 -type f -exec sh -c 'gzip -t <$0 2>/dev/null' {} \\; -print); "+damage)
			in.env = in.env.With("HOME", home)
			in.finds("unchecked@package-lock.json")
			output, status := in.lockguard("fetch")
			if _, command, found := strings.Cut(output, "fetch again: "); found {
				command, _, _ = strings.Cut(command, "\n")
				shell(in.T, in.dir, command)
				output, status = in.lockguard("fetch")
			}
			if status == 0 {
				in.finds(tamperedPlain)
			} else if name != "no folder at all" || !strings.Contains(output, "ENOTDIR") {
				in.Errorf("fetch exits with %d:\n%s", status, output)
			}
		})
	}
}

func TestDamagedMemoChangesNoVerdict(t *testing.T) {
	t.Parallel()
	in := smallInstallation(t)
	shell(t, in.dir, `echo '{"resources": {"./node_modules/plain/index.js": {"integrity": "`+wrongPin+`"}}}' >policy.json; git add policy.json`)
	want := in.exits(1, "check", "--staged")
	for _, damage := range []string{
		"head -c 200 $memo >half; mv half $memo", "printf x | dd of=$memo bs=1 seek=150 conv=notrunc", "rm $memo; ln -s /dev/zero $memo",
		"rm $memo; mkfifo $memo", "rm $memo; mkdir $memo",
	} {
		shell(t, in.dir, "memo=.git/lockguard/tarballs; "+damage)
		if got := in.exits(1, "check", "--staged"); got != want {
			t.Errorf("after %s:\n%s", damage, got)
		}
	}
}

func TestWithoutNpm(t *testing.T) {
	t.Parallel()
	in := smallInstallation(t)
	in.env = in.env.With("PATH", testbed.Dir(t, nil))
	in.finds(tamperedPlain)
	in.exits(0, "fetch") // nothing is missing
	in.env = in.env.With("HOME", in.registry.Home(t))
	in.finds("unchecked@package-lock.json")
	if output := in.exits(2, "fetch"); !strings.Contains(output, "cannot find npm") {
		t.Error(output)
	}
}

func TestKilledFetchCanBeRepeated(t *testing.T) {
	t.Parallel()
	in := smallInstallation(t)
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGKILL} {
		asked := make(chan struct{})
		tell := sync.OnceFunc(func() { close(asked) })
		stalling := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
			tell()
			<-r.Context().Done()
		}))
		in.env = in.env.With("HOME", in.registry.Home(t))
		cmd := testbed.Command(t, in.dir, "lockguard", "fetch")
		cmd.Env = in.env.With("npm_config_registry", stalling.URL).With("TMPDIR", t.TempDir())
		cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
		testbed.Must(t, cmd.Start())
		ended := make(chan error, 1)
		go func() { ended <- cmd.Wait() }()
		select {
		case <-asked:
		case err := <-ended:
			t.Fatal("fetch ended before it asked for anything:", err)
		}
		testbed.Must(t, syscall.Kill(-cmd.Process.Pid, signal))
		if <-ended == nil {
			t.Errorf("fetch passes after %v", signal)
		}
		stalling.Close()
		in.finds("unchecked@package-lock.json")
		in.exits(0, "fetch")
		in.finds(tamperedPlain)
	}
}
