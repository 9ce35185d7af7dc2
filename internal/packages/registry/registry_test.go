package registry

import (
	"bytes"
	"crypto/sha1"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/sri"
)

const (
	builtIn = "https://registry.example.test"
	mirror  = "https://mirror.example.test/npm"
	private = "https://private.example.test"
)

func namesOf(t *testing.T, manager lockfile.Manager, npmrc string, entries ...*lockfile.Package) *Names {
	t.Helper()
	snapshot := repo.Plain(testbed.Dir(t, testbed.Files{".npmrc": npmrc}))
	return ReadNames(snapshot, &lockfile.Lockfile{Path: "lock", Manager: manager, Packages: entries}, environ.Env{"HOST=private.example.test", "SECRET=hunter2"})
}

func entryAt(home, name string) *lockfile.Package {
	entry := &lockfile.Package{Name: name, Version: "1.0.0", Hashes: lockfile.ParseHashes(sri.SHA512.Sum([]byte("pinned")).String())}
	if home != "" {
		entry.URL = home + "/" + name + "/-/a-1.0.0.tgz"
	}
	return entry
}

func TestRegistryThatOnlyAProjectNames(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		npmrc, home string
		user        map[string]string
		line        string
	}{
		{"", builtIn, nil, ""},
		{"@s:registry=" + private, "", nil, "@s:registry=" + private},
		{"@s:registry=" + private, "", map[string]string{"registry": mirror}, "@s:registry=" + private},
		{"@s:registry=" + private, "", map[string]string{"registry": private + ":443/"}, ""},
		{"@s:registry=" + private, "", map[string]string{"@s:registry": mirror}, ""},
		{"@s:registry=" + builtIn, "", map[string]string{"registry": mirror}, ""},
		{"@other:registry=" + private, "", nil, ""},
		{"@s:registry=https://${HOST}/", "", map[string]string{"registry": private}, ""},
		{"@s:registry=https://a:b@private.example.test/${SECRET}/0123456789abcdef0123/npm?t=1", "", nil, "@s:registry=" + private + "/…/…/npm"},
		{"registry=" + private, "", nil, "registry=" + private},
		{"registry=" + private, "", map[string]string{"registry": mirror}, ""},
		{"", private + "/npm", nil, "@s:registry=" + private + "/npm"},
	} {
		entry := entryAt(c.home, "@s/a")
		named := namesOf(t, lockfile.NPM, c.npmrc, entryAt(builtIn, "plain"), entry).Of(entry)
		got := ""
		if NewChoice(builtIn+"/", c.user).Lacks(named, entry.Name) {
			got = named.Line
		}
		if got != c.line {
			t.Errorf("%+v: the line to add is %q", c, got)
		}
	}

	entry := entryAt(mirror, "@s/a")
	if named := namesOf(t, lockfile.NPM, "", entryAt(mirror, "plain"), entry).Of(entry); named.URL != "" {
		t.Errorf("a mirror of all packages is taken for %q", named.Line)
	}
}

// cacheWith returns the word of an npm cache that holds some answers for @s/a from one registry, the latest last.
func cacheWith(t *testing.T, registry string, documents ...string) *Word {
	t.Helper()
	key := "make-fetch-happen:request-cache:" + registry + "/@s%2fa"
	sum := sha256.Sum256([]byte(key))
	bucket := fmt.Sprintf("_cacache/index-v5/%x/%x/%x", sum[:1], sum[1:2], sum[2:])
	files := testbed.Files{}
	for _, document := range documents {
		hash := sri.SHA512.Sum([]byte(document))
		record := fmt.Sprintf(`{"key":%q,"integrity":%q}`, key, hash)
		files[bucket] += fmt.Sprintf("\n%x\t%s", sha1.Sum([]byte(record)), record)
		files[fmt.Sprintf("_cacache/content-v2/sha512/%x/%x/%x", hash.Digest[:1], hash.Digest[1:2], hash.Digest[2:])] = document
	}
	cache := testbed.Dir(t, files)
	testbed.Must(t, NewChoice(builtIn, map[string]string{"registry": registry}).Remember(cache))
	return Open(environ.Env{"npm_config_cache=" + cache})
}

func documentOf(content, more string) string {
	return `{"versions": {"1.0.0": {"dist": {"integrity": "` + sri.SHA512.Sum([]byte(content)).String() + `"}}}` + more + `}`
}

func TestOnlyAnEntrysOwnRegistryDisownsIt(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		manager            lockfile.Manager
		npmrc, home, asked string
		want               Verdict
	}{
		{lockfile.NPM, "", builtIn, builtIn, Disowned},
		{lockfile.PNPM, "", "", builtIn, Disowned},
		{lockfile.NPM, "", builtIn, mirror, Disowned},
		{lockfile.Yarn1, "", "https://alias.example.test", builtIn, Disowned},
		{lockfile.NPM, "", private, builtIn, Doubtful},
		{lockfile.PNPM, "registry=" + private, "", mirror, Doubtful},
		{lockfile.PNPM, "@s:registry=" + private, "", builtIn, Undisputed},
		{lockfile.PNPM, "@s:registry=" + private, "", private, Disowned},
	} {
		entry := entryAt(c.home, "@s/a")
		names := namesOf(t, c.manager, c.npmrc, entry)
		if got := cacheWith(t, c.asked, documentOf("other", "")).Judge(names, entry); got != c.want {
			t.Errorf("%+v: the verdict is %d", c, got)
		}
		if got := cacheWith(t, c.asked, documentOf("other", ""), documentOf("pinned", "")).Judge(names, entry); got != Undisputed {
			t.Errorf("%+v: once the registry agrees, the verdict is %d", c, got)
		}
	}
}

func TestDates(t *testing.T) {
	t.Parallel()
	dated := func(date string) string {
		return documentOf("pinned", `, "time": {"unpublished": {}, "1.0.0": `+date+`}`)
	}
	abridged := documentOf("pinned", `, "modified": "2026-05-05T00:00:00Z"`)
	entry := entryAt("", "@s/a")
	names := namesOf(t, lockfile.NPM, "", entry)
	for _, c := range []struct {
		documents         []string
		isDated, withheld bool
	}{
		{[]string{dated(`"2026-01-02T03:04:05.000Z"`)}, true, false},
		{[]string{dated(`"2026-01-02T05:04:05+02:00"`)}, true, false},
		{[]string{dated(`"2026-01-02T03:04:05.000000+00:00"`), abridged}, true, false},
		{[]string{dated(`"yesterday"`)}, false, true},
		{[]string{dated(`5`)}, false, true},
		{[]string{documentOf("pinned", ""), abridged}, false, true},
		{[]string{abridged}, false, false},
		{[]string{`{"versions": {}, "time": {"1.0.0": "2026-01-02T03:04:05Z"}}`}, false, false},
		{[]string{"<html>"}, false, false},
	} {
		date, isWithheld := cacheWith(t, builtIn, c.documents...).Date(names, entry)
		if date.Equal(time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)) != c.isDated || date.IsZero() == c.isDated || isWithheld != c.withheld {
			t.Errorf("%s: the date is %v; withheld: %v", strings.Join(c.documents, "\n"), date, isWithheld)
		}
	}
}

func FuzzDocument(f *testing.F) {
	f.Add([]byte(documentOf("a", `, "time": {"1.0.0": "2026-01-02T03:04:05Z"}`)))
	f.Add([]byte(`{"versions": {"1.0.0": {"dist": {"shasum": "` + strings.Repeat("a", 40) + `"}}, "2": null}}`))
	f.Fuzz(func(t *testing.T, content []byte) {
		r, isListed := parseDocument(bytes.NewReader(content)).release("1.0.0")
		if !isListed && (len(r.hashes) > 0 || !r.date.IsZero()) {
			t.Errorf("what is not listed has %+v", r)
		}
		if slices.ContainsFunc(r.hashes, func(h lockfile.Hash) bool { return len(h.Digest) < sha1.Size }) { // it becomes a path
			t.Errorf("a hash is too short: %+v", r)
		}
	})
}
