package hook

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// A lefthookJob is a hook, a command, a job or a group in lefthook's configuration. They nest.
type lefthookJob struct {
	Run      string                 `yaml:"run"`
	Commands map[string]lefthookJob `yaml:"commands"`
	Jobs     []lefthookJob          `yaml:"jobs"`
	Group    *lefthookJob           `yaml:"group"`
	Skip     any                    `yaml:"skip"`
	Glob     any                    `yaml:"glob"`
}

// call returns the command line that runs lockguard whichever files are staged, or "".
func (j lefthookJob) call() string {
	if j.Skip == true || j.Glob != nil {
		return ""
	}
	call, _ := findCall(j.Run)
	for _, inner := range j.Commands {
		call = cmp.Or(call, inner.call())
	}
	for _, inner := range j.Jobs {
		call = cmp.Or(call, inner.call())
	}
	if j.Group != nil {
		call = cmp.Or(call, j.Group.call())
	}
	return call
}

func (f finder) lefthookFile(stem string) string {
	return f.first(stem+".y*ml", "."+stem+".y*ml", ".config/"+stem+".y*ml", "*"+stem+".toml", ".config/"+stem+".toml", "*"+stem+".json*", ".config/"+stem+".json*")
}

func (f finder) lefthook() *Manager {
	m := &Manager{Name: "lefthook", Then: "lefthook install", unwired: f.unwired(lefthookMark)}
	a := Addition{File: cmp.Or(f.lefthookFile("lefthook"), "lefthook.yml")}
	local := f.lefthookFile("lefthook-local")
	var present []string
	for _, h := range f.hooks {
		job, isPresent := f.lefthookJob(a.File, h.Name)
		override, _ := f.lefthookJob(local, h.Name)
		if override.Skip == true || override.Commands["lockguard"].Skip == true {
			m.faults = append(m.faults, local+" skips "+h.Name+", so lockguard does not run: remove its skip")
		}
		call := cmp.Or(job.call(), override.call())
		m.requireProgram(call, f.root, f.env)
		if call != "" {
			continue
		}
		a.Lines = append(a.Lines, lefthookLines(a.File, h.Name)...)
		if isPresent {
			present = append(present, h.Name)
		}
	}
	if a.Done = a.Lines == nil; a.Done {
		a.Lines = lefthookLines(a.File, namesOf(f.hooks)...)
	}
	if present != nil {
		a.Where = "merged into its " + strings.Join(present, " and ") + ", with no skip or glob"
	}
	m.Additions = []Addition{a}
	if value := f.env.Get("LEFTHOOK"); value == "0" || value == "false" {
		m.turnedOffBy("LEFTHOOK")
	}
	if slices.Contains(strings.Split(f.env.Get("LEFTHOOK_EXCLUDE"), ","), "lockguard") {
		m.turnedOffBy("LEFTHOOK_EXCLUDE")
	}
	if !f.findsLefthook() {
		m.faults = append(m.faults, "the lefthook program is gone, so its hooks let every commit through. Install it again, then: lefthook install")
	}
	return m
}

// lefthookJob returns what a configuration says of a hook, and reports whether it names the hook.
func (f finder) lefthookJob(file, hook string) (job lefthookJob, found bool) {
	content := f.read(file)
	if filepath.Ext(file) == ".toml" {
		return tomlJob(string(content), hook)
	}
	var sections map[string]yaml.Node // JSON is YAML too
	if yaml.Unmarshal(jsonComment().ReplaceAll(content, nil), &sections) != nil {
		return job, false
	}
	section, found := sections[hook]
	if found && section.Decode(&job) != nil {
		return lefthookJob{}, true
	}
	return job, found
}

var (
	jsonComment = text.Regexp(`(?m)^\s*//.*$`)
	tomlSetting = text.Regexp(`^(run|skip|glob)\s*=\s*["']*(.*?)["']*$`)
)

// tomlJob reads tables such as [pre-commit.commands.NAME] and [[pre-commit.jobs]], with a setting on each line.
func tomlJob(content, hook string) (job lefthookJob, found bool) {
	var current *lefthookJob
	for line := range strings.Lines(content) {
		line = strings.TrimSpace(line)
		table := strings.Trim(line, "[]")
		switch setting := tomlSetting().FindStringSubmatch(line); {
		case strings.HasPrefix(line, "[") && table == hook:
			current = &job
		case strings.HasPrefix(line, "[") && strings.HasPrefix(table, hook+"."):
			job.Jobs = append(job.Jobs, lefthookJob{})
			current = &job.Jobs[len(job.Jobs)-1]
			found = found || table == hook+".commands.lockguard" // only that table cannot be appended
		case strings.HasPrefix(line, "["):
			current = nil
		case setting == nil || current == nil:
		case setting[1] == "run":
			current.Run = setting[2]
		case setting[1] == "skip":
			current.Skip = setting[2] == "true"
		default:
			current.Glob = setting[2]
		}
	}
	return job, found
}

func lefthookLines(file string, hooks ...string) (lines []string) {
	for _, name := range hooks {
		switch ext := filepath.Ext(file); {
		case ext == ".toml":
			lines = append(lines, "["+name+".commands.lockguard]", `run = "`+commitCommand+`"`)
		case strings.HasPrefix(ext, ".json"):
			lines = append(lines, `"`+name+`": {"commands": {"lockguard": {"run": "`+commitCommand+`"}}},`)
		default:
			lines = append(lines, name+":", "  commands:", "    lockguard:", "      run: "+commitCommand)
		}
	}
	return lines
}

// lefthookProbe matches where lefthook's hook looks for the program: on PATH, and where it was when it wrote the hook.
var lefthookProbe = text.Regexp(`(?m)^\s*(?:el)?if "?(lefthook|\S*/\S.*?)"? -h >`)

func (f finder) findsLefthook() bool {
	if f.env.Get("LEFTHOOK_BIN") != "" || f.first("node_modules/lefthook*", "node_modules/@evilmartians/lefthook*") != "" {
		return true
	}
	return slices.ContainsFunc(lefthookProbe().FindAllSubmatch(f.hooks[0].content, -1), func(probe [][]byte) bool {
		return f.env.LookPath(f.root, string(probe[1])) != ""
	})
}
