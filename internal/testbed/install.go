package testbed

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// An Installer is a real package manager.
type Installer string

// Yarn is Yarn 1, and Berry is Yarn 4 with a node_modules folder.
const (
	Npm   Installer = "npm"
	Pnpm  Installer = "pnpm"
	Yarn  Installer = "yarn"
	Berry Installer = "berry"
	Bun   Installer = "bun"
)

// Installers returns all of them.
func Installers() []Installer { return []Installer{Npm, Pnpm, Yarn, Berry, Bun} }

// Lockfile returns the name of the lockfile that it writes.
func (i Installer) Lockfile() string {
	switch i {
	case Npm:
		return "package-lock.json"
	case Pnpm:
		return "pnpm-lock.yaml"
	case Bun:
		return "bun.lock"
	default:
		return "yarn.lock"
	}
}

// HomeEnv returns Env with a home folder.
func HomeEnv(home string) []string {
	env := []string{"HOME=" + home}
	for _, variable := range Env() {
		if variable != "HOME="+os.DevNull {
			env = append(env, variable)
		}
	}
	return env
}

// Install installs the project in dir with scripts off, for the user whose home folder comes from [Registry.Home].
// It writes or updates the lockfile, and fills the manager's default cache in that folder.
func (i Installer) Install(tb testing.TB, home, dir string, flags ...string) {
	tb.Helper()
	Output(tb, i.Command(tb, home, dir, flags...))
}

// Command prepares what [Installer.Install] runs, for an install that may fail.
func (i Installer) Command(tb testing.TB, home, dir string, flags ...string) *exec.Cmd {
	tb.Helper()
	command := append(i.installCommand(tb), flags...)
	cmd := Command(tb, dir, command[0], command[1:]...)
	// This is the default, except that Yarn 1 ignores the home folder of root.
	cmd.Env = append(HomeEnv(home), "XDG_CACHE_HOME="+filepath.Join(home, ".cache"))
	return cmd
}

func (i Installer) installCommand(tb testing.TB) []string {
	tb.Helper()
	switch i {
	case Npm:
		return []string{Program(tb, "npm"), "install", "--ignore-scripts"}
	case Pnpm:
		return []string{Node(tb, "24"), Tool(tb, "node_modules/pnpm/bin/pnpm.cjs"), "install", "--ignore-scripts"}
	case Yarn:
		return []string{Node(tb, "24"), Tool(tb, "managers/node_modules/yarn/bin/yarn.js"), "install", "--ignore-scripts", "--non-interactive"}
	case Berry:
		return []string{Node(tb, "24"), Tool(tb, "managers/node_modules/@yarnpkg/cli-dist/bin/yarn.js"), "install"}
	default:
		// With install scripts off, Bun is in the package for this platform.
		found, err := filepath.Glob(filepath.Join(Tool(tb, "managers/node_modules/@oven"), "bun-*", "bin", "bun"))
		if len(found) == 0 {
			tb.Fatal("no package under .tools/managers/node_modules/@oven holds Bun:", err)
		}
		return []string{found[0], "install", "--ignore-scripts"}
	}
}
