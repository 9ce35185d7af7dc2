package config_test

import (
	"regexp"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/config"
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
