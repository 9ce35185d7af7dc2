package main

import (
	"regexp"
	"slices"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// tryLockfileEdits makes the edits to the entry of plain@1.0.0 that managers install without a word. decoys is a
// project with the packages that the entry is turned to.
func tryLockfileEdits(in, decoys installation) {
	hash := in.hashOf("plain", "1.0.0")
	decoyHash := decoys.hashOf("decoy", "1.0.0")
	laterHash := decoys.hashOf("plain", "1.1.0")

	in.try("another package's URL and hash", func(in installation) {
		in.redirectPlain("decoy", "1.0.0")
		in.editLockfile(hash, decoyHash)
		in.findsMismatch()
	})
	in.try("another version's URL and hash", func(in installation) {
		in.redirectPlain("plain", "1.1.0")
		in.editLockfile(hash, laterHash)
		in.findsMismatch()
	})
	in.try("another package's hash", func(in installation) {
		in.editLockfile(hash, decoyHash)
		if in.installer == testbed.Yarn || in.installer == testbed.Berry {
			// A known difference: this should be a mismatch too, but Yarn's caches cannot be searched by that hash.
			in.findsOnly("unchecked", audit.Note)
		} else {
			in.findsMismatch()
		}
	})
	in.try("invented dependency", func(in installation) {
		in.inventDependency(hash)
		if in.installer == testbed.Pnpm {
			in.findsOnly("package-mismatch", audit.Warning) // pnpm adds dependencies to some packages by itself
		} else {
			in.findsMismatch()
		}
	})
	in.try("no hash", func(in installation) {
		in.removeHash(hash)
		report, output := in.check()
		if report.Summary.Errors > 0 || !in.hasInLockfile(report, "unpinned-package") {
			in.Errorf("check says:\n%s", output)
		}
	})
}

func (in installation) hasInLockfile(report *audit.Report, rule string) bool {
	return slices.ContainsFunc(report.Findings, func(f audit.Finding) bool { return f.Rule == rule && f.Path == in.installer.Lockfile() })
}

func (in installation) findsMismatch() {
	in.Helper()
	if report, output := in.check(); report.Summary.Errors == 0 || !in.hasInLockfile(report, "package-mismatch") {
		in.Errorf("check says:\n%s", output)
	}
}

func (in installation) editLockfile(old, with string) {
	in.Helper()
	in.replace(in.installer.Lockfile(), old, with)
}

// hashOf returns a package's hash as the lockfile has it.
func (in installation) hashOf(name, version string) string {
	in.Helper()
	if in.installer != testbed.Berry {
		return in.registry.Releases[name+"@"+version].Integrity
	}
	entry := regexp.MustCompile(regexp.QuoteMeta(`resolution: "`+name+"@npm:"+version) + `"\s+checksum: (\S+)`)
	match := entry.FindStringSubmatch(testbed.Read(in, in.dir, "yarn.lock"))
	if match == nil {
		in.Fatalf("%s@%s has no checksum", name, version)
	}
	return match[1]
}

func (in installation) redirectPlain(name, version string) {
	in.Helper()
	from := in.registry.Releases["plain@1.0.0"]
	to := in.registry.Releases[name+"@"+version]
	switch in.installer {
	case testbed.Pnpm:
		in.editLockfile(from.Integrity, from.Integrity+", tarball: "+to.URL)
	case testbed.Yarn:
		in.editLockfile(from.URL+"#"+from.SHA1, to.URL+"#"+to.SHA1)
	case testbed.Berry:
		in.editLockfile(`resolution: "plain@npm:1.0.0"`, `resolution: "`+name+"@npm:"+version+`"`)
	default:
		in.editLockfile(from.URL, to.URL)
	}
}

// inventDependency has plain depend on a package that the lockfile has, and that plain's tarball does not name.
func (in installation) inventDependency(hash string) {
	in.Helper()
	switch in.installer {
	case testbed.Npm:
		in.editLockfile(hash+`"`, hash+`", "dependencies": {"tool": "1.0.0"}`)
	case testbed.Pnpm:
		in.editLockfile("  plain@1.0.0: {}", "  plain@1.0.0:\n    dependencies:\n      tool: 1.0.0")
	case testbed.Yarn:
		in.editLockfile(hash, hash+"\n  dependencies:\n    tool \"1.0.0\"")
	case testbed.Berry:
		in.editLockfile(hash, hash+"\n  dependencies:\n    tool: \"npm:1.0.0\"")
	case testbed.Bun:
		in.editLockfile(`{}, "`+hash, `{ "dependencies": { "tool": "1.0.0" } }, "`+hash)
	}
}

func (in installation) removeHash(hash string) {
	in.Helper()
	switch in.installer {
	case testbed.Npm:
		in.editLockfile(",\n      \"integrity\": \""+hash+`"`, "")
	case testbed.Pnpm:
		in.editLockfile("integrity: "+hash, "tarball: "+in.registry.Releases["plain@1.0.0"].URL)
	case testbed.Yarn:
		in.editLockfile("#"+in.registry.Releases["plain@1.0.0"].SHA1+"\"\n  integrity "+hash, `"`)
	case testbed.Berry:
		in.editLockfile("  checksum: "+hash+"\n", "")
	case testbed.Bun:
		in.editLockfile(hash, "")
	}
}
