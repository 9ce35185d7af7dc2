package packages

import (
	"maps"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A manager links each package's programs into node_modules/.bin, which comes first on the PATH of every script.

// isSystemTool reports whether scripts and builds commonly call a program of that name, and expect the system's.
func isSystemTool(name string) bool {
	switch name {
	case "sh", "bash", "zsh", "dash", "cmd", "powershell", "pwsh", "env", "sudo", "su", "ssh", "scp", "rsync", "gpg", "openssl",
		"git", "gh", "curl", "wget", "tar", "gzip", "unzip", "make", "cmake", "cc", "c++", "gcc", "g++", "clang", "ld",
		"python", "python3", "pip", "perl", "ruby", "java", "go", "cargo", "docker", "kubectl", "aws", "gcloud", "az",
		"ls", "cat", "cp", "mv", "rm", "ln", "mkdir", "chmod", "touch", "find", "grep", "sed", "awk", "xargs",
		"basename", "dirname", "readlink", "uname":
		return true
	}
	return false
}

// publisherOf returns the package that a runtime, a package manager or a common tool comes in, or "".
func publisherOf(program string) string {
	switch program {
	case "node", "deno", "bun", "node-gyp":
		return program
	case "nodejs":
		return "node"
	case "bunx":
		return "bun"
	}
	managers := launch.Managers()
	if i := slices.IndexFunc(managers, func(m launch.Manager) bool { return m.Name == program }); i >= 0 {
		return managers[i].Package
	}
	return ""
}

// shadowingPrograms returns a widening for each new program that takes a name which is not the package's to take.
func (p *packageChange) shadowingPrograms(c codeChange) (found []change.Widening) {
	for _, name := range slices.Sorted(maps.Keys(c.now.Programs)) {
		if _, hadIt := c.before.Programs[name]; hadIt {
			continue
		}
		w := change.Widening{Kind: kind.Bin, Object: name, Evidence: wholeFiles(packagejson.Name)}
		if file := c.now.Programs[name].File; file != "" {
			w.Evidence = wholeFiles(packagejson.Name, file)
		}
		plain := strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(name), ".exe"), ".cmd") // as macOS and Windows find it
		publisher := publisherOf(plain)
		if isSystemTool(plain) || (publisher != "" && publisher != p.Name) {
			w.Verb = "offers a program under the name of a common tool:"
		} else if owner := p.rival(plain); owner != "" {
			w.Verb = "offers a program under the name of " + owner + "'s:"
		} else {
			continue
		}
		found = append(found, w)
	}
	return found
}

// rival returns another package of the lockfile that has a program of some name, or "". One product may offer a
// program from two packages, as jest does with jest-cli, and playwright with @playwright/test.
func (p *packageChange) rival(program string) string {
	isNamedForIt := p.Name == program || p.Name == program+"-cli" || strings.HasPrefix(p.Name, "@"+program+"/")
	for _, other := range p.file.neighbours.owners[program] {
		isItsPart := slices.Contains(other.Dependencies, p.Name)
		isItsFront := isNamedForIt && (slices.Contains(p.To.Dependencies, other.Name) || other.Name == program)
		if other.Name != p.Name && !isItsPart && !isItsFront {
			return other.Name
		}
	}
	return ""
}

// callers returns the entries whose hooks may call a program of one entry: its dependents, and as programs are
// hoisted, any other entry that is known to have a hook.
func (l *lockfileChange) callers(provider *lockfile.Package) (callers []*lockfile.Package) {
	seen := map[string]bool{provider.ID(): true}
	for _, entry := range slices.Concat(l.neighbours.graph.Dependents(provider), l.neighbours.hooked) {
		mayHaveHook := entry.HasInstallScript || !isNPM2(l.now)
		if mayHaveHook && !seen[entry.ID()] && entry.Origin != lockfile.Local && entry.Origin != lockfile.Bundled {
			seen[entry.ID()] = true
			callers = append(callers, entry)
		}
	}
	return callers
}

// compareCalledPrograms reports the programs that run other code than before, and that another package's hook calls.
func (p *packageChange) compareCalledPrograms(c codeChange) {
	changed := c.now.ChangedPrograms(c.before)
	if len(changed) == 0 {
		return
	}
	// The hooks of a new package have a line of their own.
	callers := slices.DeleteFunc(p.file.callers(p.To), p.file.neighbours.isNew)
	profiles := p.file.prover.Profiles(callers)
	var unread []string
	for _, caller := range callers {
		profile := profiles[caller].Profile
		if profile == nil {
			if slices.Contains(p.file.neighbours.graph.Dependents(p.To), caller) {
				unread = append(unread, caller.Name)
			}
			continue
		}
		for _, hook := range profile.Hooks {
			for _, program := range slices.Sorted(maps.Keys(changed)) {
				if files := changed[program]; hook.MayCall(program) {
					object := describeChanged(files) + ", by " + caller.Name + "'s " + hook.String()
					p.report(change.Widening{Kind: kind.InstallScript, Verb: runsAtInstall, Object: object, Evidence: wholeFiles(files...)})
				}
			}
		}
	}
	if len(unread) > 0 {
		p.addDoubt(doubt.Doubt{Why: "its programs changed, and no tarball is at hand to tell whether a hook of " + text.List(unread, 3) + " calls one"})
	}
}
