package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/lock"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/run"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/sri"
)

type runFlags struct {
	pin   sri.Integrity
	emit  string
	learn bool
	terms run.Terms
	lock  lockFlags
}

func (a *app) runCommand() *cobra.Command {
	var f runFlags
	cmd := &cobra.Command{
		Use:   "run [flags] -- COMMAND...",
		Short: "Run a Node program with the manifest enforced",
		Long: `Run starts a command so that Node loads only the content and the specifiers that the
manifest allows, in its workers and child processes too. It is not a sandbox: code
that you approved can still do all that its user can.

The exit status is the command's. If that does not start, it is 1 for a refusal,
and 2 for any other reason.`,
		Example: `  lockguard run -- node app.js
  lockguard run --policy-integrity "$POLICY_SRI" -- npm start
  lockguard run --verify --admit /etc/app/config.json -- node app.js
  lockguard run --report violations.jsonl -- npm start
  lockguard run --learn -- npm test
  lockguard run --emit dist/enforce.cjs`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.validate(cmd, args); err != nil {
				return usageError(cmd, err)
			}
			err := a.run(cmd.Context(), f, args)
			if refusal, ok := errors.AsType[run.Refusal](err); ok {
				a.tell("%s", refusal)
				a.status = failed
				return nil
			}
			return err
		},
	}
	flags := cmd.Flags()
	flags.SetInterspersed(false) // what follows the program's name is the program's
	flags.Func("policy-integrity", "refuse a manifest that does not match this `SRI` string", func(value string) (err error) {
		f.pin, err = sri.Parse(value)
		return err
	})
	flags.StringVar(&f.emit, "emit", "", "write a preload for node --require to `FILE`, and run nothing")
	flags.BoolVar(&f.terms.Verify, "verify", false, "compare every pinned file that is present before the program starts")
	flags.StringVar(&f.terms.Report, "report", "", "refuse nothing, and append each distinct violation to `FILE`, for lock --from")
	flags.StringArrayVar(&f.terms.Admit, "admit", nil, "let `FILE` load with no pin, such as configuration outside the project; repeatable")
	flags.BoolVar(&f.learn, "learn", false, "allow what the manifest does not list, then offer to add it")
	flags.BoolVarP(&f.lock.options.Yes, "yes", "y", false, "with --learn: approve every new builtin and package")
	flags.BoolVar(&f.lock.dryRun, "dry-run", false, "with --learn: say what would change, and write nothing")
	return cmd
}

func (f *runFlags) validate(cmd *cobra.Command, args []string) error {
	given := cmd.Flags().Changed
	switch emits := given("emit"); {
	case emits && (len(args) > 0 || f.learn):
		return errors.New("--emit runs nothing, so it takes no command and no --learn")
	case emits && (f.emit == "" || filepath.Ext(f.emit) == ".mjs"):
		return errors.New("--emit writes CommonJS: name a file that ends in .cjs")
	case given("report") && (f.terms.Report == "" || strings.HasPrefix(f.terms.Report, "-")):
		return errors.New("--report takes a file, as in: lockguard run --report violations.jsonl -- node app.js")
	case given("report") && f.learn:
		return errors.New("give --report or --learn, not both. To learn from a report: lockguard lock --from FILE")
	case !emits && len(args) == 0:
		return errors.New("name a command, as in: lockguard run -- node app.js")
	case !f.learn && (given("yes") || given("dry-run") || given("format") || given("output")):
		return errors.New("--yes, --dry-run, --format and --output only apply with --learn")
	}
	return nil
}

// tell writes a line of lockguard's own, where it does not mix with the program's output.
func (a *app) tell(format string, args ...any) {
	fmt.Fprintln(a.Stderr, "lockguard:", text.Escape(fmt.Sprintf(format, args...)))
}

func (a *app) run(ctx context.Context, f runFlags, command []string) error {
	replaces := !f.learn && f.emit == "" && a.hasOwnStreams()
	granted, err := run.Granted(ctx, a.projectOptions())
	if err != nil {
		return err
	}
	if len(command) > 0 && launch.Runtime(command[0]) == launch.Deno {
		return a.runDeno(ctx, f, command, granted, replaces)
	}
	policy, err := run.Find(ctx, a.projectOptions())
	if err != nil {
		return err
	}
	if f.pin != nil {
		if err := policy.Pin(f.pin); err != nil {
			return err
		}
	}
	o := run.Options{Policy: policy, Command: command, Dir: a.dir, Env: a.Env, Terms: f.terms, Note: func(note string) { a.tell("%s", note) }}
	switch {
	case f.emit != "":
		return a.emitPreload(ctx, policy, f.terms, f.emit)
	case f.learn:
		return a.learn(ctx, o, f.lock)
	}
	if f.terms.Report != "" {
		a.tell("reporting to %s: nothing is refused in this run", f.terms.Report)
		if granted != nil {
			a.tell("the granted permissions are not enforced either, and the report does not cover them")
		}
		granted = nil
	}
	if granted != nil || f.terms.Verify || policy.IsGuarded() { // the whole manifest is about to be parsed
		a.BeforeMuchWork(true)
	}
	if granted != nil {
		if err := o.Restrict(granted); err != nil {
			return err
		}
	}
	return a.launch(ctx, o, replaces)
}

// hasOwnStreams reports whether a program that replaced this process would have the same streams.
func (a *app) hasOwnStreams() bool {
	for fd, stream := range []any{a.Stdin, a.Stdout, a.Stderr} {
		if file, ok := stream.(*os.File); !ok || file.Fd() != uintptr(fd) {
			return false
		}
	}
	return true
}

// launch runs the program, in the place of this process if it may and can.
func (a *app) launch(ctx context.Context, o run.Options, replace bool) error {
	l, err := run.Prepare(ctx, o)
	if err != nil {
		return err
	}
	defer l.Close()
	if l.Indirect {
		a.tell("%s is not Node: the manifest applies only to the Node processes that it starts", o.Command[0])
	}
	return a.start(ctx, l, replace)
}

func (a *app) start(ctx context.Context, l *run.Launch, replace bool) (err error) {
	a.clock.stop()
	defer a.clock.restart()
	if replace {
		if err := l.Exec(); !errors.Is(err, errors.ErrUnsupported) {
			return err
		}
	}
	a.status, err = l.Run(ctx, run.Streams{In: a.Stdin, Out: a.Stdout, Err: a.Stderr, Terminal: isTerminal(a.Stdin)})
	return err
}

func (a *app) learn(ctx context.Context, o run.Options, f lockFlags) error {
	if err := a.checkFormat(); err != nil {
		return err
	}
	record, err := os.CreateTemp(a.Env.Get("TMPDIR"), "lockguard-learn-")
	if err != nil {
		return err
	}
	defer os.Remove(record.Name()) //nolint:errcheck // the system cleans that folder too
	defer record.Close()
	if o.Record, err = filepath.Abs(record.Name()); err != nil {
		return err
	}
	a.tell("learning: files and specifiers that the manifest does not list are allowed in this run")
	if err := a.launch(ctx, o, false); err != nil {
		return err
	}
	lines, err := io.ReadAll(record)
	if err != nil {
		return err
	}
	if f.options.Trace, err = lock.ParseTrace(lines); err != nil {
		return err
	}
	status := a.status
	a.manifests = []string{o.Policy.File}
	err = a.lock(ctx, f)
	if status != passed {
		a.tell("the command exited with %d, so it may not have loaded all that it can", status)
		a.status = status
	}
	return err
}

func (a *app) emitPreload(ctx context.Context, policy *run.Policy, terms run.Terms, destination string) error {
	dir := filepath.Dir(a.path(destination))
	if err := os.MkdirAll(dir, 0o777); err != nil { //nolint:gosec // less the umask
		return fmt.Errorf("--emit: %w", err)
	}
	script, err := run.Standalone(policy, terms, a.dir, dir)
	if err != nil {
		return err
	}
	governed, err := project.Use(ctx, a.projectOptions(), func(p *project.Project) (string, error) {
		return governedPreload(p, policy.File, destination)
	})
	if err != nil {
		return err
	}
	if governed != "" {
		a.tell("list %s in %s: it holds the manifest's hash, so the manifest cannot pin it", governed, project.IgnoreFile)
	}
	return a.write(destination, func(w io.Writer) error {
		_, err := w.Write(script)
		return err
	})
}

// governedPreload returns the path of a preload that its own manifest would have to pin, or "".
func governedPreload(p *project.Project, manifestFile, destination string) (string, error) {
	name, inside := p.WorkDir.Rel(destination)
	own, _ := p.WorkDir.Rel(manifestFile)
	if name == own {
		return "", fmt.Errorf("--emit would replace the manifest %s: name a file that ends in .cjs", own)
	}
	if !inside || !js.IsScript(name) || p.Coverage.IsExempt(name) || p.Snapshot.IsIgnored(name) ||
		!p.Coverage.Governs(project.NewPolicy(p.Mount, own, nil), name) {
		return "", nil
	}
	return name, nil
}
