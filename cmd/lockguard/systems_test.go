package main

import (
	"os"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// Checking types from source finds what a build would, in a tenth of the time.
func TestCompilesForOtherSystems(t *testing.T) {
	t.Parallel()
	for _, system := range []string{"darwin", "windows"} {
		loaded, err := packages.Load(&packages.Config{Mode: packages.LoadAllSyntax, Env: append(os.Environ(), "GOOS="+system, "CGO_ENABLED=0")}, ".")
		testbed.Must(t, err)
		if len(loaded) != 1 || packages.PrintErrors(loaded) > 0 {
			t.Errorf("lockguard does not compile for %s", system)
		}
	}
}
