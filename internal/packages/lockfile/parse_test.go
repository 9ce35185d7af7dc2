package lockfile

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/lockguard-dev/lockguard/internal/text"
)

const commit = "0123456789abcdef0123456789abcdef01234567"

// expand fills in a fixture's placeholders.
func expand(fixture string) string {
	return strings.NewReplacer(
		"$512", "sha512-"+base64.StdEncoding.EncodeToString(bytes.Repeat([]byte{1}, 64)),
		"$1", "sha1-"+base64.StdEncoding.EncodeToString(bytes.Repeat([]byte{0xab}, 20)),
		"$HEX1", strings.Repeat("ab", 20),
		"$ZIP", strings.Repeat("12", 64),
		"$COMMIT", commit,
		"$R", "https://registry.example.test",
	).Replace(fixture)
}

// describe writes a package on one line, without its empty fields.
func describe(p *Package) string {
	words := []string{fmt.Sprint(p.At.Line), p.ID(), []string{"registry", "remote", "git", "local", "bundled"}[p.Origin]}
	add := func(isPresent bool, word string) {
		if isPresent {
			words = append(words, word)
		}
	}
	add(p.URL != "", p.URL)
	add(p.Commit+p.ShortCommit != "", "#"+p.Commit+p.ShortCommit)
	for _, hash := range p.Hashes {
		add(true, hash.Algorithm)
	}
	add(p.ZipHash != nil, "zip")
	add(p.NeedsNoHash, "unhashed")
	add(p.IsOptional, "optional")
	add(p.Patch != "", "patch="+p.Patch)
	add(p.RequestedName != "", "requested="+p.RequestedName)
	add(len(p.Dependencies) > 0, "needs="+strings.Join(p.Dependencies, ","))
	return strings.Join(words, " ")
}

func saveAsUTF16(s string) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text.BOM + s)) {
		data = append(data, byte(unit), byte(unit>>8))
	}
	return string(data)
}

func TestFormats(t *testing.T) {
	for _, test := range formats() {
		t.Run(test.title, func(t *testing.T) {
			src := expand(test.src)
			for _, saved := range []string{src, text.BOM + src, strings.ReplaceAll(src, "\n", "\r\n"), saveAsUTF16(src)} {
				file := Parse("app/"+test.name, []byte(saved))
				if file.Manager != test.manager || len(file.Faults) > 0 || file.Unsupported != nil || !slices.Equal(file.Workspaces, test.workspaces) {
					t.Fatalf("got %+v", file)
				}
				var lines []string
				for _, pkg := range file.Packages {
					lines = append(lines, describe(pkg))
				}
				if got, want := strings.Join(lines, "\n"), strings.TrimSpace(expand(test.want)); got != want {
					t.Fatalf("got:\n%s\nwant:\n%s", got, want)
				}
			}
		})
	}
}

func TestInstallPaths(t *testing.T) {
	for _, src := range []string{
		`{"dependencies": {"a": {"dependencies": {"@s/b": {}}}}}`,
		`{"packages": {"node_modules/a": {}, "node_modules/a/node_modules/@s/b": {}}}`,
	} {
		if got := Parse("package-lock.json", []byte(src)).Packages[1].InstallPath; got != "node_modules/a/node_modules/@s/b" {
			t.Errorf("%s: got %q", src, got)
		}
	}
}

func TestYarn1HoldsAnEntryWithNoURLToNoHash(t *testing.T) {
	file := Parse("yarn.lock", []byte(expand("a@^1.0.0:\n  version \"1.0.0\"\n  integrity $1\n")))
	if len(file.Faults) > 0 || len(file.Packages[0].Hashes) > 0 {
		t.Errorf("got %+v and %+v", file.Faults, file.Packages[0])
	}
}

func TestFaults(t *testing.T) {
	const conflict = "\n<<<<<<< ours\n=======\n>>>>>>> theirs\n"
	const pnpm = "lockfileVersion: '9.0'\n"
	const berry = "__metadata: {version: 8}\n"
	for _, test := range []struct{ name, src, place, message, help string }{
		{"package-lock.json", "{" + conflict, "2:1", "conflict markers", "npm install"},
		{"pnpm-lock.yaml", pnpm + conflict, "3:1", "conflict markers", "pnpm install"},
		{"yarn.lock", conflict, "2:1", "conflict markers", "yarn install"},
		{"bun.lock", "{" + conflict, "2:1", "conflict markers", "bun install"},
		{"deno.lock", "{" + conflict, "2:1", "conflict markers", "deno install"},
		{"package-lock.json", "", "1:1", "empty", "restore"},
		{"package-lock.json", "[]", "1:1", "not an object", "restore"},
		{"package-lock.json", `{"packages": []}`, "1:14", "not an object", "restore"},
		{"package-lock.json", `{"packages": {"node_modules/a": 1}}`, "1:15", "malformed", "entry"},
		{"package-lock.json", `{"dependencies": {"a": {"integrity": "sha512-!"}}}`, "1:38", "not base64", "entry"},
		{"package-lock.json", `{"dependencies": {"a": {"integrity": "$1 sha512-AAAA"}}}`, "1:38", "3 bytes, not 64", "entry"},
		{"package-lock.json", `{"dependencies": {"a": {"integrity": "md5-AAAA"}}}`, "1:38", "does not start", "entry"},
		{"package-lock.json", `{"dependencies": {"a": {"integrity": 1}}}`, "1:38", "not a string", "entry"},
		{"package-lock.json", `{"dependencies": {"` + strings.Repeat("a", 5000) + `": {}}}`, "1:19", "too long", "restore"},
		{"bun.lock", `{"lockfileVersion": 1, "packages": {"a": ["a@1.0.0", "", {"bin": "a", "bin": "b"}, ""]}}`, "1:59", "repeated", "entry"},
		{"pnpm-lock.yaml", "", "1:1", "empty", "restore"},
		{"pnpm-lock.yaml", pnpm + "packages: {a@1.0.0: {resolution: {}}}\nsnapshots:\n  a@1.0.0:", "4:3", "malformed", "entry"},
		{"pnpm-lock.yaml", "a: b", "1:1", "lockfileVersion", "restore"},
		{"pnpm-lock.yaml", pnpm + "a: b: c", "2:1", "does not parse", "restore"},
		{"pnpm-lock.yaml", pnpm + "é: &x [*x]", "2:8", "aliases", "restore"},
		{"pnpm-lock.yaml", pnpm + "<<: {}", "2:1", "plain name", "restore"},
		{"pnpm-lock.yaml", pnpm + pnpm, "2:1", "repeated", "restore"},
		{"pnpm-lock.yaml", strings.Repeat("[", 300) + strings.Repeat("]", 300), "1:258", "the lockfile is past the limit of 256 levels", ".lockguardignore"},
		{"pnpm-lock.yaml", strings.Repeat("[", 2_000_000), "1:1", "limit", "restore"},
		{"pnpm-lock.yaml", pnpm + "snapshots:\n  a@1.0.0: {}", "3:3", "malformed", "entry"},
		{"yarn.lock", "a@1:\n  version \"1", "2:11", "does not end", "restore"},
		{"yarn.lock", "  version 1", "1:3", "expected an entry", "restore"},
		{"yarn.lock", "a@1:\n   version 1", "2:4", "two spaces", "restore"},
		{"yarn.lock", "a@1:\n", "1:1", "malformed", "entry"},
		{"yarn.lock", "a@1:\n  version \"1\"\n  resolved \"$R/a.tgz#xyz\"", "3:12", "not hexadecimal", "entry"},
		{"yarn.lock", berry + "a@npm:1:\n  resolution: a@npm:1\n  checksum: 10c0/12", "4:13", "1 byte, not 64", "entry"},
		{"yarn.lock", berry + "a@npm:1: {}", "2:1", "malformed", "entry"},
		{"bun.lock", `{"lockfileVersion": 1, "packages": {"a": []}}`, "1:37", "malformed", "entry"},
		{"deno.lock", `{"version": "5", "npm": {"a": {}}}`, "1:26", "malformed", "entry"},
	} {
		faults := Parse(test.name, []byte(expand(test.src))).Faults
		if len(faults) != 1 || fmt.Sprint(faults[0].At.Line, ":", faults[0].At.Column) != test.place ||
			!strings.Contains(faults[0].Why, test.message) || !strings.Contains(faults[0].Help, test.help) {
			t.Errorf("%s %.80q: got %+v", test.name, test.src, faults)
		}
	}
}

func TestUnsupported(t *testing.T) {
	for name, src := range map[string]string{
		"bun.lockb":           "\x00",
		"npm-shrinkwrap.json": `{"lockfileVersion": 5}`,
		"pnpm-lock.yaml":      "lockfileVersion: '10.0'",
		"yarn.lock":           "__metadata:\n  version: 99",
		"bun.lock":            `{"lockfileVersion": 4}`,
		"deno.lock":           `{"version": "2"}`,
		"Cargo.lock":          "",
	} {
		if file := Parse(name, []byte(src)); file.Unsupported == nil || file.Unsupported.Help == "" || len(file.Faults) > 0 {
			t.Errorf("%s: got %+v", name, file)
		}
		if IsLockfile("a/"+name) != (name != "Cargo.lock") {
			t.Errorf("IsLockfile is wrong about %s", name)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, test := range formats() {
		f.Add([]byte(expand(test.src)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, name := range []string{"package-lock.json", "pnpm-lock.yaml", "yarn.lock", "bun.lock", "deno.lock"} {
			file := Parse(name, data)
			for _, fault := range file.Faults {
				if fault.At.Line < 1 || fault.Why == "" || fault.Help == "" {
					t.Errorf("%s: incomplete fault %+v", name, fault)
				}
			}
			for _, pkg := range file.Packages {
				isMalformed := func(hash Hash) bool { return len(hash.Digest) != digestSize(hash.Algorithm) }
				if pkg.At.Line < 1 || file.Unsupported != nil || slices.ContainsFunc(pkg.Hashes, isMalformed) {
					t.Errorf("%s: got %+v", name, pkg)
				}
			}
		}
	})
}

func BenchmarkPackageLock(b *testing.B) {
	entry := expand(`,
    "node_modules/package-%05d": {
      "version": "1.0.0",
      "resolved": "$R/package-%05[1]d/-/package-%05[1]d-1.0.0.tgz",
      "integrity": "$512",
      "license": "MIT",
      "dependencies": {
        "package-%05d": "^1.0.0",
        "package-%05d": "^1.0.0",
        "package-%05d": "^1.0.0"
      },
      "engines": {
        "node": ">=18"
      }
    }`)
	data := []byte(`{"lockfileVersion": 3, "packages": {"": {}`)
	for i := 0; len(data) < 1_700_000; i++ {
		data = fmt.Appendf(data, entry, i, i+1, i+2, i+3)
	}
	data = append(data, "}}"...)
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		if file := Parse("package-lock.json", data); len(file.Packages) < 3000 {
			b.Fatal(file.Faults)
		}
	}
}
