package main

import (
	"fmt"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/tailscale/hujson"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// expectFile compares a file of the project with what it should hold, or with -update rewrites it.
func expectFile(t *testing.T, name, want string) {
	t.Helper()
	if *update {
		testbed.Write(t, testbed.Root(), testbed.Files{name: want})
	}
	if testbed.Read(t, testbed.Root(), name) != want {
		t.Errorf("%s is out of date. To rewrite it: go test ./cmd/lockguard -run Docs -update", name)
	}
}

func TestDocsListTheRules(t *testing.T) {
	var table, sections strings.Builder
	for _, rule := range audit.Rules() {
		level := string(rule.Level)
		if rule.DevLevel != rule.Level {
			level += "; dev: " + string(rule.DevLevel)
		}
		fmt.Fprintf(&table, "| [`%s`](#%[1]s) | %s | %s |\n", rule.ID, level, rule.Summary)
		fmt.Fprintf(&sections, "\n## %s\n\n%s. %s\n\n**What to do.** %s\n", rule.ID, rule.Summary, rule.Description, rule.Help)
	}
	expectFile(t, "docs/rules.md", "# Rules\n\n<!-- Generated from audit/rule_*.go by: go test ./cmd/lockguard -run Docs -update -->\n\n"+
		"`lockguard rules ID` prints the same. [`lockguard.json`](configuration.md) changes levels and makes exceptions.\n\n"+
		"| rule | level | meaning |\n|---|---|---|\n"+table.String()+sections.String())
}

// Each configuration in the docs is valid, both for lockguard and for the schema that editors use.
func TestDocsConfigurations(t *testing.T) {
	schema, err := jsonschema.NewCompiler().Compile(filepath.Join(testbed.Root(), "lockguard.schema.json"))
	testbed.Must(t, err)
	pages, _ := filepath.Glob(filepath.Join(testbed.Root(), "docs/*.md"))
	samples := []string{testbed.Read(t, testbed.Root(), config.Name)}
	for _, page := range pages {
		for _, block := range regexp.MustCompile("(?s)```jsonc\n(.*?)```").FindAllStringSubmatch(testbed.Read(t, page), -1) {
			samples = append(samples, block[1])
		}
	}
	if len(samples) < 2 {
		t.Error("the docs show no configuration")
	}
	invalid := []string{`{"pins": []}`, `{"rules": {"drift": "warn"}}`, `{"exceptions": [{"rule": "drift"}]}`, `{"pin": "a"}`}
	for _, rule := range audit.Rules() {
		samples = append(samples, fmt.Sprintf(`{"rules": {%q: "off"}}`, rule.ID))
	}
	for _, sample := range slices.Concat(samples, invalid) {
		standard, err := hujson.Standardize([]byte(sample))
		testbed.Must(t, err)
		value, err := jsonschema.UnmarshalJSON(strings.NewReader(string(standard)))
		testbed.Must(t, err)
		_, ownErr := config.Parse(config.Name, []byte(sample))
		if schemaErr, want := schema.Validate(value), slices.Contains(invalid, sample); (schemaErr != nil) != want || (ownErr != nil) != want {
			t.Errorf("%s\nlockguard: %v\nschema: %v", sample, ownErr, schemaErr)
		}
	}
}

func TestDocsGiveTheLayersOfImports(t *testing.T) {
	const module = "github.com/lockguard-dev/lockguard/"
	_, table, _ := strings.Cut(testbed.Read(t, testbed.Root(), "docs/architecture.md"), "| layer | packages |")
	table, _, _ = strings.Cut(table, "\n\n")
	layers := map[string]int{}
	for row, line := range strings.Split(regexp.MustCompile(`\([^)]*\)`).ReplaceAllString(table, ""), "\n") {
		for _, name := range regexp.MustCompile("`([^`]+)`").FindAllStringSubmatch(line, -1) {
			layers[path.Base(name[1])] = row
		}
	}
	list := exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", `{{.ImportPath}} {{join .Imports " "}}`)
	for line := range strings.Lines(testbed.Output(t, list)) {
		packages := slices.DeleteFunc(strings.Fields(line), func(name string) bool { return !strings.HasPrefix(name, module) })
		for _, imported := range packages {
			if layer := layers[path.Base(imported)]; layer == 0 || layer < layers[path.Base(packages[0])] {
				t.Errorf("%s imports %s, which is in a higher layer or in none", packages[0], imported)
			}
		}
	}
	if len(layers) < 20 {
		t.Error("the table has only", layers)
	}
}
