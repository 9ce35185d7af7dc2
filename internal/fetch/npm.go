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

	"golang.org/x/sync/errgroup"

	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/packages/registry"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
)

// Outside returns env without the entries of PATH that are in the folder root, so that [Missing] runs no
// program of that repository.
func Outside(env environ.Env, root string) environ.Env {
	root = ospath.Real(root)
	return env.WithoutInPath(func(folder string) bool {
		relative, err := filepath.Rel(root, ospath.Real(folder))
		return err == nil && filepath.IsLocal(relative)
	})
}

// npm is the user's npm, in a project of its own that has no settings.
type npm struct {
	program, dir string
	env          environ.Env
	choice       registry.Choice
	// hasOwnTimeout is set if the user has said how long to wait for an answer.
	hasOwnTimeout bool
}

// openNpm finds npm, and prepares the empty folder dir for it. cache is where the tarballs go, and "" leaves that to npm.
func openNpm(ctx context.Context, env environ.Env, dir, cache string) (*npm, error) {
	env = env.WithoutInPath(environ.MayBeProjects)
	n := &npm{program: env.LookPath(dir, "npm"), dir: dir, env: env}
	if n.program == "" {
		return nil, errors.New("cannot find npm on the PATH, outside the project: fetch needs it, whichever manager installs the packages")
	}
	// npm looks upward for a project, and stops here.
	if err := os.WriteFile(filepath.Join(dir, packagejson.Name), []byte("{}\n"), 0o600); err != nil {
		return nil, fmt.Errorf("cannot make a folder for npm to run in: %w", err)
	}
	var own, builtIn map[string]string
	var both errgroup.Group
	both.Go(func() (err error) {
		own, err = n.settings(ctx)
		return err
	})
	both.Go(func() (err error) {
		builtIn, err = n.builtInSettings(ctx)
		return err
	})
	if err := both.Wait(); err != nil {
		return nil, err
	}
	n.choice = registry.NewChoice(builtIn["registry"], own)
	n.hasOwnTimeout = own["fetch-timeout"] != builtIn["fetch-timeout"]
	if cache != "" {
		// As an argument, a path with a space would keep cmd.exe from finding an npm.cmd that has one too.
		n.env = n.env.With("npm_config_cache", cache)
		_ = n.choice.Remember(cache) // npm cannot write there either, and says why
	}
	return n, nil
}

// settings returns npm's configuration with its defaults. npm leaves credentials out of it.
func (n *npm) settings(ctx context.Context, flags ...string) (map[string]string, error) {
	output, said, err := n.run(ctx, append([]string{"config", "list", "--json"}, flags...)...)
	if err != nil {
		return nil, err
	}
	if said != "" {
		return nil, fmt.Errorf("%s does not work: %q", n.program, said.summary())
	}
	var values map[string]any
	if err := json.Unmarshal(output, &values); err != nil {
		return nil, fmt.Errorf("cannot read the configuration that %s prints: %w", n.program, err)
	}
	settings := map[string]string{}
	for key, value := range values {
		settings[key] = fmt.Sprint(value)
	}
	return settings, nil
}

// builtInSettings returns those that npm has if the user sets nothing.
func (n *npm) builtInSettings(ctx context.Context) (map[string]string, error) {
	bare := *n
	bare.env = slices.DeleteFunc(slices.Clone(n.env), func(variable string) bool { return strings.HasPrefix(strings.ToLower(variable), "npm_config_") })
	return bare.settings(ctx, "--userconfig=user", "--globalconfig=global", "--cache=cache")
}

// cacheAdd returns "" if all of the specs are now in the cache. With isPatient, npm tries again as in an install, which by
// default takes up to 70 seconds.
func (n *npm) cacheAdd(ctx context.Context, specs []Spec, isPatient bool) (complaint, error) {
	// "npm ci" minds neither a release's age nor an old copy of its document. A date also has npm ask for the whole
	// document only, where it would ask for the short form first.
	args := []string{"cache", "add", "--json=false", "--before=9999-01-01", "--prefer-offline=false", "--prefer-online"}
	if !isPatient {
		args = append(args, "--fetch-retries=0")
	}
	if !n.hasOwnTimeout { // which is five minutes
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
	if err != nil && !errors.Is(err, exec.ErrWaitDelay) { // npm has succeeded, and something that it started holds its streams
		return nil, "", fmt.Errorf("cannot run %s: %w", n.program, err)
	}
	return output, "", nil
}
