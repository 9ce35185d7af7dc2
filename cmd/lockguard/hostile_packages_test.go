package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha512"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func TestHostileLockfilesAndKeys(t *testing.T) {
	const (
		pnpm  = `echo "lockfileVersion: '9.0'"; `
		berry = `echo '__metadata: {version: 8}'; `
		bomb  = `echo 'a0: &a0 [x]'; for i in $(seq 60); do echo "a$i: &a$i [*a$((i-1)), *a$((i-1))]"; done`
		many  = `for i in $(seq 500); do echo 'require(x)' >f$i.js; done; `

		patched = `echo '{"patchedDependencies": {"a@1.0.0": "a.patch"}}' >package.json; ` +
			`echo '{"lockfileVersion": 1, "packages": {"a": ["a@1.0.0", "", {}, ""]}}' >bun.lock; `
	)
	for name, c := range map[string]struct {
		script string
		status int
		says   string
	}{
		"nested npm":       {`yes '{"dependencies": {"a":' | head -n 500000 >package-lock.json`, 1, "256 levels"},
		"many npm entries": {`(printf '{"packages": {'; seq -f '"node_modules/%.0f": {},' 1400000; echo '"": {}}}') >package-lock.json`, 1, "1500000 values"},
		"3 GB lockfile":    {`truncate -s 3G yarn.lock`, 2, "limit of 64 MiB"},
		"nested pnpm":      {`(` + pnpm + `printf 'a: '; repeat [ 1) >pnpm-lock.yaml`, 1, "does not parse"},
		"pnpm aliases":     {`(` + pnpm + bomb + `) >pnpm-lock.yaml`, 1, "aliases"},
		"wide pnpm":        {`(` + pnpm + `seq -f '%.0f: x' 1400000) >pnpm-lock.yaml`, 1, "limit"},
		"berry aliases":    {`(` + berry + bomb + `) >yarn.lock`, 1, "aliases"},
		"many yarn lines":  {`yes 'a@1:' | head -n 12000000 >yarn.lock`, 1, "limit"},
		"many yarn names":  {`(repeat 'a@1, ' 12; printf 'a@1:\n  version "1"\n') >yarn.lock`, 1, "limit"},
		"nested bun":       {`repeat [ 3 >bun.lock`, 1, "limit"},
		"nested deno":      {`repeat [ 1 >deno.lock`, 1, "256 levels"},
		"many settings":    {`echo '{}' | tee package.json >package-lock.json; yes 'a b' | head -n 1000000 >.yarnrc`, 1, "limit of 10,000 values"},
		"many patch lines": {patched + `yes '' | head -n 16000000 >a.patch`, 1, "limit of 1 million lines"},
		"lockfile a pipe":  {`git init -q; : >yarn.lock; git add .; rm yarn.lock; mkfifo yarn.lock`, 0, "not a regular file"},

		"workflow aliases": {`mkdir -p .github/workflows; (` + bomb + `; echo 'jobs: {a: {env: *a60, steps: [run: *a60]}}') >.github/workflows/a.yml`, 0, "no findings"},
		"nested compose":   {`(echo '# deno'; yes '[' | head -n 400000) >compose.yaml`, 0, "max depth"},

		"many trusted globs": {`(printf '{"trust": ['; seq -f '"**/%.0f/**",' 200000; echo ']}') >lockguard.json`, 2, "limit of 1,000"},
		"many loaders":       {`(printf '{"loads": {'; seq -f '"**/%.0f*": ["a"],' 40000; echo '}}') >lockguard.json`, 2, "limit of 1,000"},
		"many targets":       {many + `(printf '{"loads": {"*.js": ['; seq -f '"./**/%.0f*",' 100000; echo ']}}') >lockguard.json`, 2, "limit of 1,000"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := testbed.Dir(t, testbed.Files{"a.js": ""})
			shell(t, dir, repeat+"lockguard lock; "+c.script)
			if output, status := capped(t, dir, "check"); status != c.status || !strings.Contains(output, c.says) {
				t.Errorf("status %d:\n%s", status, output)
			}
		})
	}
}

const hostileDeclaration = `{"name": "p", "version": "1.0.0"}`

// packTar returns a tarball of the package p. Some noise keeps it within the limit on compression.
func packTar(t *testing.T, entries func(add func(h tar.Header, content string))) []byte {
	t.Helper()
	var packed bytes.Buffer
	deflater, err := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	testbed.Must(t, err)
	archive := tar.NewWriter(deflater)
	add := func(h tar.Header, content string) {
		h.Name = "package/" + h.Name
		h.Size = int64(len(content))
		testbed.Must(t, archive.WriteHeader(&h))
		_, err := io.WriteString(archive, content)
		testbed.Must(t, err)
	}
	add(tar.Header{Name: "package.json"}, hostileDeclaration)
	entries(add)
	testbed.Must(t, errors.Join(archive.Close(), deflater.Close()))
	_, err = io.CopyN(&packed, rand.NewChaCha8([32]byte{}), 2<<20)
	testbed.Must(t, err)
	return packed.Bytes()
}

func packZip(t *testing.T, count int, method uint16, content []byte) []byte {
	t.Helper()
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for i := range count {
		file, err := archive.CreateHeader(&zip.FileHeader{Name: fmt.Sprint("node_modules/p/", i), Method: method})
		testbed.Must(t, err)
		_, err = file.Write(content)
		testbed.Must(t, err)
	}
	testbed.Must(t, archive.Close())
	return packed.Bytes()
}

// withArchive returns a project that has installed the package p, and whose caches hold an archive of it.
func withArchive(t *testing.T, packed []byte) (dir string) {
	t.Helper()
	digest := sha512.Sum512(packed)
	files := testbed.Files{".gitignore": "node_modules\ncache\n", "node_modules/p/package.json": hostileDeclaration}
	if bytes.HasPrefix(packed, []byte("PK")) {
		files[".yarn/cache/p-npm-1.0.0-0.zip"] = string(packed)
		files["yarn.lock"] = fmt.Sprintf("__metadata: {version: 8}\np@npm:1.0.0: {version: 1.0.0, resolution: 'p@npm:1.0.0', checksum: 10c0/%x}\n", digest)
	} else {
		files[fmt.Sprintf("cache/_cacache/content-v2/sha512/%x/%x/%x", digest[:1], digest[1:2], digest[2:])] = string(packed)
		files["package-lock.json"] = `{"lockfileVersion": 3, "packages": {"node_modules/p": {"version": "1.0.0", "integrity": "sha512-` +
			base64.StdEncoding.EncodeToString(digest[:]) + `"}}}`
	}
	return testbed.Dir(t, files)
}

func TestHostileArchives(t *testing.T) {
	t.Parallel()
	link := func(name, target string) tar.Header {
		return tar.Header{Name: name, Typeflag: tar.TypeLink, Linkname: "package/" + target}
	}
	repeated := func(count int, entry func(i int) tar.Header) func(*testing.T) []byte {
		return func(t *testing.T) []byte {
			t.Helper()
			return packTar(t, func(add func(tar.Header, string)) {
				for i := range count {
					add(entry(i), "")
				}
			})
		}
	}
	zipped := func(count int, method uint16, size int) func(*testing.T) []byte {
		return func(t *testing.T) []byte {
			t.Helper()
			return packZip(t, count, method, make([]byte, size))
		}
	}
	for name, c := range map[string]struct {
		pack func(*testing.T) []byte
		says string
	}{
		"a chain of hard links": {repeated(20_000, func(i int) tar.Header { return link(fmt.Sprint(i+1), fmt.Sprint(i)) }), "is not of this file in the tarball"},
		"one path, often":       {repeated(100, func(int) tar.Header { return tar.Header{Name: "package.json"} }), "more than 16 times"},
		"long paths":            {repeated(9000, func(i int) tar.Header { return tar.Header{Name: fmt.Sprint(strings.Repeat("a", 4000), i)} }), "32 MiB of paths"},
		"a zip bomb":            {zipped(3, zip.Deflate, 20<<20), "200 times its size"},
		"a zip of many entries": {zipped(200_001, zip.Store, 0), "200,000 entries"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := withArchive(t, c.pack(t))
			var outputs string
			for _, script := range []string{":", `rm -r node_modules
				echo '{"resources": {"./node_modules/p/x.js": {"integrity": "` + wrongPin + `"}}}' >policy.json`} {
				shell(t, dir, script)
				output, status := capped(t, dir, "check", "npm_config_cache="+dir+"/cache")
				if status != 0 && status != 1 {
					t.Errorf("status %d:\n%s", status, output)
				}
				outputs += output
			}
			if !strings.Contains(outputs, c.says) {
				t.Error(outputs)
			}
		})
	}
}

// The names, scripts and paths of a package reach no terminal, log or comment as anything but text.
func TestTextOfAPackageStaysText(t *testing.T) {
	t.Parallel()
	const hostile = "x\n::error::a\x1b[2J\u202e##[error]`|<img>@team"
	quoted, err := json.Marshal(hostile)
	testbed.Must(t, err)
	declaration := strings.ReplaceAll(`{"name": "p", "version": "1.0.0", "main": $, "bin": {$: $}, "scripts": {"postinstall": $}}`, "$", string(quoted))
	dir := withArchive(t, packTar(t, func(add func(tar.Header, string)) {
		add(tar.Header{Name: "package.json"}, declaration)
		add(tar.Header{Name: hostile}, `require("child_process"); eval(x)`)
		add(tar.Header{Name: hostile + ".node"}, "\x7fELF")
	}))
	entries := strings.ReplaceAll(`{"node_modules/q": {"name": $, "version": $, "resolved": $, "hasInstallScript": true, "dependencies": {$: "1"}}, "node_modules/p"`, "$", string(quoted))
	lockfile := strings.Replace(testbed.Read(t, dir, "package-lock.json"), `{"node_modules/p"`, entries, 1)
	testbed.Write(t, dir, testbed.Files{"package-lock.json": `{"lockfileVersion": 3, "packages": {}}`})
	testbed.Commit(t, dir)
	testbed.Write(t, dir, testbed.Files{
		"package-lock.json": lockfile, "node_modules/p/package.json": declaration, "node_modules/p/" + hostile: "changed",
		"node_modules/" + hostile + "/package.json": `{"version": ` + string(quoted) + "}",
	})
	in := installation{T: t, dir: dir, env: append(testbed.Env(), "npm_config_cache="+dir+"/cache", "PATH=")}
	for _, command := range []string{
		"check --all", "check --base HEAD --format github", "check --base HEAD --format markdown", "check --base HEAD --format sarif",
		"check --format json", "diff HEAD", "diff HEAD --format markdown", "diff HEAD --format json",
	} {
		output, _ := in.lockguard(strings.Fields(command)...)
		switch {
		case !strings.Contains(output, "team"):
			t.Errorf("%s shows none of the text:\n%s", command, output)
		case strings.HasSuffix(command, "json"), strings.HasSuffix(command, "sarif"):
			if !json.Valid([]byte(output)) {
				t.Errorf("%s:\n%s", command, output)
			}
		case strings.ContainsAny(output, "\x1b\u202e"), strings.Contains(output, "\n::error::a"), strings.Contains(output, "##[error]"),
			strings.HasSuffix(command, "markdown") && strings.Contains(outsideCode(output), "<img>"):
			t.Errorf("%s:\n%s", command, output)
		}
	}
}

// outsideCode returns Markdown without its code spans and the characters that a backslash escapes.
func outsideCode(markdown string) string {
	var b strings.Builder
	for markdown != "" {
		fence := markdown[:len(markdown)-len(strings.TrimLeft(markdown, "`"))]
		switch {
		case fence != "":
			_, markdown, _ = strings.Cut(markdown[len(fence):], fence)
		case markdown[0] == '\\' && len(markdown) > 1:
			markdown = markdown[2:]
		default:
			b.WriteByte(markdown[0])
			markdown = markdown[1:]
		}
	}
	return b.String()
}
