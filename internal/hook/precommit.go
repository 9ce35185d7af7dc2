package hook

import (
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/lockguard-dev/lockguard/internal/text"
)

const preCommitFile = ".pre-commit-config.yaml"

type preCommitConfig struct {
	DefaultStages []string `yaml:"default_stages"`
	Repos         []struct {
		Repo  string           `yaml:"repo"`
		Hooks []preCommitEntry `yaml:"hooks"`
	} `yaml:"repos"`
}

type preCommitEntry struct {
	ID        string   `yaml:"id"`
	Entry     string   `yaml:"entry"`
	Args      []string `yaml:"args"`
	Stages    []string `yaml:"stages"`
	AlwaysRun bool     `yaml:"always_run"`
}

// entryFor returns the entry that runs lockguard in a hook whichever files are staged, or nil.
func (c preCommitConfig) entryFor(hook string) *preCommitEntry {
	for _, repo := range c.Repos {
		for _, e := range repo.Hooks {
			isPublished := repo.Repo != "local" && e.ID == "lockguard" // as .pre-commit-hooks.yaml has it
			isLocal := e.AlwaysRun && hasCall(e.Entry+" "+strings.Join(e.Args, " "))
			stages := e.Stages
			if len(stages) == 0 {
				stages = c.DefaultStages
			}
			// Before version 3.2, the stages had no "pre-".
			if (isPublished || isLocal) && (len(stages) == 0 || slices.Contains(stages, hook) || slices.Contains(stages, strings.TrimPrefix(hook, "pre-"))) {
				return &e
			}
		}
	}
	return nil
}

func (f finder) preCommit() *Manager {
	m := &Manager{Name: "pre-commit", Then: "pre-commit install -t " + strings.Join(namesOf(f.hooks), " -t "), unwired: f.unwired(preCommitMark)}
	content := f.read(preCommitFile)
	var config preCommitConfig
	if yaml.Unmarshal(content, &config) != nil {
		config = preCommitConfig{}
	}
	a := Addition{File: preCommitFile, Lines: preCommitLines(content, config.DefaultStages), Done: true}
	isSkipped := false
	for _, h := range f.hooks {
		e := config.entryFor(h.Name)
		if e == nil {
			a.Done = false
			continue
		}
		m.requireProgram(e.Entry, f.root, f.env)
		isSkipped = isSkipped || slices.Contains(strings.Split(strings.ReplaceAll(f.env.Get("SKIP"), " ", ""), ","), e.ID)
	}
	if !a.Done {
		a.Where = "under repos"
	}
	if isSkipped {
		m.turnedOffBy("SKIP")
	}
	m.Additions = []Addition{a}
	return m
}

var firstRepo = text.Regexp(`(?m)^( *)- +repo:`)

// preCommitLines returns an entry that fits in with a configuration's indentation and its names for stages.
func preCommitLines(content []byte, defaultStages []string) []string {
	lines := []string{
		"- repo: local", "  hooks:", "    - id: lockguard", "      name: lockguard", "      entry: " + commitCommand,
		"      language: system", "      pass_filenames: false", "      always_run: true",
	}
	if slices.Contains(defaultStages, "commit") || slices.Contains(defaultStages, "push") {
		lines = append(lines, "      stages: [commit, merge-commit]")
	} else if len(defaultStages) > 0 {
		lines = append(lines, "      stages: [pre-commit, pre-merge-commit]")
	}
	if first := firstRepo().FindSubmatch(content); first != nil {
		for i := range lines {
			lines[i] = string(first[1]) + lines[i]
		}
	}
	return lines
}
