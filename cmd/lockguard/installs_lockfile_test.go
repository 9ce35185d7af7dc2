package main

import (
	"regexp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

var (
	anyVersion = regexp.MustCompile(`\b[12]\.[01]\.0\b`)
	anyName    = regexp.MustCompile(`\b(leaf|plain|real|deep|twig|spare|allowed|blocked|tool)\b`)
	anyHash    = regexp.MustCompile(`sha512-[\w+/]{86}==|\b[0-9a-f]{128}\b`)
	lastComma  = regexp.MustCompile(`,(\s*[}\]])`)
)

// editLockfile edits the text, as a person or a merge does.
func (m *mutator) editLockfile() {
	name := m.installer.Lockfile()
	src := m.files[name]
	for tries := 0; src == m.files[name] && anyHash.MatchString(src) && tries < 20; tries++ {
		src = oneOf(m, m.dropBlock, m.dropBlock, m.swapWord, m.swapWord, m.editEntry, m.editEntry, m.retarget, m.addField, m.addField, m.editHash)(src)
	}
	if m.installer == testbed.Npm {
		src = lastComma.ReplaceAllString(src, "$1")
	}
	m.files[name] = src
	switch m.IntN(60) {
	case 0:
		delete(m.files, name)
	case 1:
		m.files[name] = ""
	}
	m.did("edit", name)
}

func indentOf(line string) int { return len(line) - len(strings.TrimLeft(line, " ")) }

// endOfBlock returns the index of the line after one and all that is nested in it.
func endOfBlock(lines []string, start int) int {
	end := start + 1
	for end < len(lines) && indentOf(lines[end]) > indentOf(lines[start]) {
		end++
	}
	if end < len(lines) && strings.ContainsAny(lines[start][max(len(lines[start])-2, 0):], "{[") {
		end++
	}
	return end
}

func (m *mutator) dropBlock(src string) string {
	lines := slices.Collect(strings.Lines(src))
	start := m.IntN(len(lines))
	if !strings.ContainsAny(lines[start], `:"`) {
		return src
	}
	return strings.Join(slices.Delete(lines, start, endOfBlock(lines, start)), "")
}

func (m *mutator) otherWord() (pattern *regexp.Regexp, other string) {
	if m.IntN(2) == 0 {
		return anyVersion, oneOf(m, "1.0.0", "1.1.0", "2.0.0")
	}
	return anyName, oneOf(m, "leaf", "real", "twig", "blocked", "allowed", "stranger", "extra")
}

// swapWord replaces one version or name, or a name wherever it stands.
func (m *mutator) swapWord(src string) string {
	pattern, other := m.otherWord()
	found := pattern.FindAllStringIndex(src, -1)
	if len(found) == 0 {
		return src
	}
	at := oneOf(m, found...)
	if pattern == anyName && m.IntN(4) == 0 {
		return strings.ReplaceAll(src, src[at[0]:at[1]], other)
	}
	return src[:at[0]] + other + src[at[1]:]
}

// entry returns the offsets of a package's entry.
func (m *mutator) entry(src string) (start, end int) {
	lines := slices.Collect(strings.Lines(src))
	hashed := strings.Count(src[:oneOf(m, anyHash.FindAllStringIndex(src, -1)...)[0]], "\n")
	first := hashed
	for m.installer != testbed.Bun && first > 0 && indentOf(lines[first]) >= indentOf(lines[hashed]) {
		first--
	}
	return len(strings.Join(lines[:first], "")), len(strings.Join(lines[:endOfBlock(lines, first)], ""))
}

// editEntry removes an entry, or replaces its versions or names, and may take its hash away.
func (m *mutator) editEntry(src string) string {
	start, end := m.entry(src)
	if m.IntN(3) == 0 {
		return src[:start] + src[end:]
	}
	key, body, _ := strings.Cut(src[start:end], oneOf(m, "\n", ":"))
	pattern, other := m.otherWord()
	rest := pattern.ReplaceAllString(src[start+len(key):end], other)
	if body != "" && m.IntN(2) == 0 {
		rest = regexp.MustCompile(`(?m)^ +"?(integrity|checksum)"?[: ].*\n|#[0-9a-f]{40}`).ReplaceAllString(rest, "")
	}
	return src[:start] + key + rest + src[end:]
}

// retarget gives an entry the URL and hashes of another release, and perhaps its version.
func (m *mutator) retarget(src string) string {
	start, end := m.entry(src)
	id, to := m.release()
	entry := regexp.MustCompile(`http://[^"#\s]+\.tgz`).ReplaceAllLiteralString(src[start:end], to.URL)
	entry = regexp.MustCompile(`#[0-9a-f]{40}`).ReplaceAllLiteralString(entry, "#"+to.SHA1)
	switch m.installer {
	case testbed.Berry:
		entry = regexp.MustCompile(`(resolution: "[^"]*)"`).ReplaceAllString(entry, `$1::__archiveUrl=`+to.URL+`"`)
		entry = regexp.MustCompile(` +checksum: .*\n`).ReplaceAllString(entry, oneOf(m, "", "  conditions: os=linux\n"))
	case testbed.Pnpm:
		entry = anyHash.ReplaceAllLiteralString(entry, to.Integrity+", tarball: "+to.URL)
	default:
		entry = anyHash.ReplaceAllLiteralString(entry, to.Integrity)
	}
	if m.IntN(2) == 0 {
		entry = regexp.MustCompile(`(version"?:? "?)[12]\.[01]\.0`).ReplaceAllString(entry, "${1}"+id[len(id)-5:])
	}
	return src[:start] + entry + src[end:]
}

// editHash adds a second hash, or leaves one that is weak or empty.
func (m *mutator) editHash(src string) string {
	at := oneOf(m, anyHash.FindAllStringIndex(src, -1)...)
	_, other := m.release()
	old := src[at[0]:at[1]]
	return src[:at[0]] + oneOf(m, old+" "+other.Integrity, other.Integrity+" "+old, other.Integrity, "") + src[at[1]:]
}

func fieldsOf(installer testbed.Installer) []string {
	switch installer {
	case testbed.Npm:
		return []string{
			`"scripts": {"postinstall": "MARKER"}, "hasInstallScript": true`, `"scripts": {"install": "MARKER"}`, `"bin": {"odd": "index.js"}`, `"inBundle": true`,
			`"hasInstallScript": true`, `"hasShrinkwrap": true`, `"optional": true, "os": ["aix"]`, `"dev": true`, `"extraneous": true`, `"name": "allowed"`,
			`"dependencies": {"stranger": "1.0.0"}`, `"optionalDependencies": {"stranger": "1.0.0"}`, `"peerDependencies": {"stranger": "1.0.0"}`,
			`"bundleDependencies": ["leaf", "twig"]`, `"license": "MIT"`, `"link": true`, `"directories": {"bin": "."}`, `"peer": true`, `"libc": ["other"]`,
		}
	case testbed.Pnpm:
		return []string{
			"hasBin: true", "os: [aix]", "name: allowed", "version: 1.1.0", "requiresBuild: true", "bundledDependencies: [leaf, twig]", "deprecated: a text",
			"peerDependencies: {stranger: 1.0.0}", "dependencies: {leaf: real@1.0.0}", "dependencies: {odd: 'link:idle'}", "optional: true", "id: allowed@1.0.0",
			"engines: {node: '1'}", "patched: true",
		}
	case testbed.Yarn:
		return []string{
			"dependencies:\n    stranger \"1.0.0\"", "optionalDependencies:\n    stranger \"1.0.0\"", "name allowed", "uid 1", `registry "yarn"`,
			"permissions:\n    odd true", "prebuiltVariants:\n    odd odd", "dependencies:\n    leaf \"^2.0.0\"",
		}
	case testbed.Berry:
		return []string{
			"bin:\n    odd: index.js", "conditions: os=aix", "conditions: os=linux", "dependenciesMeta:\n    twig:\n      built: true", "peerDependencies:\n    leaf: ^2.0.0",
			"dependencies:\n    stranger: \"npm:1.0.0\"", "dependencies:\n    blocked: \"npm:^1.0.0\"",
		}
	}
	return []string{
		`"bin": {"odd": "index.js"}`, `"binDir": "."`, `"bundled": true`, `"os": "aix"`, `"dependencies": {"stranger": "1.0.0"}`,
		`"optionalDependencies": {"stranger": "1.0.0"}`, `"peerDependencies": {"stranger": "1.0.0"}`, `"scripts": {"postinstall": "MARKER"}`,
	}
}

func (m *mutator) addField(src string) string {
	field := strings.ReplaceAll(oneOf(m, fieldsOf(m.installer)...), "MARKER", testbed.Marker("entry"))
	start, end := m.entry(src)
	entry := src[start:end]
	switch m.installer {
	case testbed.Npm:
		entry = strings.Replace(entry, "\n    }", ",\n      "+field+"\n    }", 1)
	case testbed.Bun:
		entry = strings.Replace(entry, ", {", ", { "+field+",", 1)
	case testbed.Pnpm:
		if key, _, _ := strings.Cut(entry, "\n"); strings.HasPrefix(field, "dependencies") || field == "optional: true" {
			return strings.Replace(src, key+" {}", key+"\n    "+field, 1)
		}
		entry += "    " + field + "\n"
	case testbed.Berry:
		entry = strings.Replace(entry, "  checksum:", "  "+field+"\n  checksum:", 1)
	default:
		entry += "  " + field + "\n"
	}
	return src[:start] + entry + src[end:]
}
