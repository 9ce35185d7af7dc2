package powers

import (
	"maps"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/imports"
)

// signs holds the places of one kind of sign, by its name.
type signs map[string][]Use

// addSigns records those of a file's signs that are wanted.
func (p *Profile) addSigns(f *file, use Use, isWanted func(imports.SignKind) bool) {
	for _, s := range f.signs {
		if !isWanted(s.Kind) {
			continue
		}
		if p.signs[s.Kind] == nil {
			p.signs[s.Kind] = signs{}
		}
		use.Line, use.context = s.Line, s.Context
		p.signs[s.Kind][s.Name] = append(p.signs[s.Kind][s.Name], use)
		p.digests[use.File] = f.digest
	}
}

func isConcealment(k imports.SignKind) bool { return k == imports.Disguise || k == imports.Invisible }

func isActivity(k imports.SignKind) bool { return !isConcealment(k) }

// first returns the signs whose names are in none of some earlier sets.
func (s signs) first(earlier ...signs) (gains []Gain) {
	for _, name := range slices.Sorted(maps.Keys(s)) {
		if !slices.ContainsFunc(earlier, func(old signs) bool { return len(old[name]) > 0 }) {
			gains = append(gains, Gain{name, s[name]})
		}
	}
	return gains
}

// more returns the signs that have more places than before, each with the places that are new.
func (s signs) more(before signs) (gains []Gain) {
	for _, name := range slices.Sorted(maps.Keys(s)) {
		if len(s[name]) <= len(before[name]) {
			continue
		}
		known := map[uint32]int{}
		for _, old := range before[name] {
			known[old.context]++
		}
		added := slices.DeleteFunc(slices.Clone(s[name]), func(use Use) bool {
			known[use.context]--
			return known[use.context] >= 0
		})
		gains = append(gains, Gain{name, added})
	}
	return gains
}

// MoreCalls returns the functions that are used in more places than in an earlier profile, such as "fetch" and
// "child_process.exec". It leaves out those of a builtin or a global that is gained.
func (p *Profile) MoreCalls(before *Profile) []Gain {
	gained := slices.Concat(p.GainedBuiltins(before), p.GainedGlobals(before))
	return slices.DeleteFunc(p.signs[imports.Call].more(before.signs[imports.Call]), func(call Gain) bool {
		return slices.ContainsFunc(gained, func(power Gain) bool { return isCallOf(call.Name, power.Name) })
	})
}

func isCallOf(call, power string) bool { return call == power || strings.HasPrefix(call, power+".") }

// NewHosts returns those that an earlier profile did not name. In a package with no way to reach a host, only one
// counts that is encoded or handed to a request.
func (p *Profile) NewHosts(before *Profile) []Gain {
	hosts := signs{}
	maps.Copy(hosts, p.signs[imports.Contact])
	if p.mayConnect() {
		for name, uses := range p.signs[imports.Host] {
			hosts[name] = slices.Concat(hosts[name], uses)
		}
	}
	return hosts.first(before.signs[imports.Contact], before.signs[imports.Host])
}

func (p *Profile) mayConnect() bool {
	has := func(name string) bool { return len(p.Builtins[name])+len(p.Globals[name]) > 0 }
	return slices.ContainsFunc([]string{
		"http", "https", "http2", "net", "tls", "dgram", "dns", "quic", "child_process", "fetch", "XMLHttpRequest", "WebSocket",
	}, has)
}

// NewSecrets returns the names of secrets that an earlier profile did not have.
func (p *Profile) NewSecrets(before *Profile) []Gain {
	return p.signs[imports.Secret].first(before.signs[imports.Secret])
}

// FirstComputed returns the places that compute a specifier, if an earlier profile had none.
func (p *Profile) FirstComputed(before *Profile) []Use {
	if len(before.computed) > 0 {
		return nil
	}
	return p.computed
}

// NewConcealments returns the disguises that an earlier profile did not have, and the invisible characters that
// it had fewer of.
func (p *Profile) NewConcealments(before *Profile) []Gain {
	return slices.Concat(
		p.signs[imports.Disguise].first(before.signs[imports.Disguise]),
		p.signs[imports.Invisible].more(before.signs[imports.Invisible]),
	)
}

// ChangedDisguises returns those that an earlier profile had too, with their places in files that it had not.
func (p *Profile) ChangedDisguises(before *Profile) (gains []Gain) {
	for _, g := range p.signs[imports.Disguise].first() {
		known := map[digest]bool{}
		for _, old := range before.signs[imports.Disguise][g.Name] {
			known[before.digests[old.File]] = true
		}
		changed := slices.DeleteFunc(slices.Clone(g.Uses), func(use Use) bool { return known[p.digests[use.File]] })
		if len(known) > 0 && len(changed) > 0 {
			gains = append(gains, Gain{g.Name, changed})
		}
	}
	return gains
}

// withCalls adds to the first uses of a power the places that call it.
func (p *Profile) withCalls(power string, uses []Use) Gain {
	all := slices.Clone(uses)
	for _, call := range p.signs[imports.Call].first() {
		if isCallOf(call.Name, power) {
			all = append(all, call.Uses...)
		}
	}
	return Gain{power, all}
}
