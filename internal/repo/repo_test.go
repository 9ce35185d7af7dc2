package repo_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/git"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func workingTree(t *testing.T, dir string) *repo.Snapshot {
	t.Helper()
	r, err := git.Find(dir, testbed.Env())
	testbed.Must(t, err)
	s, err := repo.WorkingTree(r)
	testbed.Must(t, err)
	t.Cleanup(func() { testbed.Must(t, s.Close()) })
	return s
}

func TestLookup(t *testing.T) {
	dir := testbed.Dir(t, testbed.Files{
		"a/b.js": "", "to-a": "-> a", "a/up": "-> ../to-a/b.js", "loop": "-> loop", "deep": "-> deep/x", "dangling": "-> gone",
		"out": "-> ..", "etc": "-> /etc/passwd", ".git/config": "", "secret": "-> .git/config",
	})
	testbed.Write(t, dir, testbed.Files{"absolute": "-> " + dir + "/a", "around": "-> ../" + filepath.Base(dir) + "/a"})
	testbed.Output(t, testbed.Command(t, dir, "mkfifo", "pipe"))
	s := repo.Plain(dir)
	for name, want := range map[string]repo.Kind{
		"a/b.js": repo.File, "to-a/up": repo.File, "absolute/b.js": repo.File, "around/b.js": repo.File, "to-a": repo.Folder,
		"a/B.js": repo.Missing, "a/b.js/c": repo.Missing, "loop": repo.Missing, "deep": repo.Missing, "dangling": repo.Missing,
		"out/x": repo.Outside, "etc": repo.Outside, "secret": repo.Outside, "pipe": repo.Special,
	} {
		if found, kind := s.Lookup(name); kind != want || (kind == repo.File && found != "a/b.js") {
			t.Errorf("%s leads to %s, of kind %d", name, found, kind)
		}
	}
}

func TestFilesAreThoseThatGitLists(t *testing.T) {
	dir := testbed.Dir(t, testbed.Files{"a.js": "", "gone.js": "", "dist/tracked.js": "", "x.log": "", "é\n.js": "", "link": "-> dist"})
	testbed.Commit(t, dir)
	testbed.Must(t, os.Remove(filepath.Join(dir, "gone.js")))
	testbed.Write(t, dir, testbed.Files{
		".gitignore": "dist/\n*.log\n", "dist/new.js": "", "y.log": "", "sub/.gitignore": "!*.log\n/a", "sub/z.log": "", "sub/a": "", "sub/b/a": "",
		".git/info/exclude": "local\n", "local": "", ".git/mine": "user\n", "user": "", "inner/a.js": "",
	})
	testbed.Git(t, dir, "config", "core.excludesFile", ".git/mine")
	testbed.Git(t, dir, "init", "-q", "inner")
	want := slices.DeleteFunc(strings.Split(testbed.Git(t, dir, "ls-files", "-coz", "--exclude-standard"), "\x00"), func(name string) bool {
		return name == "" || name == "gone.js" || name == "inner/"
	})
	slices.Sort(want)
	if got := workingTree(t, filepath.Join(dir, "sub")).Files(); !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
}

func TestReadAheadKeepsNoError(t *testing.T) {
	dir := testbed.Dir(t, testbed.Files{"node_modules/a/x.js": "", "node_modules/b/x.js": "", "own/node_modules/c.js": "", "own/d.js": ""})
	s := repo.Plain(dir)
	s.Lookup("node_modules/a")
	testbed.Must(t, os.RemoveAll(filepath.Join(dir, "node_modules/a"))) // listed, and now unreadable even for root
	s.ReadAhead("node_modules", nil)
	if own := s.OwnFiles(); s.HasFailed() || !slices.Equal(own, []string{"own/d.js"}) {
		t.Errorf("the own files are %q", own)
	}
	s.Lookup("node_modules/b")
	testbed.Must(t, os.RemoveAll(filepath.Join(dir, "node_modules/b")))
	if s.Lookup("node_modules/b/x.js"); !s.HasFailed() {
		t.Error("a folder that is asked for and cannot be read is no error")
	}
}

func TestFilesThatComeAndGo(t *testing.T) {
	dir := testbed.Dir(t, testbed.Files{"tracked.md": "", ".lockguard-KEPT.tmp": ""})
	testbed.Commit(t, dir)
	testbed.Write(t, dir, testbed.Files{"4913": "", ".lockguard-BUSY.tmp": ""})
	s := workingTree(t, dir)
	if got, want := s.Files(), []string{".lockguard-KEPT.tmp", "4913", "tracked.md"}; !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
	for name, isGone := range map[string]bool{"4913": true, "tracked.md": false} {
		testbed.Must(t, os.Remove(filepath.Join(dir, name)))
		if _, err := s.ReadFile(name); err == nil || errors.Is(err, repo.ErrGone) != isGone {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestConversionIsWhatGitDoes(t *testing.T) {
	attributes := []string{"", "text", "-text", "binary", "text=auto", "eol=crlf", "eol=lf", "text=auto eol=crlf", "-text eol=crlf", "text !text", "mine", "crlf=input"}
	for _, setting := range []string{"core.autocrlf=false", "core.autocrlf=true", "core.autocrlf=input", "core.eol=crlf"} {
		files := testbed.Files{".gitattributes": "[attr]mine text eol=crlf\n# text\n"}
		for i, line := range attributes {
			files[fmt.Sprint(i, "/.gitattributes")], files[fmt.Sprint(i, "/lf.js")], files[fmt.Sprint(i, "/crlf.js")] = "*.js "+line, "a\n", "a\r\n"
		}
		dir := testbed.Dir(t, files)
		testbed.Git(t, dir, "init", "-q")
		key, value, _ := strings.Cut(setting, "=")
		testbed.Git(t, dir, "config", key, value)
		testbed.Commit(t, dir)
		s := workingTree(t, dir)
		for i, line := range attributes {
			toLF := testbed.Git(t, dir, "cat-file", "blob", fmt.Sprintf("HEAD:%d/crlf.js", i)) == "a\n"
			toCRLF := testbed.Git(t, dir, "cat-file", "--filters", fmt.Sprintf("HEAD:%d/lf.js", i)) == "a\r\n"
			if c := s.Conversion(fmt.Sprint(i, "/lf.js")); c.ToLF != toLF || c.ToCRLF != toCRLF {
				t.Errorf("%q with %s: got %+v, git has ToLF %v and ToCRLF %v", line, setting, c, toLF, toCRLF)
			}
		}
	}
}

func TestKeepCommittedStopsTheConversion(t *testing.T) {
	names := []string{"a.js", "x/a b.js", "#a/[id].js", `q"\*.js`, "é/a\n.js", "-it's.js", ":a.js", "!a", "sub/a.js"}
	choices := [][]string{names}
	for _, name := range names {
		choices = append(choices, []string{name})
	}
	for _, chosen := range choices {
		files := testbed.Files{".gitattributes": "* eol=crlf", "sub/.gitattributes": "*.js text\n", "other.txt": "a\r\n"}
		for _, name := range chosen {
			files[name] = "a\r\n"
		}
		dir := testbed.Dir(t, files)
		testbed.Commit(t, dir)
		testbed.Write(t, dir, testbed.Files{chosen[0]: "edited\r\n"})
		command := workingTree(t, dir).KeepCommitted(repo.LineEndings(), chosen...)
		testbed.Output(t, testbed.Command(t, dir, "sh", "-c", command))
		after := workingTree(t, dir)
		for _, name := range chosen {
			if content := testbed.Read(t, dir, name); strings.Contains(content, "\r") || content != string(after.Staged(name)) || after.Conversion(name).ToCRLF {
				t.Errorf("%q holds %q after %s", name, content, command)
			}
		}
		if testbed.Read(t, dir, chosen[0]) != "edited\n" || !after.Conversion("other.txt").ToCRLF {
			t.Errorf("an edit or another file's rule is lost after %s", command)
		}
	}
}

func TestKeepCommittedLeavesOtherWorkAlone(t *testing.T) {
	dir := testbed.Dir(t, testbed.Files{".gitattributes": "* eol=crlf\n", "a.js": "a\r\n", "b.js": "", "c.js": "", "local.js": ""})
	testbed.Commit(t, dir)
	testbed.Git(t, dir, "update-index", "--skip-worktree", "local.js")
	testbed.Write(t, dir, testbed.Files{"new.js": "new\r\n", "local.js": "mine", "private.js": "mine"})
	command := workingTree(t, dir).KeepCommitted(repo.LineEndings(), "a.js", "b.js", "c.js", "new.js")
	got := testbed.Output(t, testbed.Command(t, dir, "sh", "-c", command+" && cat a.js new.js local.js && git status --short"))
	if want := "a\nnew\nmineM  .gitattributes\nA  new.js\n?? private.js\n"; got != want {
		t.Errorf("after %s:\n%s", command, got)
	}
}
