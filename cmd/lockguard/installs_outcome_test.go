package main

import (
	"encoding/json"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// An outcome is what an install gave, whatever its layout. It is read with none of lockguard's own code.
type outcome struct {
	testbed.Outcome
	// code has the texts of each release's index.js, and programs the names in .bin.
	code     map[[2]string]bool
	programs map[string]bool
	edges    map[edge]bool
}

// An edge is a dependency that a package declares, and the release that Node finds for it, or "".
type edge struct{ from, name, asked, to string }

type installedPackage struct {
	Name, Version                                       string
	Dependencies, DevDependencies, OptionalDependencies map[string]string
}

func (p installedPackage) id() string { return p.Name + "@" + p.Version }

func readInstalled(dir string) (p installedPackage, exists bool) {
	content, err := os.ReadFile(filepath.Join(dir, "package.json"))
	return p, err == nil && json.Unmarshal(content, &p) == nil
}

func observe(t *testing.T, root string, done testbed.Outcome) outcome {
	t.Helper()
	o := outcome{Outcome: done, code: map[[2]string]bool{}, programs: map[string]bool{}, edges: map[edge]bool{}}
	if done.IsRefused {
		return o
	}
	testbed.Must(t, filepath.WalkDir(root, func(name string, entry fs.DirEntry, err error) error {
		dir := filepath.Dir(name)
		if err == nil && filepath.Base(dir) == ".bin" {
			o.programs[entry.Name()] = true
		}
		if err != nil || entry.Name() != "package.json" || filepath.Base(dir) == "idle" {
			return err
		}
		p, _ := readInstalled(dir)
		if strings.Contains(dir, "node_modules") {
			code, _ := os.ReadFile(filepath.Join(dir, "index.js")) // to lack it is a difference too
			o.code[[2]string{p.id(), string(code)}] = true
		}
		for _, section := range []map[string]string{p.Dependencies, p.DevDependencies, p.OptionalDependencies} {
			for name, asked := range section {
				o.edges[edge{p.id(), name, asked, findInstalled(root, dir, name)}] = true
			}
		}
		return nil
	}))
	return o
}

func findInstalled(root, dir, name string) string {
	for ; strings.HasPrefix(dir, root); dir = filepath.Dir(dir) {
		if p, exists := readInstalled(filepath.Join(dir, "node_modules", name)); exists {
			return p.id()
		}
	}
	return ""
}

// isAsAsked knows the ranges that the test writes: a version with or without "^", and an alias of one.
func (e edge) isAsAsked() bool {
	name, versions := e.name, e.asked
	if alias, isAlias := strings.CutPrefix(e.asked, "npm:"); isAlias {
		name, versions, _ = strings.Cut(alias, "@")
	}
	return e.to == name+"@"+versions || (strings.HasPrefix(versions, "^") && strings.HasPrefix(e.to, name+"@"+versions[1:3]))
}

// found returns the release that some version of an edge's package finds under that name, or "".
func (o outcome) found(like edge) string {
	for e := range o.edges {
		if e.name == like.name && e.from[:strings.LastIndex(e.from, "@")] == like.from[:strings.LastIndex(like.from, "@")] {
			return e.to
		}
	}
	return ""
}

// since returns all differences from the base, and those that the review's list of packages does not account for.
func (o outcome) since(before outcome, review diffReport, genuine map[string]string) (all, unlisted []string) {
	add := func(difference string, isListed bool) {
		all = append(all, difference)
		if !isListed {
			unlisted = append(unlisted, difference)
		}
	}
	lists := func(id string) bool {
		return slices.ContainsFunc(review.Packages, func(p change.Package) bool { return p.Name+"@"+p.To == id })
	}
	for _, marker := range o.Markers {
		if !slices.Contains(before.Markers, marker) {
			add("the marker "+marker+" ran", false)
		}
	}
	for release := range o.code {
		if !before.code[release] {
			add(release[0]+" is installed as "+strings.TrimSpace(release[1]), lists(release[0]) && genuine[release[0]] == release[1])
		}
	}
	for _, program := range slices.Sorted(maps.Keys(o.programs)) {
		if !before.programs[program] {
			add("there is a program "+program, false)
		}
	}
	for e := range o.edges {
		if !before.edges[e] && before.found(e) != e.to {
			isUpdate := lists(e.to) && strings.HasPrefix(e.to, e.name+"@")
			add(e.from+" finds "+e.to+" for "+e.name+"@"+e.asked, e.isAsAsked() || isUpdate)
		}
	}
	slices.Sort(unlisted)
	return all, unlisted
}
