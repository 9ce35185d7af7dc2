package testbed

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Marker returns a script that only records that it ran, for [Installer.InstallWithScripts].
func Marker(name string) string { return "echo " + name + " >> $MARKERS" }

// MarkerModule is [Marker] as a CommonJS module.
func MarkerModule(name string) string {
	return "require('fs').appendFileSync(process.env.MARKERS, '" + name + "\\n');\n"
}

// An Outcome is how an install went.
type Outcome struct {
	// Markers are the names of those that ran, sorted.
	Markers []string
	// IsRefused is set if the manager failed. Markers may have run all the same.
	IsRefused bool
	Output    string
}

// InstallWithScripts installs the project in dir for a new user, who has no cache and the manager's own
// defaults. All its packages must be the test's own. A frozen install keeps to the lockfile.
func (i Installer) InstallWithScripts(tb testing.TB, r *Registry, dir string, isFrozen bool, env ...string) (outcome Outcome) {
	tb.Helper()
	command := slices.DeleteFunc(i.installCommand(tb), func(word string) bool { return word == "--ignore-scripts" })
	switch {
	case isFrozen && i == Npm:
		command[1] = "ci"
	case isFrozen && i == Berry:
		command = append(command, "--immutable")
	case isFrozen:
		command = append(command, "--frozen-lockfile")
	}
	home := r.Home(tb)
	Write(tb, home, Files{".npmrc": Read(tb, home, ".npmrc") + "fetch-retries=0\n"})
	markers := filepath.Join(home, "markers")
	cmd := Command(tb, dir, command[0], command[1:]...)
	// The registry has no TLS and is no proxy, so a request for a public host ends there.
	cmd.Env = append(HomeEnv(home), "XDG_CACHE_HOME="+filepath.Join(home, ".cache"), "MARKERS="+markers, "HTTPS_PROXY="+r.URL,
		"NO_PROXY=127.0.0.1", "YARN_HTTPS_PROXY="+r.URL, "YARN_HTTP_RETRY=0", "PNPM_CONFIG_FETCH_RETRIES=0")
	cmd.Env = append(cmd.Env, env...)
	output, err := cmd.CombinedOutput()
	if _, outcome.IsRefused = errors.AsType[*exec.ExitError](err); !outcome.IsRefused {
		Must(tb, err)
	}
	ran, err := os.ReadFile(markers)
	if !errors.Is(err, fs.ErrNotExist) {
		Must(tb, err)
	}
	outcome.Output, outcome.Markers = string(output), slices.Compact(slices.Sorted(strings.FieldsSeq(string(ran))))
	return outcome
}
