package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
	"go.yaml.in/yaml/v3"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

var record = flag.String("record", "", "record the interface of the last release from this `folder`, which has its source and its lockguard")

// Each line that was recorded from the last release still holds. There may be more.
func TestReleasedInterfaceStillHolds(t *testing.T) {
	t.Parallel()
	file := "testdata/released/" + lastRelease + "-interface.txtar"
	archive, err := txtar.ParseFile(file)
	testbed.Must(t, err)
	b := build{t: t, source: testbed.Root(), path: os.Getenv("PATH"), project: releasedProject(t, lastRelease)}
	if *record != "" {
		b.source = *record
		b.path = *record + string(os.PathListSeparator) + b.path
	}
	for i, section := range archive.Files {
		lines := b.observe(section.Name)
		slices.Sort(lines)
		if *record != "" {
			archive.Files[i].Data = []byte(strings.Join(slices.Compact(lines), "\n") + "\n")
			continue
		}
		if len(section.Data) == 0 {
			t.Errorf("%s: nothing is recorded", section.Name)
		}
		for promised := range strings.Lines(string(section.Data)) {
			if !slices.Contains(lines, strings.TrimSuffix(promised, "\n")) {
				t.Errorf("%s\nno longer gives: %s", section.Name, promised)
			}
		}
	}
	if *record != "" {
		testbed.Must(t, os.WriteFile(file, txtar.Format(archive), 0o666))
	}
}

func TestReleasedKindsKeepTheirNames(t *testing.T) {
	const kinds = `install-script source replaced uses global binary any-integrity any-dependency null-lifted redirect-lifted redirect
		rerouted condition cascade extra-hash pin-removed manifest-removed onerror rule-lowered exception ignore pin-glob-removed
		trust loads permission unenforced access owners`
	for id := range strings.FieldsSeq(kinds) {
		mustRun(t, ".", "rules", id)
	}
}

// A build is one version of lockguard: its source, a PATH that leads to it, and a project to try it on.
type build struct {
	t                     *testing.T
	source, path, project string
}

// observe returns the lines of a section of the record.
func (b build) observe(section string) []string {
	switch section {
	case "commands":
		return b.commands("lockguard")
	case "rules":
		return b.rules()
	case "action.yml":
		return b.action()
	case "lockguard.schema.json":
		var schema any
		testbed.Must(b.t, json.Unmarshal([]byte(testbed.Read(b.t, b.source, section)), &schema))
		return schemaKeys(schema)
	default:
		return b.outcome(section)
	}
}

func (b build) shell(dir, script string) (stdout string, status int) {
	cmd := testbed.Command(b.t, dir, "sh", "-ec", script)
	cmd.Env = append(cmd.Env, "PATH="+b.path)
	output, err := cmd.Output()
	if cmd.ProcessState == nil {
		b.t.Fatal(err)
	}
	return string(output), cmd.ProcessState.ExitCode()
}

// commands lists a command and those below it. A flag comes with its short form, whether it takes a value, and its default.
func (b build) commands(command string) []string {
	lines := []string{command}
	help, _ := b.shell(b.project, command+" --help")
	parts := regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)( \S+)?  .*?(?:\(default (".*")\))?$`)
	for _, match := range parts.FindAllStringSubmatch(help, -1) {
		short, long, value, fallback := match[1], match[2], match[3], match[4]
		if value != "" {
			value = " VALUE"
		}
		lines = append(lines, command+" "+long+value)
		if short != "" {
			lines = append(lines, command+" "+short+" is "+long)
		}
		if fallback != "" {
			lines = append(lines, command+" "+long+" defaults to "+fallback)
		}
	}
	if !strings.Contains(help, command+" [command]") {
		return lines
	}
	offered, _ := b.shell(b.project, strings.Replace(command, "lockguard", "lockguard __complete", 1)+" ''")
	for line := range strings.Lines(offered) {
		if name, _, isCommand := strings.Cut(line, "\t"); isCommand {
			lines = append(lines, b.commands(command+" "+name)...)
		}
	}
	return lines
}

func (b build) rules() (lines []string) {
	output, _ := b.shell(b.project, "lockguard rules --format json")
	var rules []struct{ ID, Level, DevLevel string }
	testbed.Must(b.t, json.Unmarshal([]byte(output), &rules))
	for _, r := range rules {
		lines = append(lines, r.ID+" "+r.Level+" "+r.DevLevel)
	}
	return lines
}

func (b build) action() (lines []string) {
	var action struct {
		Inputs, Outputs map[string]struct{ Default string }
	}
	testbed.Must(b.t, yaml.Unmarshal([]byte(testbed.Read(b.t, b.source, "action.yml")), &action))
	for name, input := range action.Inputs {
		lines = append(lines, fmt.Sprintf("input %s defaults to %q", name, input.Default))
	}
	for name := range action.Outputs {
		lines = append(lines, "output "+name)
	}
	return lines
}

// schemaKeys lists the names of properties, at any depth.
func schemaKeys(schema any) (keys []string) {
	node, _ := schema.(object)
	properties, _ := node["properties"].(object)
	keys = slices.Collect(maps.Keys(properties))
	for _, child := range node {
		keys = append(keys, schemaKeys(child)...)
	}
	return keys
}

// outcome runs a script in a copy of the project. It returns the exit status, and the fields of any JSON that was printed.
func (b build) outcome(script string) []string {
	dir := filepath.Join(testbed.Dir(b.t, nil), "repo")
	testbed.Must(b.t, os.CopyFS(dir, os.DirFS(b.project)))
	output, status := b.shell(dir, script)
	lines := []string{fmt.Sprint("exit ", status)}
	var value any
	if json.Unmarshal([]byte(output), &value) == nil {
		lines = append(lines, jsonFields("", value)...)
	}
	return lines
}

// jsonFields gives the type of each field, or its value if programs tell cases apart by it.
func jsonFields(path string, value any) (lines []string) {
	switch value := value.(type) {
	case object:
		for name, field := range value {
			lines = append(lines, jsonFields(path+"."+name, field)...)
		}
		return lines
	case []any:
		for _, item := range value {
			lines = append(lines, jsonFields(path+"[]", item)...)
		}
		return append(lines, path+" is a list")
	case nil:
		return nil
	case bool:
		return []string{fmt.Sprint(path, " = ", value)}
	case float64:
		if path == ".version" {
			return []string{fmt.Sprint(path, " = ", value)}
		}
		return []string{path + " is a number"}
	default:
		name := path[strings.LastIndex(path, ".")+1:]
		if slices.Contains([]string{"rule", "ruleId", "level", "kind", "risk", "state"}, name) {
			return []string{fmt.Sprint(path, " = ", value)}
		}
		return []string{path + " is a string"}
	}
}
