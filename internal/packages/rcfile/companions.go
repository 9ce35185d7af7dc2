package rcfile

import (
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Companion is a file that a manager finds by its name, and that has no keys for the table.
type Companion struct {
	Name    string
	Manager lockfile.Manager
	// Role is [Runs], [Reads], [OwnScript] or [Unknown].
	Role Role
	// Effect completes "which ...".
	Effect string
	// If is the row that must be true for the file to count, or is empty.
	If string
	// IsShared is set for a file of variables that mostly belong to the application. See [SteersInstall].
	IsShared bool
}

var steering = text.Regexp(`(?i)\b(bun_|npm_config_|node_(options|path|tls_|extra_ca)|(https?|all)_proxy|(dy)?ld_|git_(ssh|config|exec|proxy)|(bash_env|path|shell|home)\s*[=:])`)

// SteersInstall reports whether a file of variables mentions one that a manager or its scripts go by.
func SteersInstall(content []byte) bool { return steering().Match(content) }

// Companions returns those of all managers.
func Companions() []Companion {
	const byPNPM, byNPM = "pnpm runs, even with scripts off", "npm runs when it resolves packages"
	const forBun = "sets the environment of Bun's installs"
	return []Companion{
		{Name: ".env", Manager: lockfile.Bun, Role: Reads, Effect: forBun, IsShared: true},
		{Name: ".env.local", Manager: lockfile.Bun, Role: Reads, Effect: forBun, IsShared: true},
		{Name: ".env.production", Manager: lockfile.Bun, Role: Reads, Effect: forBun, IsShared: true},
		{Name: ".env.production.local", Manager: lockfile.Bun, Role: Reads, Effect: forBun, IsShared: true},
		{Name: ".pnpmfile.cjs", Manager: lockfile.PNPM, Role: Runs, Effect: byPNPM},
		{Name: ".pnpmfile.mjs", Manager: lockfile.PNPM, Role: Runs, Effect: byPNPM},
		{Name: ".npm-extension.cjs", Manager: lockfile.NPM, Role: Runs, Effect: byNPM},
		{Name: ".npm-extension.mjs", Manager: lockfile.NPM, Role: Runs, Effect: byNPM},
		{Name: "yarn.config.cjs", Manager: lockfile.Berry, Role: Runs, Effect: "Yarn runs on each install", If: Constraints},
		{Name: ".env.yarn", Manager: lockfile.Berry, Role: Reads, Effect: "sets the environment of Yarn's scripts"},
		{Name: ".corepack.env", Role: Reads, Effect: "says where Corepack gets the package manager, and what it checks"},
		{Name: "binding.gyp", Role: OwnScript, Effect: "an install builds"},
		{Name: ".yarnclean", Manager: lockfile.Yarn1, Effect: "deletes files of installed packages"},
		{Name: "package.yaml", Manager: lockfile.PNPM, Effect: "pnpm takes for a package.json"},
		{Name: "package.json5", Manager: lockfile.PNPM, Effect: "pnpm takes for a package.json"},
	}
}
