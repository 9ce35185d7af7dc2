package installed_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/packages/installed"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// at is what a header has at some offsets, in the place of the usual.
type at map[int]string

// The offsets of a header's fields.
const (
	owner, size, checksum, kind, target, magic, prefix = 108, 124, 148, 156, 157, 257, 345
)

// entry returns the blocks of a header and its content. It writes forms that archive/tar does not.
func entry(name, content string, fields at) string {
	header := make([]byte, 512)
	usual := at{0: name, 100: "0000755", owner: "0000000", 116: "0000000", size: fmt.Sprintf("%011o", len(content)), 136: "00000000001", kind: "0", magic: "ustar\x0000"}
	maps.Copy(usual, fields)
	for offset, text := range usual {
		copy(header[offset:], text)
	}
	copy(header[checksum:], "        ")
	sum := 0
	for _, c := range header {
		sum += int(c)
	}
	format, isSet := fields[checksum]
	if !isSet {
		format = "%06o\x00 "
	}
	copy(header[checksum:], fmt.Sprintf(format, sum))
	return string(header) + content + strings.Repeat("\x00", -len(content)&511)
}

func file(name, content string) string { return entry("package/"+name, content, nil) }

func record(text string) string {
	length := len(text) + 3
	for len(strconv.Itoa(length))+len(text)+2 != length {
		length++
	}
	return fmt.Sprintf("%d %s\n", length, text)
}

func extended(records ...string) string {
	var data string
	for _, r := range records {
		data += record(r)
	}
	return entry("package/PaxHeader", data, at{kind: "x"})
}

func longName(name string) string {
	return entry("././@LongLink", name+"\x00", at{kind: "L", magic: "ustar  \x00"})
}

var end = strings.Repeat("\x00", 1024)

// secondStream parts a tar file into two gzip streams.
const secondStream = "<second stream>"

func packRaw(tb testing.TB, name, blocks string) []byte {
	tb.Helper()
	var packed bytes.Buffer
	for part := range strings.SplitSeq(file("package.json", `{"name": "`+name+`", "version": "1.0.0"}`)+blocks+end, secondStream) {
		deflater := gzip.NewWriter(&packed)
		_, err := deflater.Write([]byte(part))
		testbed.Must(tb, err)
		testbed.Must(tb, deflater.Close())
	}
	return packed.Bytes()
}

// plainForms are those that packers write.
func plainForms() map[string]string {
	long := "package/" + strings.Repeat("d", 120) + "/a.js"
	return map[string]string{
		"pax":          extended("path="+long, "size=1", "mtime=1.5", "NODETAR.type=File", "SCHILY.xattr.user.a=1\n2") + file("short", "1"),
		"pax-prefix":   extended("path=package/é/a.js") + entry("a.js", "1", at{prefix: "package/e"}),
		"gnu":          longName(long) + entry("package/short", "1", at{magic: "ustar  \x00", owner: "\x80\x00\x00\x00\x7f\x00\x00\x01"}),
		"prefix":       entry("a.js", "1", at{prefix: "package/" + strings.Repeat("d", 140)}),
		"v7":           entry("package/a.js", "1", at{kind: "\x00", magic: "\x00", size: "         1 "}),
		"global":       entry("pax_global_header", record("comment=abc"), at{kind: "g"}) + file("a.js", "1"),
		"folders":      entry("package/", "", at{kind: "5"}) + entry("package/d/", "", at{kind: "5"}) + file("d/a.js", "1"),
		"twice":        file("a.js", "1") + file("./a.js", "2") + file("b.js", "1") + file("b.js", "22"),
		"other-top":    entry("other/a.js", "1", nil),
		"links":        file("a.js", "1") + entry("package/s.js", "", at{kind: "2", target: "a.js"}),
		"latin-1":      file("caf\xe9.js", "1") + file("d\xe9\xe8/\xf0\x9f.js", "2"),
		"cases":        file("a.js", "1") + file("A.js", "2") + file("Lib/b.js", "3") + file("lib/c.js", "4"),
		"from-macos":   entry("._package", "attributes", nil) + file("._a.js", "attributes") + file("a.js", "1"),
		"long-padding": file("a.js", "1") + strings.Repeat(end, 10),
		"backslash":    file(`lib\a.js`, "1"),
		"sized-folder": entry("package/d/", "", at{kind: "5", size: "00000010000"}) + file("d/a.js", "1"),
	}
}

// oddForms each hold a file that some reader installs and another does not, or installs elsewhere.
func oddForms() map[string]string {
	hidden := file("hidden.js", "2")
	return map[string]string{
		"absolute":            entry("/a.js", "1", nil),
		"no-top":              entry("a.js", "1", nil),
		"up":                  file("d/../a.js", "1"),
		"backslash-top":       entry(`package\a.js`, "1", nil),
		"long-then-pax":       longName("package/a.js") + extended("path=package/b.js") + file("c.js", "1"),
		"pax-then-long":       extended("path=package/a.js") + longName("package/b.js") + file("c.js", "1"),
		"pax-twice":           extended("path=package/a.js") + extended("mtime=1") + file("b.js", "1"),
		"pax-in-value":        extended("comment=\n"+record("path=package/a.js")) + file("b.js", "1"),
		"pax-latin-1":         extended("path=package/\xe9.js") + file("b.js", "1"),
		"pax-size":            extended("size=0") + file("a.js", hidden),
		"global-path":         entry("pax_global_header", record("path=package/b.js"), at{kind: "g"}) + file("a.js", "1"),
		"link-with-size":      entry("package/s.js", hidden, at{kind: "2", target: "package.json"}),
		"hard-link-with-size": entry("package/h.js", "1", at{kind: "1", target: "package/package.json"}),
		"file-with-target":    entry("package/a.js", hidden, at{target: "b.js"}),
		"folder-with-content": entry("package/d/", hidden, nil),
		"one-zero-block":      end[:512] + hidden,
		"after-the-end":       end + hidden,
		"no-name":             extended("path=package/a.js") + entry("", "1", nil),
		"after-nul":           file("a\x00\n.js", "1"),
		"gnu-prefix":          entry("package/a.js", "1", at{magic: "ustar  \x00", prefix: "00000000001"}),
		"long-checksum":       entry("package/a.js", hidden, at{checksum: "%08o"}),
		"large-owner":         entry("package/a.js", hidden, at{owner: "\x80\x7f\xff\xff\xff\xff\xff\xff"}),
		"binary-size":         entry("package/a.js", "1", at{size: "\x80" + strings.Repeat("\x00", 10) + "\x01"}),
		"unknown-kind":        entry("package/a.js", "1", at{kind: "Z"}),
		"through-a-link":      file("lib/a.js", "1") + entry("package/l", "", at{kind: "2", target: "lib"}) + file("l/a.js", "2"),
		"link-over-file":      file("a.js", "1") + entry("package/a.js", "", at{kind: "2", target: "package.json"}),
		"folder-over-file":    file("a", "1") + entry("package/a/", "", at{kind: "5"}) + file("a/index.js", "2"),
		"second-stream":       secondStream + hidden,
	}
}

// unpack returns the files that a manager installs of each form. It returns nil if the manager refuses one.
func unpack(t *testing.T, installer testbed.Installer, forms map[string]string) map[string]testbed.Files {
	t.Helper()
	files, wanted := testbed.Files{}, map[string]string{}
	for name, blocks := range forms {
		files[name+".tgz"] = string(packRaw(t, name, blocks))
		wanted[name] = "file:./" + name + ".tgz"
	}
	declaration, err := json.Marshal(map[string]any{"private": true, "dependencies": wanted})
	testbed.Must(t, err)
	files["package.json"] = string(declaration)
	dir := testbed.Dir(t, files)
	if output, err := installer.Command(t, testbed.NewRegistry(t).Home(t), dir).CombinedOutput(); err != nil {
		t.Logf("%s: %v: %.300s", installer, err, output)
		return nil
	}
	unpacked := map[string]testbed.Files{}
	for _, p := range installed.NewFinder(repo.Plain(dir)).In(".") {
		unpacked[p.Name] = testbed.Files{}
		for name, kind := range p.Files {
			if kind == repo.File {
				unpacked[p.Name][name] = testbed.Read(t, dir, p.Dir, name)
			}
		}
	}
	return unpacked
}

func TestManagersUnpackPlainFormsAsRead(t *testing.T) {
	t.Parallel()
	for _, installer := range testbed.Installers() {
		t.Run(string(installer), func(t *testing.T) {
			t.Parallel()
			forms := plainForms()
			if installer == testbed.Yarn {
				delete(forms, "from-macos") // Yarn 1 never ends on a file outside the top folder
			}
			unpacked := unpack(t, installer, forms)
			if unpacked == nil {
				t.Fatal("the install failed")
			}
			for name, blocks := range forms {
				packed := packRaw(t, name, blocks)
				if result, err := compare(t, packed, packed, unpacked[name]); err != nil {
					t.Errorf("%s: %v", name, err)
				} else if len(result.Changes) > 0 {
					t.Errorf("%s: %q in %q", name, result.Changes, unpacked[name])
				}
			}
		})
	}
}

func TestOddFormsAreNotCompared(t *testing.T) {
	t.Parallel()
	for name, blocks := range oddForms() {
		packed := packRaw(t, name, blocks)
		_, err := compare(t, packed, packed, testbed.Files{"package.json": ""})
		if d, _ := doubt.Of(err); !d.IsLimit {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

// Each refusal must be needed: for each odd form, two managers install other files, or only some install it.
func TestManagersPartOnOddForms(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("it takes an install for each form and manager")
	}
	for name, blocks := range oddForms() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var outcomes []string
			for _, installer := range []testbed.Installer{testbed.Bun, testbed.Npm, testbed.Pnpm, testbed.Berry, testbed.Yarn} {
				files := unpack(t, installer, map[string]string{name: blocks})[name]
				outcomes = append(outcomes, fmt.Sprintf("%q", files))
				if len(slices.Compact(slices.Clone(outcomes))) > 1 {
					return
				}
			}
			// A known difference: these five agree on some forms that no packer writes, and that are refused all the same.
			if !slices.Contains([]string{"second-stream", "link-with-size", "long-then-pax"}, name) {
				t.Errorf("all install %.300s", outcomes[0])
			}
		})
	}
}
