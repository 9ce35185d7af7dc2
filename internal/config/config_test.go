package config_test

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func FuzzEveryFaultHasAPlace(f *testing.F) {
	for _, seed := range []string{
		`{"pin": ["{a,b}/**", "!x"], "rules": {"drift": "of"}, "sites": {"/": "../"}} // end`,
		`{"exceptions": [{"rule": "drift", "until": "2027-13-01"}], "permissions": {"net": {"deny": ["[::1]:80"]}}}`,
		`{"access": {"members": {"a": ["@x"]}, "grants": [{"role": "a,b", "resource": "config", "action": "read:own"}, {"role": "a", "$extend": ["b"]}]}}`,
	} {
		f.Add([]byte(seed))
	}
	place := regexp.MustCompile(`^c\.json:[1-9]\d*:[1-9]\d*: .`)
	f.Fuzz(func(t *testing.T, data []byte) {
		_, err := config.Parse("c.json", data)
		faults := []error{err}
		if joined, ok := err.(interface{ Unwrap() []error }); ok {
			faults = joined.Unwrap()
		}
		for _, fault := range faults {
			if fault != nil && !place.MatchString(fault.Error()) {
				t.Error(fault)
			}
		}
	})
}

// Whatever "trust" and "loads" accept stays inside the repository, and does not take in a whole install.
func FuzzOwnGlobsStayInside(f *testing.F) {
	for _, seed := range []string{"src/**", "./a/../b", "../x", "/node_modules/", "{a,b}/[c]", "@s/p/sub", "node:fs", "./a/../../b"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, written string) {
		quoted, err := json.Marshal(written)
		testbed.Must(t, err)
		for _, form := range []string{`{"trust": [%s]}`, `{"loads": {%s: []}}`, `{"loads": {"a": [%s]}}`} {
			c, err := config.Parse("c.json", fmt.Appendf(nil, form, quoted))
			if err != nil {
				continue
			}
			globs := c.Trust
			for _, line := range c.Loads {
				globs = append(globs, line.Files)
				for _, target := range line.Targets {
					if target.Specifier == "" {
						globs = append(globs, target.Files)
					} else if slices.Contains(strings.Split(target.Specifier, "/"), "..") || target.Specifier[0] == '/' {
						t.Errorf("%s has the package %q", form, target.Specifier)
					}
				}
			}
			for _, g := range globs {
				if !fs.ValidPath(g.Pattern) || g.MatchOwn("node_modules/unnamed-package/index.js") {
					t.Errorf("%s has the glob %q", form, g.Pattern)
				}
			}
		}
	})
}
