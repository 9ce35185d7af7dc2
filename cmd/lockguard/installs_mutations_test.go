package main

import (
	"encoding/json"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// A declaration is a package.json, or an object in one.
type declaration map[string]any

func (o declaration) String() string {
	content, _ := json.MarshalIndent(o, "", "  ") // it holds only strings, lists and objects
	return string(content) + "\n"
}

// A mutator changes the files of a project. Every URL that it writes is one of the market's.
type mutator struct {
	*testing.T
	*rand.Rand
	market
	installer testbed.Installer
	files     testbed.Files
	steps     []string
}

func oneOf[T any](m *mutator, choices ...T) T { return choices[m.IntN(len(choices))] }

func (m *mutator) did(step ...string) { m.steps = append(m.steps, strings.Join(step, " ")) }

// mutate reports whether the change is an update that the manager has locked, and no more. Some of the
// others hide behind such an update.
func (m *mutator) mutate() (isHonest bool) {
	if m.IntN(5) == 0 {
		m.update()
		if m.IntN(3) == 0 {
			return true
		}
	}
	for range oneOf(m, 1, 1, 1, 2) {
		oneOf(m, m.editLockfile, m.editLockfile, m.editLockfile, m.editDeclaration, m.editSettings)()
	}
	return false
}

// set gives a field of a package.json a value, or removes it for nil.
func (m *mutator) set(file string, value any, names ...string) {
	var root map[string]any
	testbed.Must(m, json.Unmarshal([]byte(m.files[file]), &root))
	parent, last := root, names[len(names)-1]
	for _, name := range names[:len(names)-1] {
		if _, isObject := parent[name].(map[string]any); !isObject {
			parent[name] = map[string]any{}
		}
		parent, _ = parent[name].(map[string]any)
	}
	if parent[last] = value; value == nil {
		delete(parent, last)
	}
	m.files[file] = declaration(root).String()
	m.did("set", strings.Join(names, "."), "in", file)
}

// relock lets the manager write the lockfile, if it can.
func (m *mutator) relock() {
	dir := testbed.Dir(m, m.files)
	if !m.installer.InstallWithScripts(m, m.registry, dir, false, m.env).IsRefused {
		m.files[m.installer.Lockfile()] = testbed.Read(m, dir, m.installer.Lockfile())
		m.did("lock again")
	}
}

func (m *mutator) update() {
	update := oneOf(m, []string{"plain", "^1.1.0"}, []string{"alias", "npm:real@^1.1.0"}, []string{"allowed", "^1.1.0"}, []string{"extra", "^1.0.0"}, []string{"leaf", "1.1.0"})
	m.set("package.json", update[1], "dependencies", update[0])
	m.relock()
}

func (m *mutator) release() (id string, r testbed.Release) {
	id = oneOf(m, slices.Sorted(maps.Keys(m.registry.Releases))...)
	return id, oneOf(m, m.registry, m.registry, m.mirror).Releases[id]
}

func (m *mutator) editDeclaration() {
	const root = "package.json"
	file := oneOf(m, root, "packages/member/package.json")
	name := oneOf(m, "plain", "leaf", "twig", "deep", "extra", "stranger", "allowed")
	_, release := m.release()
	spec := oneOf(m, "1.0.0", "1.1.0", "^1.1.0", "^1.0.0", "npm:stranger@1.0.0", "npm:real@1.0.0", release.URL)
	section := oneOf(m, "dependencies", "dependencies", "devDependencies", "optionalDependencies", "peerDependencies")
	script := oneOf(m, "preinstall", "install", "postinstall", "prepublish", "preprepare", "prepare", "postprepare", "dependencies", "postdependencies", "pnpm:devPreinstall", "prepack")
	overrides := []string{"overrides"}
	if m.installer == testbed.Pnpm {
		overrides = []string{"pnpm", "overrides"}
	}
	oneOf(m,
		func() { m.set(file, spec, section, name) },
		func() { m.set(file, spec, section, name) },
		func() { m.set(file, nil, "dependencies", name) },
		func() { m.set(root, spec, "resolutions", name) },
		func() { m.set(root, spec, append(overrides, name)...) },
		func() { m.set(file, testbed.Marker("own"), "scripts", script) },
		func() { m.set(root, oneOf(m, "file:idle", "file:./idle"), "dependencies", "idle") },
		func() { m.set(root, []string{"packages/*", "idle"}, "workspaces") },
		func() { m.set(file, "a text", oneOf(m, "description", "license")) },
		func() { m.write(oneOf(m, "step.cjs", "setup.cjs", "hooks.cjs"), testbed.MarkerModule("step")) },
		m.allowScripts,
	)()
	if m.IntN(3) == 0 {
		m.relock()
	}
}

func (m *mutator) allowScripts() {
	value := oneOf[any](m, true, true, nil)
	switch m.installer {
	case testbed.Npm:
		m.set("package.json", value, "allowScripts", "blocked")
	case testbed.Pnpm:
		m.set("package.json", []string{"blocked"}, "pnpm", oneOf(m, "onlyBuiltDependencies", "neverBuiltDependencies"))
	case testbed.Bun:
		m.set("package.json", oneOf[any](m, []string{"allowed", "blocked"}, nil), "trustedDependencies")
	default:
		m.set("package.json", value, "dependenciesMeta", "blocked", "built")
	}
}

func (m *mutator) write(name, content string) {
	m.files[name] = content
	m.did("write", name, content)
}

// settingsOf returns lines that a manager's files may gain, each after the name of its file.
func settingsOf(installer testbed.Installer) []string {
	shared := []string{
		".npmrc registry=MIRROR/", ".npmrc @own:registry=MIRROR/", ".npmrc ignore-scripts=false", ".npmrc ignore-scripts=true", ".npmrc fund=false",
		".npmrc node-options=--require=./hooks.cjs", ".npmrc package-lock=false", ".npmrc save-exact=true", ".npmrc omit=dev", ".npmrc [section]",
		".npmrc legacy-peer-deps=true", ".npmrc prefer-offline=true", ".npmrc # a comment",
	}
	return append(shared, map[testbed.Installer][]string{
		testbed.Npm: {
			".npmrc dangerously-allow-all-scripts=true", ".npmrc allow-scripts=blocked", ".npmrc install-strategy=nested", ".npmrc prefer-dedupe=true",
			".npmrc replace-registry-host=always\nregistry=MIRROR/", ".npmrc install-links=true", ".npmrc lockfile-version=2", ".npmrc save=false",
			".npmrc include-workspace-root=true", ".npmrc install-strategy=linked", ".npmrc omit-lockfile-registry-resolved=true", ".npm-extension.cjs MODULE",
		},
		testbed.Pnpm: {
			".pnpmfile.cjs MODULE", "pnpm-workspace.yaml pnpmfile: hooks.cjs", "pnpm-workspace.yaml lockfile: false", "pnpm-workspace.yaml nodeLinker: hoisted",
			".npmrc dangerously-allow-all-builds=true", "pnpm-workspace.yaml onlyBuiltDependencies: [blocked]", "pnpm-workspace.yaml registries: {default: 'MIRROR/'}",
			"pnpm-workspace.yaml overrides: {twig: 1.1.0}", "pnpm-workspace.yaml packageExtensions: {leaf: {dependencies: {stranger: 1.0.0}}}",
			"pnpm-workspace.yaml packageExtensions: {real: {dependencies: {twig: 1.1.0}}}", "pnpm-workspace.yaml preferFrozenLockfile: false",
			"pnpm-workspace.yaml sharedWorkspaceLockfile: false", "pnpm-workspace.yaml autoInstallPeers: false", "pnpm-workspace.yaml resolutionMode: time-based",
			"pnpm-workspace.yaml ignoredOptionalDependencies: [spare]", "pnpm-workspace.yaml shamefullyHoist: true", "pnpm-workspace.yaml gitBranchLockfile: true",
			"pnpm-workspace.yaml excludeLinksFromLockfile: true", "pnpm-workspace.yaml peersSuffixMaxLength: 10", "pnpm-workspace.yaml injectWorkspacePackages: true",
		},
		testbed.Yarn: {
			`.yarnrc yarn-path "./hooks.cjs"`, ".yarnrc.yml yarnPath: hooks.cjs", ".yarnrc ignore-scripts false", ".yarnrc --install.no-lockfile true",
			`.yarnrc registry "MIRROR/"`, ".yarnrc --install.pure-lockfile true", ".yarnrc --ignore-optional true", ".yarnclean index.js",
			".yarnrc workspaces-experimental false", ".yarnrc network-timeout 600000",
		},
		testbed.Berry: {
			".yarnrc.yml yarnPath: hooks.cjs", ".yarnrc.yml plugins: [./hooks.cjs]", ".yarnrc.yml npmRegistryServer: MIRROR\nchecksumBehavior: ignore",
			".yarnrc.yml npmScopes: {own: {npmRegistryServer: 'MIRROR'}}", ".yarnrc.yml compressionLevel: 9", ".yarnrc.yml nodeLinker: pnpm",
			".yarnrc.yml packageExtensions: {leaf@*: {dependencies: {stranger: 1.0.0}}}", ".yarnrc.yml packageExtensions: {real@*: {dependencies: {twig: ^1.1.0}}}",
			".yarnrc.yml packageExtensions: {real@*: {dependencies: {leaf: '1'}}}", ".yarnrc.yml enableGlobalCache: false", ".yarnrc.yml enableScripts: true",
			".yarnrc.yml compressionLevel: 9\nnpmRegistryServer: MIRROR", ".env.yarn NODE_OPTIONS=--require=./hooks.cjs", ".yarnrc.yml nmHoistingLimits: workspaces",
		},
		testbed.Bun: {
			"bunfig.toml install.security.scanner = './hooks.cjs'", "bunfig.toml install.registry = 'MIRROR/'", "bunfig.toml install.scopes.own = 'MIRROR/'",
			"bunfig.toml install.linker = 'hoisted'", "bunfig.toml install.exact = true", "bunfig.toml install.optional = false", "bunfig.toml preload = ['./hooks.cjs']",
			"bunfig.toml install.lockfile.save = false", "bunfig.toml run.bun = true", "bunfig.toml install.saveTextLockfile = false",
			".env BUN_CONFIG_REGISTRY=MIRROR/\nBUN_CONFIG_SKIP_LOAD_LOCKFILE=1", ".env NODE_OPTIONS=--require=./hooks.cjs",
		},
	}[installer]...)
}

func (m *mutator) editSettings() {
	name, line, _ := strings.Cut(oneOf(m, settingsOf(m.installer)...), " ")
	if m.IntN(6) == 0 && m.files[name] != "" {
		lines := slices.Collect(strings.Lines(m.files[name]))
		i := m.IntN(len(lines))
		m.write(name, strings.Join(slices.Delete(lines, i, i+1), ""))
		return
	}
	if strings.Contains(line, "hooks.cjs") {
		m.files["hooks.cjs"] = testbed.MarkerModule("hooks")
	}
	line = strings.NewReplacer("MIRROR", m.mirror.URL, "MODULE", testbed.MarkerModule("hooks")).Replace(line) + "\n"
	if key, _, _ := strings.Cut(line, " "); strings.HasSuffix(key, ":") { // YAML has each key once
		m.files[name] = regexp.MustCompile(`(?m)^`+key+`.*\n`).ReplaceAllString(m.files[name], "")
	}
	m.write(name, oneOf(m, line+m.files[name], m.files[name]+line))
	if m.IntN(4) == 0 {
		m.relock()
	}
}
