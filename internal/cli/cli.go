// Package cli is the lockguard command. No other package touches the terminal or decides on an exit
// status.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// The exit statuses.
const (
	passed      = 0
	failed      = 1 // findings, or a refusal
	couldNotRun = 2
)

// A Process is the surroundings of one run.
type Process struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Env            environ.Env
	// Version is set in a release. Otherwise it is taken from the build.
	Version string
	// BeforeMuchWork is called before a command reads a whole project or manifest. isUrgent says that a commit
	// or a program waits for the command, so that time matters more than memory. It may be nil.
	BeforeMuchWork func(isUrgent bool)
	// GiveUp ends the process from another goroutine, at the time limit. If it is nil, there is no limit.
	GiveUp func(error)
}

// An app is one run of the command, with the options that every subcommand has.
type app struct {
	Process
	dir, config, format, output string
	manifests                   []string
	deployRoot, rev             string
	staged                      bool

	clock  clock
	status int
}

// Run runs lockguard with the arguments that follow its name, and returns the exit status.
func Run(ctx context.Context, args []string, p Process) int {
	if p.BeforeMuchWork == nil {
		p.BeforeMuchWork = func(bool) {}
	}
	a := &app{Process: p}
	if err := a.execute(ctx, args); err != nil {
		return Abort(p.Stderr, err)
	}
	return a.status
}

func (a *app) execute(ctx context.Context, args []string) error {
	if err := a.startClock(); err != nil {
		return err
	}
	defer a.clock.stop()
	root := a.rootCommand()
	root.SetArgs(append([]string{}, args...)) // cobra takes nil for the process's own
	return root.ExecuteContext(ctx)
}

// Abort says why lockguard cannot go on, and returns the exit status for that.
func Abort(stderr io.Writer, err error) int {
	for _, line := range errorLines(err) {
		fmt.Fprintln(stderr, "lockguard:", text.Escape(line))
	}
	return couldNotRun
}

// errorLines gives each of several joined errors a line. A line break inside one is only text.
func errorLines(err error) (lines []string) {
	joined, ok := err.(interface{ Unwrap() []error })
	if !ok {
		return []string{err.Error()}
	}
	for _, each := range joined.Unwrap() {
		lines = append(lines, errorLines(each)...)
	}
	return lines
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use: "lockguard",
		Long: `lockguard checks that every pinned file is still what was approved, and that it
loads only what it was allowed to. It detects change; it is not a sandbox.

Exit status: 0 passed; 1 findings, or a refusal; 2 could not check.`,
		Example: `  lockguard check              compare the files and packages with their pins
  lockguard diff origin/main   show what this branch newly allows
  lockguard init               set this repository up
  lockguard lock               write policy.json, or bring it up to date`,
		Version:       a.version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetIn(a.Stdin)
	root.SetOut(a.Stdout)
	root.SetErr(a.Stderr)
	root.SetVersionTemplate("lockguard {{.Version}}\n")
	root.SetFlagErrorFunc(usageError)

	flags := root.PersistentFlags()
	flags.StringVarP(&a.dir, "directory", "C", "", "run as if started in `DIR`")
	flags.StringArrayVar(&a.manifests, "manifest", nil, "use this manifest `FILE`, not those discovered (repeatable)")
	flags.StringVar(&a.config, "config", "", "read this `FILE`, not lockguard.json")
	flags.StringVar(&a.format, "format", "text", "write in this `FORMAT`: text or json; some commands have more")
	flags.StringVarP(&a.output, "output", "o", "", "write to `FILE`, not to standard output")
	flags.Bool("version", false, "print the version")
	complete(root, "format", reportFormats()...)

	addGroup(root, "1. Check and review, with no set-up:", a.checkCommand(), a.diffCommand(), a.acceptCommand(), a.fetchCommand())
	addGroup(root, "2. Pin each file and what it may load:", a.initCommand(), a.lockCommand(), a.hookCommand(), a.runCommand(), a.explainCommand(), a.permissionsCommand())
	addGroup(root, "3. Say who may change what:", a.accessCommand())
	root.AddCommand(a.hashCommand(), a.rulesCommand(), a.actionCommand())
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		cmd.Version = root.Version
		if cmd.Name() == "completion" {
			requireSubcommand(cmd)
		}
	}
	requireSubcommand(root)
	return root
}

// addGroup adds commands that the help lists under one title.
func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title})
	for _, cmd := range commands {
		cmd.GroupID = title
		root.AddCommand(cmd)
	}
}

// requireSubcommand makes a command that only groups others fail without one, so that a slip in a
// script does not pass.
func requireSubcommand(group *cobra.Command) {
	group.Args = cobra.ArbitraryArgs
	group.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			cmd.SetOut(cmd.ErrOrStderr())
			return errors.Join(cmd.Help(), errors.New("name a command"))
		}
		var names []string
		for _, sub := range cmd.Commands() {
			if !sub.Hidden {
				names = append(names, sub.Name())
			}
		}
		return fmt.Errorf("there is no command %s: %s", text.Quote(args[0]), text.Suggest(args[0], names))
	}
}

func usageError(cmd *cobra.Command, err error) error {
	return fmt.Errorf("%w. See: %s --help", err, cmd.CommandPath())
}

// arguments accepts from least to most arguments. A negative most is no limit.
func arguments(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return usageError(cmd, fmt.Errorf("an argument is missing: %s", cmd.Use))
		case most >= 0 && len(args) > most:
			return usageError(cmd, fmt.Errorf("the argument %s is one too many", text.Quote(args[most])))
		}
		return nil
	}
}

// notEmpty refuses a flag that is given with no value, as by a variable that is not set. To take that
// for an absent flag would drop a check.
func notEmpty(cmd *cobra.Command, flags ...string) error {
	for _, name := range flags {
		if f := cmd.Flags().Lookup(name); f.Changed && f.Value.String() == "" {
			return usageError(cmd, fmt.Errorf("--%s is empty", name))
		}
	}
	return nil
}

// complete gives the shell the values of a flag.
func complete(cmd *cobra.Command, flag string, values ...string) {
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)) // the flag exists
}

// oneOf checks the value of a flag.
func oneOf(flag, value string, known ...string) error {
	if slices.Contains(known, value) {
		return nil
	}
	return fmt.Errorf("--%s cannot be %s: %s", flag, text.Quote(value), text.Suggest(value, known))
}

func (a *app) addDeployRoot(cmd *cobra.Command) {
	cmd.Flags().StringVar(&a.deployRoot, "deploy-root", "", "the `PATH` where the repository lives when it runs, for keys such as file:///app/x.js")
}

func (a *app) projectOptions() project.Options {
	return project.Options{Dir: a.dir, Env: a.Env, Staged: a.staged, Rev: a.rev, Manifests: a.manifests, Config: a.config, DeployRoot: a.deployRoot}
}

// configOf is the work of a command that needs no more of a project.
func configOf(p *project.Project) (*config.Config, error) { return p.Config, nil }

func (a *app) version() string {
	if a.Version != "" {
		return a.Version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return strings.TrimPrefix(info.Main.Version, "v")
	}
	return "0.0.0-dev"
}
