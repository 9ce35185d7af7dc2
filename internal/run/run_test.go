//go:build unix

package run

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/sri"
)

func TestVersions(t *testing.T) {
	for v, want := range map[Version][2]bool{
		{16, 20, 2}: {}, {18, 0, 0}: {true, false}, {22, 1, 0}: {true, false}, {22, 2, 0}: {}, {22, 22, 2}: {}, {22, 22, 3}: {false, true},
		{23, 11, 0}: {}, {24, 11, 0}: {}, {24, 12, 0}: {false, true}, {25, 9, 0}: {}, {26, 0, 0}: {false, true}, {27, 0, 0}: {false, true},
	} {
		if got := [2]bool{v.hasFlag(), v.hasHooks()}; got != want {
			t.Errorf("%s has the flag, and hooks: %v", v, got)
		}
	}
}

// The store's path must survive a shell and NODE_OPTIONS, and be all that --permission has to allow.
func TestMoreFlags(t *testing.T) {
	dir := testbed.Dir(t, testbed.Files{
		"policy.json": `{"resources": {"./app.cjs": {"integrity": true}}}`,
		"app.cjs":     `console.log(process.permission.has("fs.write")); require("os")`,
	})
	policy, err := Find(t.Context(), project.Options{Dir: dir})
	testbed.Must(t, err)
	for _, major := range []string{"22", "24", "26"} {
		l, err := Prepare(t.Context(), Options{
			Policy: policy, Dir: dir, Command: []string{"/bin/sh", "-c", "node app.cjs"},
			Env: []string{"PATH=" + filepath.Dir(testbed.Node(t, major)), "XDG_CACHE_HOME=" + filepath.Join(t.TempDir(), `it's "$odd" é`)},
			Flags: func(_ Version, reads []string) ([]string, error) {
				return []string{"--permission", "--allow-fs-read=" + dir, "--allow-fs-read=" + reads[0]}, nil
			},
		})
		testbed.Must(t, err)
		var out bytes.Buffer
		status, err := l.Run(t.Context(), Streams{Out: &out, Err: &out})
		l.Close()
		if err != nil || status != 1 || !strings.HasPrefix(out.String(), "false\n") || !strings.Contains(out.String(), "ERR_MANIFEST_DEPENDENCY_MISSING") {
			t.Errorf("Node %s: %d, %v:\n%s", major, status, err, &out)
		}
	}
}

// What an earlier run compiled is this user's to change, so a pinned manifest must not rely on it.
func TestPinnedManifestIsCompiledAnew(t *testing.T) {
	policy, err := read(testbed.Dir(t, testbed.Files{"policy.json": "{}"}), "policy.json")
	testbed.Must(t, err)
	s, err := openStore(environ.Env{"XDG_CACHE_HOME=" + testbed.Dir(t, nil)})
	testbed.Must(t, err)
	defer s.close()
	right, _, err := policy.compileInto(s)
	testbed.Must(t, err)
	other, err := s.put("manifest.jsonl", []byte("other"))
	testbed.Must(t, err)
	entries, err := os.ReadDir(s.dir)
	testbed.Must(t, err)
	for _, e := range entries {
		if !e.IsDir() {
			testbed.Write(t, s.dir, testbed.Files{e.Name(): other})
		}
	}
	if file, _, _ := policy.compileInto(s); file != other {
		t.Error("the earlier run's work was not used")
	}
	testbed.Must(t, policy.Pin(sri.Integrity{sri.SHA256.Sum([]byte("{}"))}))
	if file, _, _ := policy.compileInto(s); file != right {
		t.Error("with a pin, it is", file)
	}
}

func TestStoreAvoidsOpenFolders(t *testing.T) {
	cache, temporary := testbed.Dir(t, nil), testbed.Dir(t, nil)
	env := environ.Env{"XDG_CACHE_HOME=" + cache, "TMPDIR=" + temporary}
	testbed.Must(t, os.Chmod(cache, 0o777))
	s, err := openStore(env)
	testbed.Must(t, err)
	s.close()
	if filepath.Dir(s.dir) != temporary {
		t.Fatal("the store is", s.dir)
	}
	testbed.Must(t, os.RemoveAll(s.dir))
	testbed.Must(t, os.Symlink(t.TempDir(), s.dir))
	if _, err := openStore(env); err == nil || !strings.Contains(err.Error(), "other users can change") {
		t.Error("with a link in the store's place:", err)
	}
}

func TestStoreRepairsAndPrunes(t *testing.T) {
	env := environ.Env{"XDG_CACHE_HOME=" + testbed.Dir(t, nil)}
	running, err := openStore(env)
	testbed.Must(t, err)
	file, err := running.put("a", []byte("right"))
	testbed.Must(t, err)
	testbed.Must(t, os.WriteFile(file, []byte("wrong"), 0o600))
	if _, err := running.put("a", []byte("right")); err != nil || testbed.Read(t, file) != "right" {
		t.Error("a changed file was trusted:", err)
	}

	testbed.Must(t, os.Chtimes(filepath.Dir(file), time.Time{}, time.Now().Add(-2*keepFor)))
	survives := func(sincePruned time.Duration) bool {
		testbed.Must(t, os.Chtimes(filepath.Join(running.dir, pruneStamp), time.Time{}, time.Now().Add(-sincePruned)))
		s, err := openStore(env)
		testbed.Must(t, err)
		s.close()
		_, err = os.Stat(file)
		return err == nil
	}
	if !survives(keepFor) {
		t.Error("a running program lost its file")
	}
	if running.close(); !survives(time.Hour) {
		t.Error("the store is listed on every start")
	}
	if survives(keepFor) {
		t.Error("an old file was kept")
	}
}
