package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/lock"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/sri"
)

type lockFlags struct {
	options   lock.Options
	algorithm string
	dryRun    bool
	add       bool
}

func (a *app) lockCommand() *cobra.Command {
	var f lockFlags
	cmd := &cobra.Command{
		Use:   "lock [GLOB...]",
		Short: "Write the manifest, or bring its pins and those of pages up to date",
		Long: `Lock pins each script and entry point, the production dependencies, and each package
that those reach, with the exact specifiers that each file loads. With no manifest
yet, it approves what it finds.

Afterwards a new builtin or package needs approval. On a terminal lock asks, once
for each package. Elsewhere it updates the rest, names what waits, and exits 1.

In pages and import maps it replaces stale hashes, and changes nothing else.
With --add, the local scripts and stylesheets of the given pages get a first pin.

Globs restrict the changes to some files, and can pin files of any type.`,
		Example: `  lockguard lock
  lockguard lock lib/db.js
  lockguard lock 'dist/**/*.js' 'scripts/*.sh'
  lockguard lock --add index.html
  npm update && lockguard lock --dry-run`,
		RunE: func(cmd *cobra.Command, args []string) error {
			f.options.Globs = args
			return a.lock(cmd.Context(), f)
		},
	}
	flags := cmd.Flags()
	flags.BoolVarP(&f.options.Yes, "yes", "y", false, "approve every new builtin and package")
	flags.StringVar(&f.algorithm, "algorithm", "", "the `HASH` to use: sha256, sha384 or sha512 (default: an entry's own, or sha384)")
	flags.BoolVar(&f.options.AllowDynamic, "allow-dynamic", false, "let the files that compute a specifier load anything")
	flags.BoolVar(&f.options.Prune, "prune", false, "drop the packages that are not installed, or that nothing reaches")
	flags.BoolVar(&f.options.Seal, "seal", false, "hash the trusted files too, for a deploy")
	flags.BoolVar(&f.add, "add", false, "pin the local scripts and stylesheets of the given pages")
	flags.BoolVar(&a.staged, "staged", false, "pin the bytes in the index, for a partial commit")
	flags.BoolVar(&f.dryRun, "dry-run", false, "say what would change, and write nothing")
	a.addDeployRoot(cmd)
	return cmd
}

func parseAlgorithm(name string) (sri.Algorithm, error) {
	algorithm, err := sri.ParseAlgorithm(name)
	if err != nil {
		return 0, fmt.Errorf("--algorithm: %w", err)
	}
	return algorithm, nil
}

func (a *app) lock(ctx context.Context, f lockFlags) (err error) {
	if f.algorithm != "" {
		f.options.Algorithm, err = parseAlgorithm(f.algorithm)
	}
	if err := cmp.Or(err, a.checkFormat()); err != nil {
		return err
	}
	result, err := a.prepareLock(ctx, f)
	if err == nil && !f.dryRun {
		err = result.Write()
	}
	if err != nil {
		return err
	}
	if !result.IsComplete() {
		a.status = failed
	}
	versioned := struct {
		Version int `json:"version"`
		*lock.Result
	}{1, result}
	return a.emit(versioned, func(p *page) {
		for _, plan := range result.Manifests {
			p.plan(plan, f.dryRun)
		}
		p.pagePlans(result, f.dryRun)
	})
}

func (a *app) prepareLock(ctx context.Context, f lockFlags) (*lock.Result, error) {
	progress := a.startProgress()
	defer progress.stop()
	o := a.projectOptions()
	o.MayCreate, o.Progress = true, progress.update
	p, err := project.Open(ctx, o)
	if err != nil {
		return nil, err
	}
	defer p.Close()
	if prompt := a.newPrompt(); prompt != nil && !f.dryRun {
		f.options.Ask = func(r lock.Request) (lock.Answer, error) {
			progress.stop()
			return askApproval(prompt, r)
		}
	}
	if f.add {
		return lock.PrepareAdd(p, f.options)
	}
	return lock.PrepareAll(p, f.options)
}

func askApproval(prompt *prompt, r lock.Request) (lock.Answer, error) {
	var question page
	question.linef("%s now loads:", packageName(r))
	var rows [][]string
	for _, need := range r.Needs {
		name := need.Name
		if need.Powerful {
			name += " (powerful)"
		}
		rows = append(rows, []string{name, fmt.Sprintf("%s:%d", need.Path, need.Line)})
	}
	question.table("  ", rows)
	said, err := prompt.ask(question.String(), "Allow that? (n denies it, l leaves it for later)")
	return map[reply]lock.Answer{yes: lock.Approve, no: lock.Deny}[said], err
}

// packageName gives a package's folder too, where its name does not tell it.
func packageName(r lock.Request) string {
	switch {
	case r.Dir == ".":
		return cmp.Or(r.Package, "this project")
	case r.Dir == "node_modules/"+r.Package, strings.Contains(r.Dir, "node_modules/.pnpm/"):
		return r.Package
	}
	return r.Package + " (" + r.Dir + ")"
}

func (p *page) plan(plan *lock.Plan, dryRun bool) {
	verbs := map[bool]string{true: "created", false: "updated"}
	if dryRun {
		verbs = map[bool]string{true: "would create", false: "would update"}
	}
	pins := text.Count(plan.Pins, "pin")
	if plan.Trusted > 0 {
		pins += ", " + text.Count(plan.Trusted, "trusted file")
	}
	switch {
	case plan.Changed:
		p.linef("%s %s: %s", verbs[plan.Created], plan.Path, pins)
	case plan.IsComplete() && !plan.Behind:
		p.linef("%s is up to date: %s", plan.Path, pins)
	default:
		p.linef("%s is unchanged: %s", plan.Path, pins)
	}
	p.entryPoints(plan.EntryPoints)
	if plan.Created {
		p.requests("These use powerful builtins:", plan.Approved, func(n lock.Need) bool { return n.Powerful })
	} else {
		p.changes(plan.Repinned, plan.Added, plan.Dropped)
		p.requests("Approved:", plan.Approved, nil)
	}
	p.requests("Denied:", plan.Denied, nil)
	p.requests("Waiting for approval:", plan.Waiting, nil)
	if len(plan.Waiting) > 0 {
		p.linef("To decide, run this again on a terminal. To approve all of it, add --yes.")
	}
	p.remarks(plan.Notes, plan.Refusals)
}

// entryPoints puts first those that are not pinned.
func (p *page) entryPoints(points []lock.EntryPoint) {
	var pinned, others []string
	for _, point := range points {
		if point.State == string(entrypoint.Found) {
			pinned = append(pinned, point.Path)
		} else {
			others = append(others, point.Path+" ("+strings.ReplaceAll(point.State, "-", " ")+")")
		}
	}
	if len(points) > 0 {
		p.linef("  entry points: %s", text.List(append(others, pinned...), 6))
	}
}

// pagePlans names the pages that change, and counts the rest.
func (p *page) pagePlans(result *lock.Result, dryRun bool) {
	var notes, refusals []string
	var current, pins int
	for _, plan := range result.Pages {
		notes, refusals = append(notes, plan.Notes...), append(refusals, plan.Refusals...)
		if plan.Changed {
			p.linef("%s %s: %s", map[bool]string{true: "would update", false: "updated"}[dryRun], plan.Path, text.Count(plan.Pins, "pin"))
			p.changes(plan.Repinned, plan.Added, nil)
		} else {
			current, pins = current+1, pins+plan.Pins
		}
	}
	if current > 0 {
		p.linef("%s unchanged: %s", text.Count(current, "page"), text.Count(pins, "pin"))
	}
	const maxNotes = 10
	if len(notes) > maxNotes+1 {
		notes = append(notes[:maxNotes], "and "+text.Number(len(notes)-maxNotes)+" more, which --format json lists")
	}
	p.remarks(append(notes, result.Notes...), refusals)
}

func (p *page) changes(repinned, added, dropped []string) {
	var rows [][]string
	for i, files := range [][]string{repinned, added, dropped} {
		if len(files) > 0 {
			rows = append(rows, []string{[]string{"repinned", "added", "dropped"}[i], text.List(byPackage(files), 3)})
		}
	}
	p.table("  ", rows)
}

// byPackage gives the installed packages by name, where a list is too long to show whole.
func byPackage(files []string) (items []string) {
	if len(files) <= 3 {
		return files
	}
	key := func(file string) string {
		_, name := resolve.Installed(file)
		return cmp.Or(name, "./"+file)
	}
	var packages []string
	for _, same := range collect.GroupBy(files, key) {
		if repo.InNodeModules(same[0]) {
			packages = append(packages, key(same[0])+" ("+text.Count(len(same), "file")+")")
		} else {
			items = append(items, same[0])
		}
	}
	return append(items, packages...)
}

func (p *page) remarks(notes, refusals []string) {
	if len(notes)+len(refusals) > 0 && p.Len() > 0 {
		p.linef("")
	}
	for _, note := range notes {
		p.linef("note: %s", note)
	}
	for _, refusal := range refusals {
		p.linef("error: %s", refusal)
	}
}

// requests lists what each package needs, the powerful builtins first. A nil keep keeps all.
func (p *page) requests(title string, requests []lock.Request, keep func(lock.Need) bool) {
	var rows [][]string
	for _, r := range requests {
		names := map[bool][]string{}
		for _, need := range r.Needs {
			if keep == nil || keep(need) {
				names[need.Powerful] = append(names[need.Powerful], need.Name)
			}
		}
		if len(names) > 0 {
			rows = append(rows, []string{packageName(r), strings.Join(slices.Concat(names[true], names[false]), ", ")})
		}
	}
	if len(rows) > 0 {
		p.linef("")
		p.linef("%s", title)
		p.table("  ", rows)
	}
}
