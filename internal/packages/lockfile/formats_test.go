package lockfile

// A format is a valid lockfile, and its packages as describe writes them.
type format struct {
	title, name string
	manager     Manager
	workspaces  []string
	src, want   string
}

func formats() []format {
	return []format{
		{"npm 4", "package-lock.json", NPM, []string{"w"}, `{"lockfileVersion": 4, "packages": {
"": {"dependencies": {"a": "^1", "alias": "npm:@s/b@1", "git": "o/git", "url": "$R/u.tgz", "swapped": "1", "renamed": "1"}},
"node_modules/a": {"version": "1.0.0", "integrity": "$1 $512", "dependencies": {"url": "1"}, "patched": {"path": "a.patch"}, "bundleDependencies": ["in"]},
"node_modules/a/node_modules/in": {"version": "1.0.0", "inBundle": true},
"node_modules/a/node_modules/url": {"version": "1.0.0", "resolved": "$R/u.tgz"},
"node_modules/alias": {"name": "@s/b", "version": "1.0.0", "inBundle": true, "integrity": "$512", "optional": true},
"node_modules/git": {"version": "1.0.0", "resolved": "git+ssh://git@example.test/o/git.git#$COMMIT"},
"node_modules/url": {"version": "1.0.0", "resolved": "$R/u.tgz"},
"node_modules/swapped": {"version": "1.0.0", "resolved": "git+https://example.test/x#$COMMIT"},
"node_modules/renamed": {"name": "other", "version": "1.0.0"},
"node_modules/stray": {"version": "1.0.0", "resolved": "$R/s.tgz", "extraneous": true},
"node_modules/w": {"resolved": "w", "link": true},
"w": {"version": "2.0.0", "devDependencies": {"t": "https://github.com/o/t/archive/$COMMIT.tar.gz"}},
"w/node_modules/t": {"version": "1.0.0"}}}`, `
3 a@1.0.0 registry sha512 sha1 patch=a.patch needs=url
4 in@1.0.0 bundled
5 url@1.0.0 registry $R/u.tgz
6 @s/b@1.0.0 registry sha512 optional
7 git@1.0.0 git git+ssh://git@example.test/o/git.git #$COMMIT
8 url@1.0.0 remote $R/u.tgz
9 swapped@1.0.0 git git+https://example.test/x #$COMMIT
10 other@1.0.0 registry requested=renamed
11 stray@1.0.0 registry $R/s.tgz optional
12 w@2.0.0 local
14 t@1.0.0 git https://github.com/o/t/archive/$COMMIT.tar.gz #$COMMIT`},

		{"npm 1", "npm-shrinkwrap.json", NPM, nil, `{"lockfileVersion": 1, "dependencies": {
"a": {"version": "npm:@s/b@1.0.0", "resolved": "$R/b.tgz", "integrity": "$1", "requires": {"in": "1"}, "dependencies": {
  "in": {"version": "1.0.0", "bundled": true, "resolved": false}}},
"git": {"version": "github:o/git#$COMMIT"},
"dir": {"version": "file:dir"},
"url": {"version": "$R/u.tgz", "optional": true}}}`, `
2 @s/b@1.0.0 registry $R/b.tgz sha1 needs=in
3 in@1.0.0 bundled
4 git@ git github:o/git #$COMMIT
5 dir@ local
6 url@ remote $R/u.tgz optional`},

		{"pnpm 5", "pnpm-lock.yaml", PNPM, nil, `lockfileVersion: 5.4
patchedDependencies: {'@s/a_b@1.0.0': {hash: xyz, path: a.patch}}
packages:
  /@s/a_b/1.0.0_xyz_@s+p@2.0.0: {resolution: {integrity: $512}, dependencies: {p: registry.example.test/c/1.0.0}}
  registry.example.test/c/1.0.0: {resolution: {tarball: '$R/c.tgz'}, name: c, version: 1.0.0}
  /srv/git/$COMMIT: {resolution: {type: git, repo: 'file:///srv/git', commit: $COMMIT}, name: git, version: 1.0.0}`, `
4 @s/a_b@1.0.0 registry sha512 patch=a.patch needs=p
5 c@1.0.0 registry $R/c.tgz
6 git@1.0.0 git file:///srv/git #$COMMIT`},

		{"pnpm 6", "pnpm-lock.yaml", PNPM, nil, `lockfileVersion: '6.0'
packages:
  /@s/a@1.0.0(patch_hash=xyz)(p@2.0.0): {resolution: {integrity: $512}, optional: true}
  '@example.test/u.tgz': {resolution: {tarball: '$R/u.tgz'}, name: u, version: 1.0.0}
  file:dir: {resolution: {directory: dir, type: directory}, name: dir}`, `
3 @s/a@1.0.0 registry sha512 optional patch=xyz
4 u@1.0.0 remote $R/u.tgz
5 dir@ local`},

		{"pnpm 9", "pnpm-lock.yaml", PNPM, []string{"w"}, `---
lockfileVersion: '9.0'
packages: {plugin@1.0.0: {resolution: {integrity: $512}}}
---
lockfileVersion: '9.0'
patchedDependencies: {a: {hash: xyz, path: a.patch}}
importers: {.: {}, w: {}}
packages:
  a@1.0.0: {resolution: {integrity: $512, tarball: '$R/other.tgz'}}
  g@https://codeload.github.com/o/g/tar.gz/$COMMIT:
    resolution: {tarball: 'https://codeload.github.com/o/g/tar.gz/$COMMIT'}
    version: 1.0.0
  node@runtime:22.0.0: {resolution: {type: variations}, version: 22.0.0}
snapshots:
  a@1.0.0(patch_hash=xyz)(p@1.0.0(q@1.0.0)): {dependencies: {p: 'node@runtime:22.0.0'}, optional: true}
  a@1.0.0(patch_hash=xyz)(p@2.0.0): {dependencies: {p: 'link:w'}, optionalDependencies: {o: 'link:w'}}
  node@runtime:22.0.0: {}`, `
3 plugin@1.0.0 registry sha512 optional
9 a@1.0.0 registry $R/other.tgz sha512 patch=a.patch needs=o,p
10 g@1.0.0 git https://codeload.github.com/o/g/tar.gz/$COMMIT #$COMMIT
13 node@22.0.0 remote unhashed`},

		{"Yarn 1 with no entries", "yarn.lock", Yarn1, nil, "# yarn lockfile v1\n\n", ""},

		{"Yarn 1", "yarn.lock", Yarn1, nil, `# yarn lockfile v1
"alias@npm:@s/a@^1", "@s/a@>= 1":
  version "1.0.0"
  resolved "$R/a.tgz#$HEX1"
  integrity $512
  optionalDependencies:
    o "^1"
o@^1:
  version "1.0.0"
  resolved "$R/o.tgz#$HEX1"
  integrity "$1"
  dependencies:
    u "^1"
u@^1, "u@$R/u.tgz":
  version "1.0.0"
  resolved "$R/u.tgz"
g@o/g#main:
  version "1.0.0"
  resolved "git+https://example.test/g#$COMMIT"
x@1, y@1:
  version "1.0.\u0030"`, `
2 @s/a@1.0.0 registry $R/a.tgz sha512 sha1 needs=o
8 o@1.0.0 registry $R/o.tgz sha1 optional needs=u
14 u@1.0.0 remote $R/u.tgz optional
17 g@1.0.0 git git+https://example.test/g #$COMMIT
20 x@1.0.0 registry requested=y`},

		{"Berry", "yarn.lock", Berry, []string{"w"}, `__metadata:
  version: 10
"a@npm:^1, alias@npm:a@1": {resolution: "a@npm:1.0.0::__archiveUrl=https%3A%2F%2Fexample.test%2Fa.tgz", checksum: 10c0/$ZIP}
"a@patch:a@npm%3A^1#~/a.patch": {resolution: "a@patch:a@npm%3A1.0.0#~/a.patch::version=1.0.0&hash=12", checksum: $ZIP}
"n@npm:1": {resolution: "n@npm:1.0.0", conditions: os=darwin, dependencies: {node-gyp: "npm:latest", o: "npm:1"}}
"n@patch:n@npm%3A1#optional!builtin<compat/n>": {resolution: "n@patch:n@npm%3A1.0.0#optional!builtin<compat/n>", conditions: os=darwin}
"o@npm:1": {resolution: "other@npm:1.0.0"}
"s@npm:1": {version: 1.0.0, resolution: "s@$R/x.tgz"}
"g@o/g": {version: 1.0.0, resolution: "g@https://example.test/g.git#commit=$COMMIT"}
"root@workspace:.": {resolution: "root@workspace:."}
"w@workspace:w": {version: 0.0.0-use.local, resolution: "w@workspace:w"}`, `
3 a@1.0.0 registry https://example.test/a.tgz zip
4 a@1.0.0 registry zip patch=a.patch
5 n@1.0.0 registry unhashed optional needs=o
6 n@1.0.0 registry unhashed optional patch=builtin<compat/n>
7 other@1.0.0 registry optional requested=o
8 s@1.0.0 registry $R/x.tgz
9 g@1.0.0 git https://example.test/g.git #$COMMIT
11 w@0.0.0-use.local local`},

		{"Bun", "bun.lock", Bun, []string{"w"}, `{"lockfileVersion": 1, "workspaces": {"": {}, "w": {"name": "w"},},
"patchedDependencies": {"@s/a@1.0.0": "a.patch"}, "packages": {
"alias": ["@s/a@1.0.0", "", {"dependencies": {"in": "1"}, "os": "darwin"}, "$512"],
"alias/in": ["in@1.0.0", "$R/in.tgz", {"bundled": true}, "$512"],
"g": ["g@github:o/g#0123456", {}, "o-g-0123456"],
"u": ["u@$R/u.tgz", {}, "$512"],
"w": ["w@workspace:w"],}}`, `
3 @s/a@1.0.0 registry sha512 optional patch=a.patch needs=in
4 in@1.0.0 bundled $R/in.tgz sha512 optional
5 g@ git github:o/g #0123456
6 u@ remote $R/u.tgz sha512
7 w@ local`},

		{"Deno 3", "deno.lock", Deno, nil, `{"version": "3", "packages": {"npm": {
"a@1.0.0": {"integrity": "$512", "dependencies": {"alias": "a@1.0.0"}}}}}`, `2 a@1.0.0 registry sha512 needs=alias`},

		{"Deno 5", "deno.lock", Deno, []string{"w"}, `{"version": "5", "jsr": {"@s/j@1.0.0": {}}, "npm": {
"@s/a_b@1.0.0_p@2.0.0": {"integrity": "$512", "dependencies": ["alias@npm:l@1.0.0"], "optionalDependencies": ["o"]},
"l@1.0.0": {},
"o@1.0.0": {"tarball": "$R/o.tgz"}},
"workspace": {"members": {"w": {}}, "links": {"npm:l@1.0.0": {}}}}`, `
2 @s/a_b@1.0.0 registry sha512 needs=alias,o
3 l@1.0.0 local
4 o@1.0.0 registry $R/o.tgz optional`},
	}
}
