package rcfile

import (
	"cmp"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// User holds the settings of npm that no project has a say in, by key. A value may be a secret.
type User map[string]string

// ReadUser returns the settings in the environment, in ~/.npmrc, in the global npmrc and in npm's own, of which the
// first counts. It runs nothing, so it misses the last two where a shim stands for Node. A file that cannot be read
// sets nothing.
func ReadUser(env environ.Env) User {
	u := User{}
	for _, variable := range env {
		const prefix = "npm_config_"
		name, value, _ := strings.Cut(variable, "=")
		if key, isSetting := strings.CutPrefix(strings.ToLower(name), prefix); isSetting && value != "" {
			u[strings.ReplaceAll(key, "_", "-")] = value
		}
	}
	u.fill(readNpmrc(env, cmp.Or(u.Path(env, "userconfig"), filepath.Join(Home(env), string(NPMRC)))))

	prefix, builtIn := installation(env)
	u.fill(readNpmrc(env, cmp.Or(u.Path(env, "globalconfig"), builtIn.Path(env, "globalconfig"),
		filepath.Join(cmp.Or(u.Path(env, "prefix"), builtIn.Path(env, "prefix"), env.Get("PREFIX"), prefix), "etc", "npmrc"))))
	u.fill(builtIn)
	return u
}

// Home returns the user's home folder, or "".
func Home(env environ.Env) string { return cmp.Or(env.Get("HOME"), env.Get("USERPROFILE")) }

// Path returns a setting that names a file or folder, with "~/" expanded.
func (u User) Path(env environ.Env, key string) string {
	if rest, found := strings.CutPrefix(u[key], "~/"); found {
		return filepath.Join(Home(env), rest)
	}
	return u[key]
}

func (u User) fill(weaker User) {
	for key, value := range weaker {
		u[key] = cmp.Or(u[key], value)
	}
}

// installation returns the folder that Node is installed in, and the settings that came with npm.
func installation(env environ.Env) (prefix string, builtIn User) {
	env = env.WithoutInPath(environ.MayBeProjects)
	node, npm := env.LookPath("", "node"), env.LookPath("", "npm")
	if node == "" || npm == "" {
		return "", nil
	}
	bin := filepath.Dir(ospath.Real(node))
	if runtime.GOOS == "windows" {
		return bin, readNpmrc(env, filepath.Join(filepath.Dir(npm), "node_modules", "npm", "npmrc"))
	}
	return filepath.Dir(bin), readNpmrc(env, filepath.Join(ospath.Real(npm), "..", "..", "npmrc"))
}

func readNpmrc(env environ.Env, file string) User {
	u := User{}
	for _, m := range parseINI(readSystemFile(file)).Members {
		u[m.Name] = Expand(scalar(m.Value), env)
	}
	return u
}

var variable = text.Regexp(`\$\{(\w+)(?:\?|:?-([^}]*))?\}`)

// Expand fills in "${NAME}", and the forms with "?" and with Berry's fallback.
func Expand(value string, env environ.Env) string {
	return variable().ReplaceAllStringFunc(value, func(written string) string {
		match := variable().FindStringSubmatch(written)
		return cmp.Or(env.Get(match[1]), match[2])
	})
}

// ShowURL returns a registry's URL for people, with "…" for each part that is a variable or may be a token.
func ShowURL(location string) string {
	scheme, rest, _ := strings.Cut(location, "//")
	host := Host(location)
	if (scheme != "https:" && scheme != "http:") || strings.Contains(host, "$") {
		return "…"
	}
	rest, _, _ = strings.Cut(rest, "?")
	parts := strings.Split(rest, "/")
	for i, part := range parts {
		if (part != "" && !plainWord().MatchString(part)) || likeToken().MatchString(part) {
			parts[i] = "…"
		}
	}
	parts[0] = host
	return scheme + "//" + strings.Join(parts, "/")
}
