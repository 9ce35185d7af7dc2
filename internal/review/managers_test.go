package review_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// A settingsCase is a change to a project of one manager. Each side is files such as "name: content", parted by " | ".
type settingsCase struct{ manager, before, now, want string }

func (c settingsCase) side(written string) testbed.Files {
	const hash = "sha512-" + "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=="
	files := testbed.Files{"package.json": "{}"}
	maps.Copy(files, map[string]testbed.Files{
		"npm": {"package-lock.json": "{'lockfileVersion': 3, 'packages': {'node_modules/hook': {'version': '1.0.0', 'hasInstallScript': true, " +
			"'resolved': 'https://usual.example.test/hook/-/hook-1.0.0.tgz', 'integrity': '" + hash + "'}}}"},
		"pnpm":  {"pnpm-lock.yaml": "lockfileVersion: '9.0'\npackages: {hook@1.0.0: {resolution: {integrity: " + hash + "}}}\nsnapshots: {hook@1.0.0: {}}"},
		"yarn":  {"yarn.lock": "# yarn lockfile v1\n"},
		"berry": {"yarn.lock": "__metadata:\n  version: 8\n"},
		"bun":   {"bun.lock": "{'lockfileVersion': 1, 'packages': {}}"},
		"deno":  {"deno.lock": "{'version': '5'}"},
	}[c.manager])
	for file := range strings.SplitSeq(written, " | ") {
		if name, content, isFile := strings.Cut(file, ": "); isFile {
			files[name] = content
		}
	}
	return files
}

func checkSettings(t *testing.T, cases []settingsCase) {
	t.Helper()
	for _, c := range cases {
		r := compare(t, open(t, c.side(c.before)), open(t, c.side(c.now)))
		got, _ := describe(r)
		for _, d := range r.NotCompared {
			got += fmt.Sprintf("(%s: %s)", d.Name, d.Why)
		}
		if got != c.want {
			t.Errorf("%s: %q to %q:\n got %s\nwant %s", c.manager, c.before, c.now, got, c.want)
		}
		if isGuarded := got != "" && !strings.HasPrefix(got, "low"); isGuarded != (len(r.Requirements) > 0) {
			t.Errorf("%s: %q takes %d rights", c.manager, c.now, len(r.Requirements))
		}
		if all := fmt.Sprintf("%+v", r.Result); strings.Contains(all, "SECRET") {
			t.Errorf("%s: the review holds a secret: %s", c.manager, all)
		}
	}
}

func TestStricterOrCosmeticSettingsAreQuiet(t *testing.T) {
	t.Parallel()
	checkSettings(t, []settingsCase{
		{"npm", ".npmrc: min-release-age=3", ".npmrc: # why\nfund=false\r\nsave-exact\nmin-release-age = 7 ; days\nignore-scripts\nallow-git=root", ""},
		{"npm", "", ".npmrc: min-release-age=7\nmin-release-age-exclude[]=@own/*", ""},
		{"npm", ".npmrc: odd=1\nodder=2", ".npmrc: odder=2\nodd=1\n//a.example.test/:_authToken=SECRET", ""},
		{"npm", ".npmrc: registry=https://a.example.test", ".npmrc: registry=https://u:SECRET@a.example.test/\n@own:registry=https://a.example.test", ""},
		{"npm", "", ".npmrc: registry=https://usual.example.test/\nscript-shell=/bin/bash\nnode-options=--max-old-space-size=4096", ""},
		{"npm", ".npmrc: git=./git\nproxy=http://a.example.test\nstrict-ssl=false", "", ""},
		{"npm", "package.json: {'allowScripts': {'hook': true}}", "package.json: {'allowScripts': {'hook@1.0.0': true, 'other': false}}", ""},
		{"npm", "package.json: {'allowScripts': {'gone': false}}", "package.json: {'description': 'a', 'scripts': {'test': 'a'}}", ""},
		{"npm", "package.json: {'scripts': {'prepare': 'tsup src/a.ts'}} | src/a.ts: 1", "package.json: {'version': '2', 'scripts': {'prepare': 'tsup src/a.ts'}} | src/a.ts: 2", ""},
		{"npm", "", ".gitignore: .npmrc | sub/package.json: {}", ""},
		{"npm", "sub/package.json: {} | sub/.npmrc: ignore-scripts=true", "", ""},
		{"npm", ".yarnrc.yml: a: [", ".yarnrc.yml: a: [", ""},
		{
			"pnpm", "package.json: {'pnpm': {'onlyBuiltDependencies': ['hook']}} | .npmrc: minimum-release-age=60\nignore-scripts=true",
			"pnpm-workspace.yaml: allowBuilds: {hook: true, b: false, c: set this to true or false}\nminimumReleaseAge: 60\nignoreScripts: true", "",
		},
		{"pnpm", "package.json: {'packageManager': 'pnpm@9.1.0'}", "package.json: {'packageManager': 'pnpm@9.1.0+sha512.aa', 'pnpm': {'onlyBuiltDependencies': ['hook']}}", ""},
		{"pnpm", "pnpm-workspace.yaml: minimumReleaseAgeExclude: ['@own/*', a]", "pnpm-workspace.yaml: minimumReleaseAgeExclude: ['@own/b', a@1.0.0]", ""},
		{"pnpm", "", "pnpm-workspace.yaml: catalog: {a: &v 1.0.0, b: *v}", ""},
		{"pnpm", ".pnpmfile.cjs: 1\n", ".pnpmfile.cjs: 1\r\n", ""},
		{"berry", ".yarnrc.yml: npmMinimalAgeGate: 1440", ".yarnrc.yml: npmMinimalAgeGate: 1d\nenableScripts: false\nnodeLinker: pnp | package.json: {'scripts': {'prepare': 'a'}}", ""},
		{"berry", ".yarnrc.yml: plugins: [{path: a.js}, {path: lib/b.js}]", ".yarnrc.yml: plugins: [{path: a.js}]", ""},
		{"berry", "", ".yarnrc.yml: packageExtensions: {a@*: {peerDependencies: {b: '1', c: null}}}", ""},
		{"yarn", "", ".yarnrc: --install.frozen-lockfile true\nnetwork-timeout 600000", ""},
		{"bun", "", "bunfig.toml: [test]\npreload = ['./a.js']\n[install]\nexact = true\nminimumReleaseAge = 86400", ""},
	})
}

func TestWeakerDefences(t *testing.T) {
	t.Parallel()
	const scriptsRun = "which lets scripts run, such as those of hook"
	checkSettings(t, []settingsCase{
		{"npm", ".npmrc: ignore-scripts=true", "", "high .npmrc no longer sets ignore-scripts, " + scriptsRun},
		{"npm", ".npmrc: ignore-scripts=true", ".npmrc: ignore-scripts=true\rignore-scripts=false", "high .npmrc now sets ignore-scripts to false, " + scriptsRun},
		{"npm", ".npmrc: ignore-scripts=true", ".yarnrc: ignore-scripts true", "high .npmrc no longer sets ignore-scripts, " + scriptsRun},
		{"npm", ".npmrc: min-release-age=7", ".npmrc: minimum-release-age=10080", "high .npmrc no longer sets min-release-age, which held new releases back for 7 days"},
		{"npm", ".npmrc: min-release-age=7", ".npmrc: min-release-age=${DAYS}", "high .npmrc may allow younger releases: it has another value for min-release-age"},
		{"npm", "", ".npmrc: strict-ssl=${SECRET}", "high .npmrc now sets strict-ssl to a value that lockguard does not know, which at worst accepts any certificate"},
		{"npm", ".npmrc: allow-git=none", ".npmrc: allow-git=root", "high .npmrc now sets allow-git to root, which allows more packages from git"},
		{"npm", "", ".npmrc: omit=dev", "low .npmrc installs another part of the lockfile: it now sets omit"},
		{"pnpm", "pnpm-workspace.yaml: minimumReleaseAge: 2880", "pnpm-workspace.yaml: minimumReleaseAge: 90", "high pnpm-workspace.yaml lowers minimumReleaseAge from 2 days to 90 minutes"},
		{"pnpm", "", "pnpm-workspace.yaml: minimumReleaseAgeExclude: [a@1.0.0, '@b/*']", "high pnpm-workspace.yaml now lifts the release age for @b/* and a@1.0.0"},
		{"pnpm", "pnpm-workspace.yaml: trustPolicyExclude: ['*', '!a']", "pnpm-workspace.yaml: trustPolicyExclude: ['*']", "high pnpm-workspace.yaml now lifts the trust policy for a"},
		{
			"pnpm", "", "pnpm-workspace.yaml: dangerouslyAllowAllBuilds: 'false'",
			"high pnpm-workspace.yaml now sets dangerouslyAllowAllBuilds to a value that lockguard does not know, which at worst lets the scripts of every package run",
		},
		{
			"pnpm", "package.json: {'packageManager': 'pnpm@10.0.0'} | .npmrc: ignore-scripts=true", "package.json: {'packageManager': 'pnpm@11.0.0'} | .npmrc: ignore-scripts=true",
			"high .npmrc sets ignore-scripts where pnpm no longer reads it, which lets scripts run; low package.json now asks for pnpm 11.0.0, in place of pnpm 10.0.0",
		},
		{"yarn", ".yarnrc: ignore-scripts true", ".yarnrc: --install.ignore-scripts false\nignore-scripts true", "high .yarnrc now sets --install.ignore-scripts to false, which lets scripts run"},
		{"berry", "", ".yarnrc.yml: npmMinimalAgeGate: 0", "high .yarnrc.yml lowers npmMinimalAgeGate from 1 day to 0 days"},
		{"berry", "", ".yarnrc.yml: checksumBehavior: update", "high .yarnrc.yml now sets checksumBehavior to update, which accepts other bytes than the lockfile's"},
		{"berry", ".yarnrc.yml: npmMinimalAgeGate: 7d | sub/package.json: {}", ".yarnrc.yml: npmMinimalAgeGate: 7d | sub/.yarnrc.yml: npmMinimalAgeGate: 2d", "high sub/.yarnrc.yml lowers npmMinimalAgeGate from 7 days to 2 days"},
		{"bun", "bunfig.toml: install.security.scanner = 'scan'", "bunfig.toml: ", "high bunfig.toml no longer has packages scanned by scan"},
		{"deno", "", "deno.json: {'lock': false}", "high deno.json now sets lock to false, which lets an install depart from the lockfile"},
	})
}

func TestRegistries(t *testing.T) {
	t.Parallel()
	checkSettings(t, []settingsCase{
		{"npm", "", ".npmrc: registry=https://u:SECRET@a.example.test/SECRET/?SECRET", "high .npmrc now takes packages from a.example.test"},
		{"npm", ".npmrc: registry=https://a.example.test/a", ".npmrc: registry=https://a.example.test/SECRET", "high .npmrc now takes packages from another path on a.example.test"},
		{"npm", ".npmrc: @own:registry=https://a.example.test", "", "high .npmrc no longer takes the packages of @own from a.example.test"},
		{"npm", "", "sub/.npmrc: https-proxy=u:SECRET@a.example.test:80", "high sub/.npmrc now has the package manager trust, by https-proxy: a.example.test:80"},
		{"npm", ".npmrc: cafile=ca.pem | ca.pem: 1", ".npmrc: cafile=ca.pem | ca.pem: 2", "high .npmrc now has the package manager trust, by cafile: a changed ca.pem"},
		{"pnpm", "", "pnpm-workspace.yaml: registries: {'https://a.example.test/SECRET': {scopes: ['@own']}}", "high pnpm-workspace.yaml now takes the packages of @own from a.example.test"},
		{"berry", "", ".yarnrc.yml: npmScopes: {own: {npmAuthToken: SECRET, npmRegistryServer: 'http://a.example.test'}}", "high .yarnrc.yml now takes the packages of @own from a.example.test, by plain HTTP"},
		{"bun", "", "bunfig.toml: install.registry = {token = 'SECRET', url = 'https://a.example.test'}", "high bunfig.toml now takes packages from a.example.test"},
		{"pnpm", "", "pnpm-workspace.yaml: packageExtensions: {a: {dependencies: {hook: '1'}}}", "high pnpm-workspace.yaml now gives a a dependency that the lockfile lacks: hook 1"},
		{"berry", "", ".yarnrc.yml: packageExtensions: {a@*: {dependencies: {b: '1'}}}", "high .yarnrc.yml now gives a@* a dependency that the lockfile lacks: b 1"},
	})
}

func TestCodeThatAManagerRuns(t *testing.T) {
	t.Parallel()
	const pnpmfile = "high .pnpmfile.cjs, which pnpm runs, even with scripts off, "
	const release = ".yarnrc.yml: yarnPath: a.js"
	checkSettings(t, []settingsCase{
		{"pnpm", "", ".pnpmfile.cjs: ", pnpmfile + "is new"},
		{"pnpm", ".pnpmfile.cjs: require('./a')", ".pnpmfile.cjs: require('./a') | a.js: 2", pnpmfile + "loads a changed a.js"},
		{"pnpm", ".pnpmfile.cjs: -> a.js", ".pnpmfile.cjs: -> a.js | a.js: 2", pnpmfile + "has changed"},
		{"pnpm", "", "pnpm-workspace.yaml: configDependencies: {pnpm-plugin-a: 1.0.0+sha512-AA==}", "high pnpm-workspace.yaml now has pnpm load, even with scripts off: pnpm-plugin-a 1.0.0"},
		{"pnpm", "", release, "high .yarnrc.yml now has the package manager run, by yarnPath: a.js"},
		{"berry", release, release + " | a.js: 2", "high .yarnrc.yml now has the package manager run, by yarnPath: a changed a.js"},
		{"yarn", release, release + " | a.js: 2", "high .yarnrc.yml now has the package manager run, by yarnPath: a changed a.js"},
		{"berry", ".yarnrc.yml: plugins: [a.js]", ".yarnrc.yml: plugins: [a.js, {path: lib/b.js}]", "high .yarnrc.yml now has the package manager run, by plugins: lib/b.js"},
		{
			"berry", ".yarnrc.yml: plugins: [{path: absent.js, spec: 'https://a.example.test/a'}]", ".yarnrc.yml: plugins: [{path: absent.js, spec: 'https://b.example.test/a'}]",
			"high .yarnrc.yml now has the package manager run, by plugins: b.example.test",
		},
		{"bun", ".env: A=1", ".env: A=1\nBUN_CONFIG_REGISTRY=SECRET", "high .env, which sets the environment of Bun's installs, has changed"},
		{"bun", ".env: A=1", ".env: DATA_PATH=2", ""},
		{"npm", "", ".env: NODE_OPTIONS=--require=./a.js", ""},
		{"berry", "", ".env.yarn: A=SECRET", "high .env.yarn, which sets the environment of Yarn's scripts, is new"},
		{"npm", "", ".npmrc: node-options=--require=./a.js", "high .npmrc now has the package manager run, by node-options: --require ./a.js"},
		{"npm", "package.json: {'packageManager': 'npm@12.0.0'}", "package.json: {'packageManager': 'npm@11.9.0'}", "high package.json now asks for npm 11.9.0, in place of npm 12.0.0, and may lack its defences"},
		{"pnpm", "", "package.json: {'devEngines': {'packageManager': {'name': 'pnpm', 'version': '^9.0.0'}}}", "medium package.json now asks for pnpm ^9.0.0, which runs the scripts of every package"},
		{"pnpm", "package.json: {'packageManager': 'pnpm@10.0.0+sha1.a'}", "package.json: {'packageManager': 'pnpm@10.0.0+sha1.b'}", "high package.json now asks for pnpm 10.0.0, with another hash"},
		{"berry", "", "package.json: {'packageManager': 'yarn@https://a.example.test/SECRET.js'}", "high package.json now has the package manager come from a.example.test"},
	})
}

func TestOwnInstallScripts(t *testing.T) {
	t.Parallel()
	const now = "medium package.json now runs at install time: "
	script := func(text string) string { return "package.json: {'scripts': {'postinstall': " + text + "}}" }
	const member = "test/w/package.json: {'scripts': {'install': 'a'}}"
	checkSettings(t, []settingsCase{
		{"npm", "", script("'husky'"), now + "postinstall 'husky'"},
		{"npm", script("'node a'") + " | a.js: import './lib/b.js'", script("'node a'") + " | a.js: import './lib/b.js' | lib/b.js: 2", now + "a changed lib/b.js, by postinstall 'node a'"},
		{"npm", script("'npm run b', 'b': 'c'"), script("'npm run b', 'b': 'd'"), now + "a changed script 'b' of package.json, by postinstall 'npm run b'"},
		{"npm", script("'sh s.sh'") + " | s.sh: tsx t.ts | t.ts: 1", script("'sh s.sh'") + " | s.sh: tsx t.ts | t.ts: 2", now + "a changed t.ts, by postinstall 'sh s.sh'"},
		{"npm", "", "binding.gyp: {}", "medium binding.gyp, which an install builds, is new"},
		{
			"yarn", member, member + " | package.json: {'dependencies': {'w': 'file:test/w'}} | yarn.lock: 'w@file:test/w':\n  version '1.0.0'",
			"medium test/w/package.json now runs at install time: install 'a'",
		},
		{"yarn", "", member, "low test/w/package.json now runs at install time: install 'a'"},
		{"yarn", member + " | .lockguardignore: test", member + " | .lockguardignore: test | package.json: {'workspaces': ['./test/*']}", "medium test/w/package.json now runs at install time: install 'a'"},
	})
}

func TestNewlyAllowedScripts(t *testing.T) {
	t.Parallel()
	const hook = " now lets hook 1.0.0 run at install time: its scripts, whose tarball is not at hand"
	checkSettings(t, []settingsCase{
		{"npm", "package.json: {'allowScripts': {'hook': false}}", "package.json: {'allowScripts': {'hook': true}}", "high package.json" + hook},
		{"npm", "package.json: {'allowScripts': {'hook': false}}", "", "high package.json" + hook},
		{"npm", "", ".npmrc: allow-scripts=hook", "high .npmrc" + hook},
		{"pnpm", "pnpm-workspace.yaml: allowBuilds: {hook@0.1.0: true}", "pnpm-workspace.yaml: allowBuilds: {hook: true}", "high pnpm-workspace.yaml" + hook},
		{"pnpm", "pnpm-workspace.yaml: allowBuilds: {hook: false}", "", ""},
		{"pnpm", "", "package.json: {'pnpm': {'neverBuiltDependencies': []}}", "high package.json now sets pnpm.neverBuiltDependencies, which lets the scripts of all other packages run"},
		{"berry", "", "package.json: {'dependenciesMeta': {'a': {'built': true}}}", "high package.json now lets scripts run, of what the lockfile does not list: a"},
		{"bun", "package.json: {'trustedDependencies': []}", "", "high package.json no longer sets trustedDependencies, which lets the scripts of the packages on Bun's own list run"},
	})
}

func TestAWorkspaceThatIsLeftOut(t *testing.T) {
	t.Parallel()
	const locked = "pnpm-lock.yaml: lockfileVersion: '9.0'\nimporters: {.: {}, w: {}} | w/package.json: {} | pnpm-workspace.yaml: packages: "
	checkSettings(t, []settingsCase{
		{"pnpm", locked + "[w]", locked + "[]", "medium pnpm-workspace.yaml no longer has a workspace that the lockfile still lists: w"},
		{"pnpm", locked + "[w]", locked + "['*']", ""},
	})
}

func TestUnknownSettings(t *testing.T) {
	t.Parallel()
	const unknown = " has a change that lockguard has no model for: it "
	checkSettings(t, []settingsCase{
		{"npm", "", ".npmrc: a_mirror=SECRET\nnpm_SECRET0123456789abcdefghijklmnopqrstuvwxyz", "medium .npmrc" + unknown + "now sets a_mirror and …"},
		{"npm", ".npmrc: //a.example.test/SECRET/:odd=1", "", "medium .npmrc" + unknown + "no longer sets //a.example.test/:odd"},
		{"pnpm", "package.json: {'pnpm': {'odd': 1}}", "package.json: {'pnpm': {'odd': 2}}", "medium package.json" + unknown + "has another value for pnpm.odd"},
		{"bun", "", "bunfig.toml: [install]\nodd = 'SECRET'", "medium bunfig.toml" + unknown + "now sets install.odd"},
		{"berry", ".yarnrc.yml: enableScripts: false", ".yarnrc.yml: a: SECRET\na: SECRET", `(.yarnrc.yml: it does not parse: the key "a" is repeated)`},
		{"berry", ".yarnrc.yml: a: 1\na: 2", "", `(.yarnrc.yml: at the base, it does not parse: the key "a" is repeated)`},
		{"npm", "", ".npmrc: -> ../elsewhere", "(.npmrc: it is outside the repository)"},
	})
}

func TestSettingsAsPeopleSaveThem(t *testing.T) {
	t.Parallel()
	const pnpm, berry, npmrc = "pnpm-workspace.yaml: ", ".yarnrc.yml: ", ".npmrc: "
	const twice = "package.json: {'trustedDependencies': ['hook'], 'trustedDependencies': []}"
	checkSettings(t, []settingsCase{
		{"pnpm", pnpm + "ignoreScripts: true", pnpm + "\ufeffignoreScripts: True \r\n# caf\xe9\r\n", ""},
		{"berry", berry + "enableScripts: false", berry + "\ufeffenableScripts: false \r\n# caf\xe9\r\n", ""},
		{"npm", npmrc + "ignore-scripts=true", npmrc + "# why\rignore-scripts=true\r", ""},
		{"bun", npmrc + "ignore-scripts=true", npmrc + "# why\r\nignore-scripts=true\r\n", ""},
		{"bun", npmrc + "ignore-scripts=true", npmrc + "# why\rignore-scripts=true", "(.npmrc: it has a line that ends in CR alone, which Bun joins to the next)"},
		{"npm", "", "package.json: {'a': 1, 'a': 2}", ""},
		{"bun", "", "package.json: {'a': 1, 'a': 1, '//': 'one', '//': 'two'}", ""},
		{"bun", twice, twice, ""},
		{
			"bun", "package.json: {'trustedDependencies': []}", twice,
			`(package.json: it has the key "trustedDependencies" twice, and Bun takes the first where npm takes the last)`,
		},
	})
}
