package run

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"os/exec"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"

	"github.com/lockguard-dev/lockguard/internal/system/environ"
)

// A plan is how to start a Node whose own options bear on enforcement. preload/launch.cjs makes it, as
// only that Node knows how it reads an env file.
type plan struct {
	Env   map[string]string `json:"env"`
	Flags []string          `json:"flags"`
	// Refusal is the reason not to start it, if there is one.
	Refusal string `json:"refusal"`
}

// planSigns are parts of every option that calls for a plan. A false match only costs time.
func planSigns() []string {
	return strings.Fields(`-permission _permission allow-worker allow_worker --env-file config-file
		experimental-policy experimental_policy policy-integrity policy_integrity`)
}

// grantNeedsPlan reports whether flags allow workers, and not all the files that Node would open to those.
func grantNeedsPlan(flags []string) bool {
	return slices.Contains(flags, "--allow-worker") && !slices.Contains(flags, "--allow-fs-read=*")
}

func needsPlan(variable string, args []string) bool {
	line := variable + " " + strings.Join(args, " ")
	return slices.ContainsFunc(planSigns(), func(sign string) bool { return strings.Contains(line, sign) })
}

// askPlan returns a [Refusal] for options that cannot be combined with enforcement.
func (s *setup) askPlan(ctx context.Context, dir, preload string, args []string) (plan, error) {
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, s.node, preload, "json")
	cmd.Dir = dir
	cmd.Env = s.env.With(nodeOptions, "")
	cmd.Stderr = &complaint
	cmd.Stdin = strings.NewReader(strings.Join(slices.Concat([]string{s.env.Get(nodeOptions)}, args), "\x00") + "\x00")
	var p plan
	output, err := cmd.Output()
	if err != nil {
		return p, fmt.Errorf("cannot read the options of the command with %s: %w: %s", s.node, err, &complaint)
	}
	if err := json.Unmarshal(output, &p); err != nil {
		return p, fmt.Errorf("cannot read the options of the command with %s: %w", s.node, err)
	}
	if p.Refusal != "" {
		return p, refuse("%s", p.Refusal)
	}
	return p, nil
}

// planVariable serves a command that is not Node itself, where only NODE_OPTIONS is known ahead.
func (s *setup) planVariable(ctx context.Context, l *Launch, preload string) error {
	if s.node == "" || !needsPlan(s.env.Get(nodeOptions), nil) {
		return nil
	}
	p, err := s.askPlan(ctx, l.Dir, preload, nil)
	if err != nil {
		return err
	}
	if s.kind != packageManager {
		l.Env = p.apply(l.Env)
	}
	return nil
}

func (p plan) apply(env environ.Env) environ.Env {
	for _, name := range slices.Sorted(maps.Keys(p.Env)) {
		env = env.With(name, p.Env[name])
	}
	return env
}
