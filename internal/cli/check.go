package cli

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/hook"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/reporters"
)

type checkFlags struct {
	options         audit.Options
	profile, failOn string
	all, quiet      bool
	reports         []string
	// isHook is set if a hook runs the command, whoever installed the hook.
	isHook bool
}

func (a *app) checkCommand() *cobra.Command {
	var f checkFlags
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Compare the files with their pins, and their specifiers with what is allowed",
		Long: `Check audits the working tree: the tracked files, the untracked ones that git does
not ignore, and every pinned file. Outside a git repository it audits the folder.

Its formats are text, json, sarif, github (annotations) and markdown.`,
		Example: `  lockguard check
  lockguard check --staged
  lockguard check --rev HEAD --base origin/main --fail-on-risk high
  lockguard check --profile dev --fail-on warning
  lockguard check --only drift,missing-file --format json
  lockguard check --format github --report sarif=lockguard.sarif
  lockguard check -C build/app --deploy-root /app`,
		Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := notEmpty(cmd, "policy-integrity", "rev", "base", "fail-on-risk"); err != nil {
				return err
			}
			f.isHook = f.options.Staged && (hook.IsCommitting(a.Env) || hook.IsPreCommitRun(a.Env))
			if f.isHook && hook.IsPreCommitRun(a.Env) {
				f.options.Staged = false
			}
			if !cmd.Flags().Changed("quiet") {
				f.quiet = f.isHook
			}
			return a.check(cmd.Context(), f)
		},
	}
	flags := cmd.Flags()
	flags.BoolVar(&f.options.Staged, "staged", false, "audit the index, as it would be committed")
	flags.StringVar(&f.options.Rev, "rev", "", "audit the commit `REV`")
	flags.StringVar(&f.options.Base, "base", "", "compare with the merge base of `REV`")
	flags.StringArrayVar(&f.options.Actors, "actor", nil, "the `NAME` of one who made or approved the change since --base (repeatable)")
	flags.StringVar(&f.profile, "profile", "production", "the `PROFILE` of levels: production or dev")
	flags.StringVar(&f.failOn, "fail-on", "error", "exit 1 from this `LEVEL` up: error, warning, note or never")
	addFailOnRisk(cmd, &f.options.FailOnRisk)
	flags.StringSliceVar(&f.options.Only, "only", nil, "run only these `RULES`, separated by commas")
	flags.StringVar(&f.options.PolicyIntegrity, "policy-integrity", "", "the `SRI` string that the manifest must match")
	flags.BoolVar(&f.all, "all", false, "show every finding, even in a flood of one rule")
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "print no text if it passes with no warning (the default in a git hook)")
	flags.BoolVar(&f.options.NoCache, "no-cache", false, "neither read nor write the cache in the git directory")
	flags.StringArrayVar(&f.reports, "report", nil, "also write a report, given as `FORMAT=FILE` (repeatable)")
	a.addDeployRoot(cmd)
	complete(cmd, "profile", string(audit.Production), string(audit.Dev))
	complete(cmd, "fail-on", failLevels()...)
	complete(cmd, "only", ruleIDs()...)
	return cmd
}

func (a *app) check(ctx context.Context, f checkFlags) error {
	outputs, err := a.outputs(f.reports)
	if err != nil {
		return err
	}
	if err := oneOf("fail-on", f.failOn, failLevels()...); err != nil {
		return err
	}
	o := f.options
	o.Dir = a.dir
	o.Manifests = a.manifests
	o.Config = a.config
	o.DeployRoot = a.deployRoot
	o.Env = a.Env
	o.Profile = audit.Profile(f.profile)
	a.BeforeMuchWork(o.Staged)
	progress := a.startProgress("reading files")
	o.Progress = progress.update
	report, err := audit.Run(ctx, o)
	progress.stop()
	if f.isHook && o.PolicyIntegrity == "" && hook.IsUnpinnedBranch(ctx, a.projectOptions(), err) {
		report, err = &audit.Report{Findings: []audit.Finding{}}, nil
	}
	if err != nil {
		return err
	}
	if report.Summary.Gated > 0 || (f.failOn != "never" && report.Reaches(audit.Level(f.failOn))) {
		a.status = failed
	}
	isSilent := f.quiet && a.status == passed && !report.Reaches(audit.Warning)
	for _, out := range outputs {
		if isSilent && out.format == "text" && isStandardOutput(out.file) {
			continue
		}
		layout := reporters.TextOptions{Color: a.useColor(out.file), All: f.all, Command: checkCommandOf(o)}
		if err := a.write(out.file, func(w io.Writer) error { return a.render(w, report, out.format, layout) }); err != nil {
			return err
		}
	}
	return nil
}

// checkCommandOf returns a command that audits what some options do, ready to paste.
func checkCommandOf(o audit.Options) string {
	words := []string{"lockguard check"}
	add := func(flag string, values ...string) {
		for _, value := range values {
			if value != "" {
				words = append(words, flag, text.ShellWord(value))
			}
		}
	}
	if o.Staged {
		words = append(words, "--staged")
	}
	add("--rev", o.Rev)
	add("--base", o.Base)
	add("--actor", o.Actors...)
	add("--manifest", o.Manifests...)
	add("--config", o.Config)
	add("--deploy-root", o.DeployRoot)
	return strings.Join(words, " ")
}

func failLevels() []string { return []string{"error", "warning", "note", "never"} }

func reportFormats() []string { return []string{"text", "json", "sarif", "github", "markdown"} }

// An output is one report to write.
type output struct{ format, file string }

func (a *app) outputs(reports []string) ([]output, error) {
	if err := oneOf("format", a.format, reportFormats()...); err != nil {
		return nil, err
	}
	outputs := []output{{a.format, a.output}}
	for _, report := range reports {
		format, file, _ := strings.Cut(report, "=")
		if isStandardOutput(file) {
			return nil, fmt.Errorf("--report %s names no file: write FORMAT=FILE, or use --format for standard output", report)
		}
		if err := oneOf("report", format, reportFormats()...); err != nil {
			return nil, err
		}
		outputs = append(outputs, output{format, file})
	}
	return outputs, nil
}

func (a *app) render(w io.Writer, report *audit.Report, format string, layout reporters.TextOptions) error {
	switch format {
	case "json":
		return reporters.JSON(w, report)
	case "sarif":
		return reporters.SARIF(w, report, reporters.SARIFOptions{Version: a.version()})
	case "github":
		return reporters.GitHub(w, report)
	case "markdown":
		return reporters.Markdown(w, report)
	}
	return reporters.Text(w, report, layout)
}
