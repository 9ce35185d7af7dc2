package launch

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// workflowPath matches the workflows of GitHub, Gitea and Forgejo, and composite actions.
var workflowPath = text.Regexp(`^\.(github|gitea|forgejo)/workflows/[^/]+\.ya?ml$|(^|/)action\.ya?ml$`)

func isYAML(name string) bool { return path.Ext(name) == ".yml" || path.Ext(name) == ".yaml" }

func isWorkflow(name string) bool { return isYAML(name) && workflowPath().MatchString(name) }

func isPipeline(name string) bool { return strings.HasSuffix(name, ".gitlab-ci.yml") }

// workflow adds the variables and the steps of a workflow or a composite action.
func (y yamlFile) workflow(root *yaml.Node) {
	y.variables(field(root, "env"))
	y.steps(field(root, "runs", "steps"), stepDefaults{})
	shared := stepDefaults{}.with(field(root, "defaults", "run"))
	for id, job := range pairs(field(root, "jobs")) {
		job = y.use(job)
		y.file.origin.Name = id.Value
		y.variables(field(job, "env"))
		y.steps(field(job, "steps"), shared.with(field(job, "defaults", "run")))
	}
}

type stepDefaults struct{ shell, dir string }

func (d stepDefaults) with(settings *yaml.Node) stepDefaults {
	return stepDefaults{cmp.Or(field(settings, "shell").Value, d.shell), cmp.Or(field(settings, "working-directory").Value, d.dir)}
}

func (y yamlFile) steps(list *yaml.Node, defaults stepDefaults) {
	for _, step := range y.use(list).Content {
		step = y.use(step)
		settings := defaults.with(step)
		y.file.origin.Dir = path.Clean(settings.dir)
		if strings.Contains(settings.dir, "$") {
			y.file.origin.Dir = ""
		}
		y.variables(field(step, "env"))
		// A plain command reads the same in PowerShell and cmd.
		shell, _, _ := strings.Cut(settings.shell, " ")
		if IsShell(shell) || slices.Contains([]string{"", "pwsh", "powershell", "cmd"}, shell) {
			for _, script := range y.words(field(step, "run")) {
				y.file.script(script)
			}
		}
	}
}

// pipeline adds the variables and the scripts of GitLab's CI.
func (y yamlFile) pipeline(root *yaml.Node) {
	y.job(root)
	for name, job := range pairs(root) {
		y.file.origin.Name = name.Value
		if job.Kind == yaml.MappingNode { // a list of lines is read where a job uses it
			y.job(job)
		}
	}
}

func (y yamlFile) job(job *yaml.Node) {
	y.variables(field(job, "variables"))
	for _, key := range []string{"before_script", "script", "after_script"} {
		var lines wordBuilder // they run in one shell, so that a cd lasts
		for _, line := range y.words(field(job, key)) {
			lines.add(line)
			lines.add(line.end().spelled("\n"))
		}
		if script := lines.word(); script.Text != "" {
			y.file.script(script)
		}
	}
}
