package view_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/hook"
	"github.com/lockguard-dev/lockguard/internal/lock"
	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/setup"
	"github.com/lockguard-dev/lockguard/internal/testbed"
	"github.com/lockguard-dev/lockguard/internal/text/style"
	"github.com/lockguard-dev/lockguard/internal/view"
)

func TestColourAddsOnlyTheStylesOfCheck(t *testing.T) {
	const hostile = "::error::\x1b[2J\t"
	waiting := []lock.Request{{Package: hostile, Dir: "node_modules/" + hostile, Needs: []lock.Need{{Name: "os"}, {Name: "vm", Powerful: true}}}}
	result := &lock.Result{Manifests: []*lock.Plan{{Path: hostile, Waiting: waiting, Refusals: []string{hostile}}}}
	r := &review.Review{Result: change.Result{Widenings: []change.Widening{{Risk: kind.High, Subject: hostile, Verb: "now uses", Object: "vm", Path: hostile}}}}
	palette := style.New(true)
	for styled, v := range map[string]view.View{
		palette.Error.Render("error"):      view.Lock(result, false),
		palette.Warning.Render("vm"):       view.Lock(result, true),
		palette.Error.Render("  high    "): view.Diff(r, view.DiffOptions{Base: "0123abc"}),
	} {
		var plain, coloured strings.Builder
		testbed.Must(t, v.WriteText(&plain, false))
		testbed.Must(t, v.WriteText(&coloured, true))
		if !strings.Contains(coloured.String(), styled) {
			t.Errorf("%q lacks %q", &coloured, styled)
		}
		if bare := regexp.MustCompile("\x1b\\[[0-9;]*m").ReplaceAllString(coloured.String(), ""); bare != plain.String() {
			t.Errorf("%q is not %q in colour", &coloured, &plain)
		}
		if regexp.MustCompile("\x1b|(?m)^ *::").MatchString(plain.String()) {
			t.Errorf("%q has a command for a terminal or a runner", &plain)
		}
	}
}

func TestInitFoldsManyPackagesByBuiltin(t *testing.T) {
	for count, want := range map[int]string{15: "  p14  fs\n", 16: "  fs  p00, p01, p02, p03 and 12 more\n"} {
		plan := &lock.Plan{Path: "policy.json", Created: true, Changed: true}
		for i := range count {
			name := fmt.Sprintf("p%02d", i)
			plan.Approved = append(plan.Approved, lock.Request{Package: name, Dir: "node_modules/" + name, Needs: []lock.Need{{Name: "os"}, {Name: "fs", Powerful: true}}})
		}
		result := view.SetUp{Plan: &setup.Plan{}, IsWritten: true, Hooks: &hook.Report{}, Lock: &lock.Result{Manifests: []*lock.Plan{plan}}}
		var shown strings.Builder
		testbed.Must(t, view.Init(result, true).WriteText(&shown, false))
		if !strings.Contains(shown.String(), want) {
			t.Errorf("%d packages give:\n%s", count, &shown)
		}
	}
}
