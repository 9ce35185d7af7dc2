package lock

import (
	"testing"

	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A settled conflict is JSON, and opens nothing wide that a side did not.
func FuzzSettlingKeepsDenials(f *testing.F) {
	f.Add(`{"dependencies": {"fs": null, "os": true}}`, `{"dependencies": {"fs": true}}`)
	f.Add(`{"integrity": true, "dependencies": true}`, `{"integrity": "sha256-AA", "dependencies": {"fs": null}}`)
	f.Add(`{"cascade": true}`, `{"dependencies": {"fs": {"require": null}}}`)
	f.Fuzz(func(t *testing.T, our, their string) {
		ourText, theirText := sides([]byte("{\"resources\": {\"./a\":\n<<<<<<< a\n" + our + "\n||||||| b\n{}\n=======\n" + their + "\n>>>>>>> c\n}}"))
		ours, ourErr := jsontree.Parse(ourText)
		theirs, theirErr := jsontree.Parse(theirText)
		if ourErr != nil || theirErr != nil || merge(ours.Root, theirs.Root, nil) != nil {
			return
		}
		if _, err := jsontree.Parse(ours.Bytes()); err != nil {
			t.Fatalf("%v: %s", err, ours.Bytes())
		}
		const url = "file:///a"
		settled := manifest.Parse(ours.Bytes(), "file:///policy.json")
		for _, src := range [][]byte{ourText, theirText} {
			side := manifest.Parse(src, "file:///policy.json")
			if side.Resolve(url, "fs", manifest.Require).Target.Kind == manifest.Deny && settled.Resolve(url, "fs", manifest.Require).Target.Kind == manifest.Allow {
				t.Errorf("a denial is lost: %s", ours.Bytes())
			}
			if e := side.Admit(url); e != nil && e.Integrity.Kind == manifest.Pinned && settled.Admit(url).Admits() && settled.Admit(url).Integrity.Kind == manifest.Any {
				t.Errorf("a pin is lost: %s", ours.Bytes())
			}
		}
	})
}
