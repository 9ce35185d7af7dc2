package main

import (
	"fmt"
	"os/exec"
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

// topFolder returns the folder under internal that holds a package, or else the one under the module's root.
func topFolder(importPath string) (folder string, isOurs bool) {
	name, isOurs := strings.CutPrefix(importPath, "github.com/lockguard-dev/lockguard/")
	if name == "internal/js/imports" { // it uses manifest.Loader, which releases export and so cannot move down
		return "js/imports", isOurs
	}
	folder, _, _ = strings.Cut(strings.TrimPrefix(name, "internal/"), "/")
	return folder, isOurs
}

// The table is a total order, so no two top folders can import each other.
func TestDocsGiveTheLayersOfImports(t *testing.T) {
	_, table, _ := strings.Cut(testbed.Read(t, testbed.Root(), "docs/architecture.md"), "| layer | top folders |")
	table, _, _ = strings.Cut(table, "\n\n")
	var order []string
	for _, name := range regexp.MustCompile("`([^`]+)`").FindAllStringSubmatch(table, -1) {
		order = append(order, name[1])
	}
	unused := slices.Clone(order)
	list := exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", `{{.ImportPath}} {{join .Imports " "}}`)
	for line := range strings.Lines(testbed.Output(t, list)) {
		packages := strings.Fields(line)
		from, isOurs := topFolder(packages[0])
		if !isOurs {
			continue
		}
		if !slices.Contains(order, from) {
			t.Errorf("the top folder %s is in no layer", from)
		}
		unused = slices.DeleteFunc(unused, func(name string) bool { return name == from })
		for _, imported := range packages[1:] {
			if to, isOurs := topFolder(imported); isOurs && slices.Index(order, to) < slices.Index(order, from) {
				t.Errorf("%s imports %s, whose top folder does not come after %s", packages[0], imported, from)
			}
		}
	}
	if len(unused) > 0 {
		t.Error("the table names what is no top folder:", unused)
	}
}
