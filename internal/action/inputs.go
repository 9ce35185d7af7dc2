package action

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// TokenVariable is the variable that holds the job's token.
const TokenVariable = "INPUT_TOKEN"

// The values of the input fetch.
const (
	fetchAll     = "true"
	fetchChanged = "changed"
	fetchNothing = "false"
)

// inputs are those of action.yml. Their paths are absolute, except for the manifests.
type inputs struct {
	dir, sarifFile        string
	manifests             []string
	profile, failOn, base string
	fetch, failOnRisk     string
}

func readInputs(env environ.Env, workspace string) (in inputs, err error) {
	in = inputs{
		profile: cmp.Or(env.Get("INPUT_PROFILE"), "production"),
		failOn:  cmp.Or(env.Get("INPUT_FAIL_ON"), "error"),
		base:    env.Get("INPUT_BASE"),
	}
	if workspace, err = ospath.RealDir(workspace); err != nil {
		return in, err
	}
	if in.dir, err = ospath.RealDir(ospath.From(workspace, env.Get("INPUT_DIRECTORY"))); err != nil {
		return in, fmt.Errorf("the input directory: %w", err)
	}
	if name := env.Get("INPUT_SARIF_FILE"); name != "" {
		in.sarifFile = ospath.From(workspace, name)
	}
	if strings.ContainsAny(in.dir+in.sarifFile, "\r\n") { // they become outputs, of a line each
		return in, errors.New("the input directory or sarif-file has a line break")
	}
	for line := range strings.Lines(env.Get("INPUT_MANIFEST")) {
		if name := strings.TrimSpace(line); name != "" {
			in.manifests = append(in.manifests, name)
		}
	}
	in.fetch = cmp.Or(env.Get("INPUT_FETCH"), fetchAll)
	if !slices.Contains([]string{fetchAll, fetchChanged, fetchNothing}, in.fetch) {
		return in, fmt.Errorf("the input fetch cannot be %s: write true or false, or changed", text.Quote(in.fetch))
	}
	in.failOnRisk = env.Get("INPUT_FAIL_ON_RISK")
	if in.failOnRisk != "" && !slices.Contains(review.Gates(), in.failOnRisk) {
		return in, fmt.Errorf("the input fail-on-risk cannot be %s: write high, medium or low", text.Quote(in.failOnRisk))
	}
	return in, nil
}
