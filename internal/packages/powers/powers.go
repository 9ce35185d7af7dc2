// Package powers works out from a package's tarball what its code can do: what it runs at install time, and
// which powerful builtins and globals its entry points reach. It runs nothing, and code can hide any of
// these from it. Begin with [Read].
package powers

import (
	"maps"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
)

// A Profile is what one release of a package can do. The zero value can do nothing.
type Profile struct {
	Hooks []Hook
	// Builtins and Globals are by name.
	Builtins, Globals map[string]Use
	// Binaries are the paths of executables, addons and libraries, sorted.
	Binaries []string
}

// A Use is the first place where a package has a power.
type Use struct {
	File string
	Line int
	// IsCertain is set if the entry points lead to File. Otherwise only a computed specifier may.
	IsCertain bool
}

// Read returns the profile of an archive, or the error of [tarball.Reader.Walk].
func Read(reader *tarball.Reader, archive tarball.Archive) (*Profile, error) {
	t, err := readTree(reader, archive, false)
	if err != nil {
		return nil, err
	}
	if p, err := t.profile(); !t.needsMore {
		return p, err
	}
	t, err = readTree(reader, archive, true)
	if err != nil {
		return nil, err
	}
	return t.profile()
}

func (t *tree) profile() (*Profile, error) {
	p := &Profile{Builtins: map[string]Use{}, Globals: map[string]Use{}}
	var started []string
	p.Hooks, started = t.hooks()
	offered := t.entryPoints(".")
	certain := t.reach(slices.Concat(offered.files, started))
	if err := t.addUses(p, certain, true); err != nil {
		return nil, err
	}
	if certain.computes || offered.isOpen {
		if err := t.addUses(p, t.reach(t.scripts()), false); err != nil {
			return nil, err
		}
	}
	for _, name := range t.names {
		if t.files[name].isBinary && (certain.has[name] || !js.IsTest(name)) {
			p.Binaries = append(p.Binaries, name)
		}
	}
	return p, nil
}

func (t *tree) addUses(p *Profile, r *reached, isCertain bool) error {
	add := func(uses map[string]Use, name string, use Use) {
		if _, known := uses[name]; !known {
			use.IsCertain = isCertain
			uses[name] = use
		}
	}
	for name, use := range r.builtins {
		add(p.Builtins, name, use)
	}
	for _, name := range r.files {
		f := t.files[name]
		if f.pastLimit != "" {
			return &tarball.FormatError{Why: "its file " + name + " is past " + f.pastLimit, IsLimit: true}
		}
		for _, g := range f.globals {
			add(p.Globals, g.Name, Use{File: name, Line: g.Line})
		}
	}
	return nil
}

// Gained returns the names among now's uses that before lacks, sorted. What only a computed specifier could
// reach before does not hide what the entry points reach now.
func Gained(before, now map[string]Use) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(now)), func(name string) bool {
		old, had := before[name]
		return had && (old.IsCertain || !now[name].IsCertain || old.File == now[name].File)
	})
}

// GainedBinaries returns the new paths among a profile's binaries. It returns none if there are no more
// than before, as their names often hold a version or a hash.
func (p *Profile) GainedBinaries(before *Profile) []string {
	if len(p.Binaries) <= len(before.Binaries) {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(p.Binaries), func(name string) bool {
		_, had := slices.BinarySearch(before.Binaries, name)
		return had
	})
}
