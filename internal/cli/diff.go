package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/text"
)

type diffFlags struct {
	staged, all bool
	rev         string
}

// A diff is the output of the command of that name.
type diff struct {
	Version     int           `json:"version"`
	Base        string        `json:"base"`
	Widenings   []review.Line `json:"widenings"`
	NewPackages []string      `json:"newPackages"`
	Summary     review.Tally  `json:"summary"`
}

func (a *app) diffCommand() *cobra.Command {
	var f diffFlags
	cmd := &cobra.Command{
		Use:   "diff BASE",
		Short: "Show what is allowed now that was not at a base revision",
		Long: `Diff compares the meaning of the manifests and the configuration with that at the
merge base of BASE. It groups by package, puts the riskiest first, and only counts
new hashes. The formats are text, json and markdown.

The exit status is 0 whatever it finds. To fail on a widening:
lockguard check --base BASE --fail-on warning`,
		Example: `  lockguard diff HEAD
  lockguard diff origin/main --rev HEAD --format markdown`,
		Args: arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := cmp.Or(notEmpty(cmd, "rev"), oneOf("format", a.format, "text", "json", "markdown")); err != nil {
				return err
			}
			return a.diff(cmd.Context(), f, args[0])
		},
	}
	cmd.Flags().BoolVar(&f.staged, "staged", false, "compare the index, not the working tree")
	cmd.Flags().StringVar(&f.rev, "rev", "", "compare the commit `REV`, not the working tree")
	cmd.Flags().BoolVar(&f.all, "all", false, "leave nothing out, however long it gets")
	a.addDeployRoot(cmd)
	return cmd
}

func (a *app) diff(ctx context.Context, f diffFlags, rev string) error {
	change, base, err := a.review(ctx, f, rev)
	if err != nil {
		return err
	}
	names := 4
	if f.all || a.format == "json" {
		names = math.MaxInt
	}
	d := diff{1, base, change.Lines(names), append([]string{}, change.NewPackages...), change.Tally}
	if a.format == "markdown" {
		return a.write(a.output, func(w io.Writer) error {
			_, err := io.WriteString(w, d.markdown(f.all))
			return err
		})
	}
	return a.emit(d, func(p *page) { p.diff(d, f.all) })
}

// review returns the change since a revision, and the id of the merge base.
func (a *app) review(ctx context.Context, f diffFlags, rev string) (*review.Review, string, error) {
	o := a.projectOptions()
	o.Staged, o.Rev = f.staged, f.rev
	head, err := project.Open(ctx, o)
	if err != nil {
		return nil, "", err
	}
	defer head.Close()
	base, err := head.OpenBase(ctx, rev)
	if err != nil {
		return nil, "", err
	}
	defer base.Close()
	levels := map[string]string{}
	for _, rule := range audit.Rules() {
		levels[rule.ID] = string(rule.Level)
	}
	err = head.Config.CheckRules(ruleIDs())
	for _, policy := range head.Policies {
		err = cmp.Or(err, policy.SyntaxError())
	}
	if err != nil {
		return nil, "", err
	}
	a.warn(head.Config.Warnings)
	change, err := review.Compare(base, head, levels)
	if err == nil && !change.HasSubject && len(change.Requirements) == 0 {
		err = project.ErrNoManifest
	}
	return change, base.Snapshot.Commit, err
}

// fold keeps about limit lines, by leaving out the last of those of low risk. It names their packages.
func (d diff) fold(limit int) (shown []review.Line, folded []string) {
	room := limit
	for _, l := range d.Widenings {
		if l.Risk != review.Low {
			room--
		}
	}
	for _, l := range d.Widenings {
		if l.Risk != review.Low || room > 0 || len(d.Widenings) == limit+1 { // to fold one line saves none
			shown = append(shown, l)
		} else {
			folded = append(folded, cmp.Or(l.Package, l.Path))
		}
		if l.Risk == review.Low {
			room--
		}
	}
	return shown, folded
}

func (d diff) verdict() string {
	if len(d.Widenings) == 0 {
		return fmt.Sprintf("Nothing is allowed that was not at %.12s.", d.Base)
	}
	return fmt.Sprintf("Allowed now, and not at %.12s:", d.Base)
}

func (d diff) counts() string {
	t := d.Summary
	parts := []string{text.Count(t.Repinned, "plain re-pin")}
	if t.Added > 0 {
		parts = append(parts, text.Count(t.Added, "pin")+" added")
	}
	if t.Removed > 0 {
		parts = append(parts, text.Count(t.Removed, "pin")+" removed")
	}
	if t.Other > 0 {
		parts = append(parts, text.Count(t.Other, "other change")+" that widened nothing")
	}
	return strings.Join(parts, ", ")
}

func (p *page) diff(d diff, all bool) {
	lines, names := 14, 4
	if all {
		lines, names = len(d.Widenings), len(d.NewPackages)
	}
	p.linef("%s", d.verdict())
	shown, folded := d.fold(lines)
	for _, l := range shown {
		p.linef("  %-6s  %s  (%s:%d)", l.Risk, l.Message, l.Path, l.Line)
	}
	if len(folded) > 0 {
		count := text.Number(len(folded))
		p.linef("  %-6s  %s more (see --all), in %s", review.Low, count, text.List(slices.Compact(folded), 3))
	}
	if len(shown) > 0 {
		p.linef("")
	}
	if n := len(d.NewPackages); n > 0 {
		p.linef("%s: %s", text.Count(n, "new package"), text.List(d.NewPackages, names))
	}
	p.linef("%s", d.counts())
}

// markdown stays within the 1 MiB of a GitHub job summary, unless all is set.
func (d diff) markdown(all bool) string {
	const maxSize = 512 << 10
	var b strings.Builder
	fmt.Fprintf(&b, "### lockguard diff\n\n%s\n", d.verdict())
	table := func(lines []review.Line) {
		b.WriteString("\n| risk | change | where |\n|---|---|---|\n")
		for i, l := range lines {
			if b.Len() > maxSize && !all {
				fmt.Fprintf(&b, "| | and %s more: see `lockguard diff --all` | |\n", text.Number(len(lines)-i))
				return
			}
			fmt.Fprintf(&b, "| %s | %s | %s |\n", l.Risk, text.Markdown(l.Message), text.MarkdownCode(fmt.Sprint(l.Path, ":", l.Line)))
		}
	}
	shown, folded := d.fold(20)
	if len(shown) > 0 {
		table(shown)
	}
	if len(folded) > 0 {
		low := slices.DeleteFunc(slices.Clone(d.Widenings), func(l review.Line) bool { return l.Risk != review.Low })
		fmt.Fprintf(&b, "\n<details><summary>%s more of low risk</summary>\n", text.Number(len(folded)))
		table(low[len(low)-len(folded):])
		b.WriteString("\n</details>\n")
	}
	if n := len(d.NewPackages); n > 0 {
		fmt.Fprintf(&b, "\n%s: %s\n", text.Count(n, "new package"), text.Markdown(text.List(d.NewPackages, 200)))
	}
	fmt.Fprintf(&b, "\n%s\n", d.counts())
	return b.String()
}
