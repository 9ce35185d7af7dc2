package git

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/go-git/go-git/v5/plumbing/format/config"

	"github.com/lockguard-dev/lockguard/internal/system/ospath"
)

// Config holds the last value of each setting, keyed as git config --list prints it.
type Config map[string]string

// Bool reports whether a setting is true.
func (c Config) Bool(key string) bool {
	switch strings.ToLower(c[key]) {
	case "true", "yes", "on", "1":
		return true
	}
	return false
}

// readConfig asks git, because go-git follows neither includes nor the environment.
func (r *Repository) readConfig() error {
	r.Config = Config{}
	out, err := r.run("config", "-z", "--list")
	if errors.Is(err, exec.ErrNotFound) {
		return errors.Join(
			r.readConfigFile(r.userFile("config")),
			r.readConfigFile(filepath.Join(r.home(), ".gitconfig")),
			r.readConfigFile(filepath.Join(r.CommonDir, "config")),
		)
	}
	for _, record := range records(out) {
		key, value, hasValue := strings.Cut(record, "\n")
		if !hasValue {
			value = "true"
		}
		r.Config[key] = value
	}
	return err
}

func (r *Repository) readConfigFile(name string) error {
	content, err := ospath.ReadOptional(name)
	if err != nil {
		return err
	}
	file := config.New()
	if err := config.NewDecoder(bytes.NewReader(content)).Decode(file); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	for _, section := range file.Sections {
		for _, option := range section.Options {
			r.Config[strings.ToLower(section.Name+"."+option.Key)] = option.Value
		}
	}
	return nil
}

func (r *Repository) home() string { return cmp.Or(r.env.Get("HOME"), r.env.Get("USERPROFILE")) }

func (r *Repository) userFile(name string) string {
	return filepath.Join(cmp.Or(r.env.Get("XDG_CONFIG_HOME"), filepath.Join(r.home(), ".config")), "git", name)
}

// configuredPath returns the path that a setting names, or else the default.
func (r *Repository) configuredPath(key, fallback string) string {
	name := cmp.Or(r.Config[key], fallback)
	if rest, found := strings.CutPrefix(name, "~/"); found {
		name = filepath.Join(r.home(), rest)
	}
	return ospath.From(cmp.Or(r.WorkTree, r.Dir), name)
}

// HooksDir returns the folder in which git looks for hooks. It may not exist.
func (r *Repository) HooksDir() string {
	return ospath.Real(r.configuredPath("core.hookspath", filepath.Join(r.CommonDir, "hooks")))
}

// UnsetCommand returns the shell command that removes a setting from where it is made.
func (r *Repository) UnsetCommand(key string) string {
	out, _ := r.run("config", "--show-scope", "--get", key) // without an answer, the repository's own file is the best guess
	switch scope, _, _ := strings.Cut(string(out), "\t"); scope {
	case "global", "system", "worktree":
		return "git config --" + scope + " --unset-all " + key
	case "command":
		return "unset GIT_CONFIG_COUNT GIT_CONFIG_PARAMETERS"
	}
	return "git config --unset-all " + key
}

// Excludes returns the ignore files that are not part of the tree: the user's and the repository's.
func (r *Repository) Excludes() (user, local []byte, err error) {
	return r.outsideFiles("core.excludesfile", "ignore", "exclude")
}

// Attributes returns the attributes files that are not part of the tree: the user's and the
// repository's.
func (r *Repository) Attributes() (user, local []byte, err error) {
	return r.outsideFiles("core.attributesfile", "attributes", "attributes")
}

func (r *Repository) outsideFiles(key, userName, localName string) (user, local []byte, err error) {
	user, userErr := ospath.ReadOptional(r.configuredPath(key, r.userFile(userName)))
	local, localErr := ospath.ReadOptional(filepath.Join(r.CommonDir, "info", localName))
	return user, local, errors.Join(userErr, localErr)
}
