package fetch

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
)

// Outside returns env without the entries of PATH that are in the folder root, so that [Packages] runs no
// program of that repository.
func Outside(env environ.Env, root string) environ.Env {
	root = ospath.Real(root)
	return dropFromPath(env, func(folder string) bool {
		relative, err := filepath.Rel(root, ospath.Real(folder))
		return err == nil && filepath.IsLocal(relative)
	})
}

// mayBeProjects reports whether a project could choose the programs in an entry of PATH. npm run and npx put each
// node_modules/.bin there.
func mayBeProjects(folder string) bool {
	return !filepath.IsAbs(folder) || strings.HasSuffix(filepath.Clean(folder), filepath.Join("node_modules", ".bin"))
}

func dropFromPath(env environ.Env, drop func(folder string) bool) environ.Env {
	folders := slices.DeleteFunc(filepath.SplitList(env.Get("PATH")), drop)
	return env.With("PATH", strings.Join(folders, string(os.PathListSeparator)))
}

// npm is the user's npm, in a project of its own that has no settings.
type npm struct {
	program, dir string
	env          environ.Env
	// settings is the user's configuration, with npm's defaults. npm leaves credentials out of it.
	settings map[string]any
}

// openNpm finds npm, and prepares the empty folder dir for it.
func openNpm(ctx context.Context, env environ.Env, dir string) (*npm, error) {
	env = dropFromPath(env, mayBeProjects)
	n := &npm{program: env.LookPath(dir, "npm"), dir: dir, env: env}
	if n.program == "" {
		return nil, errors.New("cannot find npm on the PATH, outside the project: fetch needs it, whichever manager installs the packages")
	}
	// npm looks upward for a project, and stops here.
	if err := os.WriteFile(filepath.Join(dir, packagejson.Name), []byte("{}\n"), 0o600); err != nil {
		return nil, fmt.Errorf("cannot make a folder for npm to run in: %w", err)
	}
	output, said, err := n.run(ctx, "config", "list", "--json")
	if err != nil {
		return nil, err
	}
	if said != "" {
		return nil, fmt.Errorf("%s does not work: %q", n.program, said.summary())
	}
	if err := json.Unmarshal(output, &n.settings); err != nil {
		return nil, fmt.Errorf("cannot read the configuration that %s prints: %w", n.program, err)
	}
	return n, nil
}

func (n *npm) registryOf(spec Spec) string {
	scope, _, isScoped := strings.Cut(spec.Name, "/")
	registry, isSet := n.settings[scope+":registry"].(string)
	if !isScoped || !isSet {
		registry, _ = n.settings["registry"].(string)
	}
	return registry
}

// cacheAdd returns "" if all of the specs are now in the cache.
func (n *npm) cacheAdd(ctx context.Context, specs []Spec) (complaint, error) {
	// By default npm waits 70 seconds between its own tries, and five minutes for an answer.
	const defaultTimeout = 300_000.0
	args := []string{"cache", "add", "--json=false", "--fetch-retries=0"}
	if n.settings["fetch-timeout"] == defaultTimeout {
		args = append(args, "--fetch-timeout=30000")
	}
	args = append(args, "--")
	for _, spec := range specs {
		args = append(args, spec.String())
	}
	_, said, err := n.run(ctx, args...)
	return said, err
}

// run returns what npm prints, or its complaint if it fails. An error means that npm did not run to its end.
func (n *npm) run(ctx context.Context, args ...string) ([]byte, complaint, error) {
	// Without --workspaces=false, a project further up could claim the folder as its workspace. --prefix would stop
	// that too, but it also moves the user's global configuration.
	flags := []string{"--workspaces=false", "--ignore-scripts", "--update-notifier=false", "--loglevel=error", "--color=false"}
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, n.program, append(flags, args...)...)
	cmd.Dir = n.dir
	cmd.Env = n.env
	cmd.Stderr = &stderr
	cmd.WaitDelay = time.Second
	output, err := cmd.Output()
	if ctx.Err() != nil {
		return nil, "", ctx.Err()
	}
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.Exited() {
		return nil, complaint(stderr.String() + "\nnpm ended with " + exit.String()), nil
	}
	if err != nil {
		return nil, "", fmt.Errorf("cannot run %s: %w", n.program, err)
	}
	return output, "", nil
}
