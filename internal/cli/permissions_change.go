package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/system/atomicfile"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A grantFile is the configuration file, as the keeper of the granted set.
type grantFile struct {
	name, root string
	set        *permissions.Set
}

func newGrantFile(p *project.Project) *grantFile {
	return &grantFile{cmp.Or(p.Config.Path, config.Name), p.Snapshot.Root, p.Config.Permissions(p.Snapshot.Root)}
}

// change edits the file as it is now, since a user may have saved it while a question waited.
func (g *grantFile) change(edit func(*permissions.Set) (*permissions.Set, error)) error {
	path := ospath.Real(filepath.Join(g.root, g.name))
	old, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	edited, err := config.EditPermissions(g.name, old, g.root, edit)
	if err != nil {
		return err
	}
	c, err := config.Parse(g.name, edited)
	if err != nil {
		return err
	}
	if g.set = c.Permissions(g.root); g.set == nil || bytes.Equal(old, edited) {
		return nil
	}
	return atomicfile.Write(path, edited, 0o666)
}

func (a *app) permissionsRequestCommand() *cobra.Command {
	var grant, deny bool
	cmd := &cobra.Command{
		Use:   "request [DESCRIPTOR...]",
		Short: "Decide on permissions, and record the answers",
		Long: `Request asks on the terminal about each permission whose state is prompt, and
records a grant or a denial in lockguard.json. One that is granted or denied stays
so. With no descriptor it goes through all that the launch commands ask for.

It exits 0 if all are then granted, and 1 if not.`,
		Example: `  lockguard permissions request
  lockguard permissions request --yes read=./data net=api.example.com:443
  lockguard permissions request --no run`,
		RunE: func(cmd *cobra.Command, args []string) error {
			said := later
			switch {
			case grant && deny:
				return usageError(cmd, errors.New("--yes and --no exclude each other"))
			case grant:
				said = yes
			case deny:
				said = no
			}
			return a.permissionsRequest(cmd.Context(), args, said)
		},
	}
	cmd.Flags().BoolVarP(&grant, "yes", "y", false, "grant, without asking")
	cmd.Flags().BoolVar(&deny, "no", false, "deny, without asking")
	return cmd
}

func (a *app) permissionsRequest(ctx context.Context, args []string, said reply) error {
	questions, _, err := a.questions(args)
	if err != nil {
		return err
	}
	p, err := project.Open(ctx, a.projectOptions())
	if err != nil {
		return err
	}
	defer p.Close()
	if len(args) == 0 {
		if questions, err = a.allAsks(p); err != nil {
			return err
		}
	}
	file, prompt := newGrantFile(p), a.newPrompt()
	var recorded int
	for _, q := range questions {
		if file.set.Query(q.Descriptor).State != permissions.Prompt {
			continue
		}
		decision := said
		if decision == later && prompt != nil {
			if decision, err = askPermission(prompt, q); err != nil {
				return err
			}
		}
		if decision == later {
			continue
		}
		q.Side = map[reply]permissions.Side{yes: permissions.Allow, no: permissions.Deny}[decision]
		if err := file.change(func(s *permissions.Set) (*permissions.Set, error) { return s.Record(q.Entry) }); err != nil {
			return err
		}
		recorded++
	}
	answers := a.answers(file.set, questions)
	return a.emit(answers, func(p *page) { p.requested(answers, recorded, file.name) })
}

// allAsks returns what the launch commands ask for, each once. Whole kinds come last, so that to refuse
// one does not decide on the narrow requests too.
func (a *app) allAsks(p *project.Project) (questions []question, err error) {
	survey, err := permissions.Find(p.Snapshot, p.IsSearched, p.Snapshot.Root)
	if err != nil {
		return nil, err
	}
	for _, f := range unreadable(survey) {
		fmt.Fprintln(a.Stderr, text.Escape("note: "+placeName(f.At)+": not checked: "+f.Message))
	}
	seen := map[permissions.Descriptor]bool{}
	for _, l := range survey.Launches {
		for _, q := range asksOf(l, p.Snapshot.Root) {
			if !seen[q.Descriptor] {
				seen[q.Descriptor], questions = true, append(questions, q)
			}
		}
	}
	isWhole := func(q question) bool { return q.Value == "" }
	whole := slices.DeleteFunc(slices.Clone(questions), func(q question) bool { return !isWhole(q) })
	return append(slices.DeleteFunc(questions, isWhole), whole...), nil
}

func askPermission(prompt *prompt, q question) (reply, error) {
	var background page
	if q.At.Path == "" {
		background.linef("Requested: %s", q.name)
	} else {
		background.linef("%s asks for %s", placeName(q.At), q.name)
	}
	if effect := (permissions.Entry{Descriptor: q.Descriptor}).Escape(); effect != "" {
		background.linef("  That allows %s.", effect)
	}
	return prompt.ask(background.String(), "Grant it? (n denies it, l leaves it for later)")
}

func (p *page) requested(answers []answer, recorded int, file string) {
	if p.answers("", answers); len(answers) == 0 {
		p.linef("No launch command asks for a permission.")
	}
	has := func(state permissions.State) bool {
		return slices.ContainsFunc(answers, func(x answer) bool { return x.State == state })
	}
	switch {
	case recorded > 0:
		p.linef("Recorded %s in %s.", text.Count(recorded, "answer"), file)
	case has(permissions.Denied):
		p.linef("To lift a denial, remove it from %s.", file)
	}
	if has(permissions.Prompt) {
		p.linef("To decide, run this on a terminal, or add --yes or --no.")
	}
}

func (a *app) permissionsRevokeCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "revoke DESCRIPTOR...",
		Short: "Take grants back",
		Long: `Revoke removes from lockguard.json every grant that is stronger than a descriptor,
or equal to it, and names them. It cuts no hole in a grant: to revoke read=./data/a
removes read=./data. A kind with no value loses all its grants. Denials stay.`,
		Example: `  lockguard permissions revoke net=api.example.com:443
  lockguard permissions revoke run`,
		Args: arguments(1, -1),
		RunE: func(cmd *cobra.Command, args []string) error { return a.permissionsRevoke(cmd.Context(), args) },
	}
}

// A revocation is the state of a permission after it was revoked, and the grants that this removed.
type revocation struct {
	answer
	Removed []string `json:"removed"`

	others []string // of Removed, those that were not named
}

func (a *app) permissionsRevoke(ctx context.Context, args []string) error {
	questions, dir, err := a.questions(args)
	if err != nil {
		return err
	}
	p, err := project.Open(ctx, a.projectOptions())
	if err != nil {
		return err
	}
	defer p.Close()
	file, results := newGrantFile(p), make([]revocation, len(questions))
	err = file.change(func(set *permissions.Set) (*permissions.Set, error) {
		for i, q := range questions {
			var removed []permissions.Entry
			set, removed = set.Revoke(q.Descriptor)
			results[i].Removed = []string{}
			for _, e := range removed {
				if results[i].Removed = append(results[i].Removed, e.From(dir)); e.Descriptor != q.Descriptor {
					results[i].others = append(results[i].others, e.From(dir))
				}
			}
		}
		return set, nil
	})
	if err != nil {
		return err
	}
	for i, q := range questions {
		results[i].answer = newAnswer(file.set, q)
	}
	return a.emit(results, func(p *page) {
		p.revocations(results)
		keepsDefaults := len(permissions.Beyond(file.set, nil)) == 0
		if keepsDefaults && slices.ContainsFunc(questions, func(q question) bool { return q.Kind == permissions.Import }) {
			p.linef("Deno's default import hosts are granted, as no list leaves them out.")
		}
	})
}

func (p *page) revocations(results []revocation) {
	for _, r := range results {
		if len(r.Removed) == 0 {
			p.linef("%s had no grant to revoke; its state is %s", r.Descriptor, r.State)
			continue
		}
		p.linef("revoked %s; its state is %s", r.Descriptor, r.State)
		for _, other := range r.others {
			p.linef("  %s went with it", other)
		}
	}
}
