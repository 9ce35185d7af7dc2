package rcfile

import (
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
)

// A Role says how a setting bears on an install.
type Role byte

// The roles.
const (
	// Unknown is that of a key which the table lacks.
	Unknown Role = iota
	// Harmless decides neither what is installed nor what runs, or only by way of the lockfile.
	Harmless
	// Runs names a file or program that the manager runs.
	Runs
	// Reads names a file of more settings, or of installed packages.
	Reads
	// Plugin names a package that the manager loads into itself.
	Plugin
	// Registry says where packages come from.
	Registry
	// Route says which proxies, mirrors and authorities a download trusts.
	Route
	// Defence has the values of [Meaning.Order].
	Defence
	// Age is the time that a release must have been out.
	Age
	// Exemption lists what a defence does not apply to.
	Exemption
	// AllowsScripts lists the packages whose scripts run, or says of one package whether they do.
	AllowsScripts
	// DeniesScripts lists the packages whose scripts do not run, and lets those of all others run.
	DeniesScripts
	// Selection says which of the locked packages are installed.
	Selection
	// Extension gives a package more dependencies.
	Extension
	// Program names the package manager and its version.
	Program
	// OwnScript is a script of the project that an install runs.
	OwnScript
)

// A Meaning is one row of the table. The keys of a row override one another.
type Meaning struct {
	Name string
	Role Role
	// Order has the values of a Defence, the weakest first. "" stands for no setting, and "=" joins equals.
	Order []string
	// Effect completes "which ..." for a weaker value of a Defence. For an Exemption it names the defence.
	Effect string
	// Of is the row of the defence that an Exemption lifts, if that can be off.
	Of string

	// Each of these lists the keys of some managers, parted by spaces. A dot goes down one level, and "*" is the
	// setting's Subject. A key with "#" in front is a field of package.json. Those of npmrc are for all who
	// read that file, and those of pnpm are spelled as in pnpm-workspace.yaml.
	npmrc, npm, pnpm, yarn1, berry, bun, deno string
}

// IsKnownTo reports whether a manager has a key for the row.
func (m *Meaning) IsKnownTo(manager lockfile.Manager) bool {
	own := map[lockfile.Manager]string{
		lockfile.NPM: m.npm, lockfile.PNPM: m.pnpm, lockfile.Yarn1: m.yarn1, lockfile.Berry: m.berry, lockfile.Bun: m.bun, lockfile.Deno: m.deno,
	}
	return own[manager] != "" || (m.npmrc != "" && manager != lockfile.Berry)
}

// Strength places a value of a Defence in its Order. An absent setting has the value "". It returns -1 for a
// value that the Order lacks.
func (m *Meaning) Strength(value string) int {
	return slices.IndexFunc(m.Order, func(same string) bool { return slices.Contains(strings.Split(same, "="), value) })
}

// readers says who takes a key from a file.
type readers struct {
	managers []lockfile.Manager
	// isDroppedByPNPM11 is set for a place where only earlier versions of pnpm look.
	isDroppedByPNPM11 bool
}

// readersOf returns those who read a format at all.
func readersOf(format Format) readers {
	all := []lockfile.Manager{lockfile.NPM, lockfile.PNPM, lockfile.Yarn1, lockfile.Bun, lockfile.Deno, lockfile.Berry}
	switch format {
	case NPMRC:
		return readers{managers: all[:len(all)-1]}
	case YarnRC:
		return readers{managers: []lockfile.Manager{lockfile.Yarn1}}
	case BerryRC:
		return readers{managers: []lockfile.Manager{lockfile.Berry}}
	case PNPMWorkspace:
		return readers{managers: []lockfile.Manager{lockfile.PNPM}}
	case Bunfig:
		return readers{managers: []lockfile.Manager{lockfile.Bun}}
	case DenoJSON, DenoJSONC:
		return readers{managers: []lockfile.Manager{lockfile.Deno}}
	}
	return readers{managers: all}
}

// A keyNode is one level of the table's keys in one format.
type keyNode struct {
	children map[string]*keyNode
	meaning  *Meaning
	readers  readers
}

// find returns nil for keys that lead to no row. A name that the table spells out goes before "*".
func (n *keyNode) find(keys []string) (found *keyNode, subject string) {
	if n == nil || len(keys) == 0 {
		return n, ""
	}
	if found, subject = n.children[keys[0]].find(keys[1:]); found != nil {
		return found, subject
	}
	found, _ = n.children["*"].find(keys[1:])
	return found, keys[0]
}

// A keyIndex has the first level of each format.
type keyIndex map[Format]*keyNode

var index = sync.OnceValue(func() keyIndex {
	x := keyIndex{}
	for _, m := range slices.Concat(meanings(), harmless()) {
		x.add(m, m.npmrc, NPMRC, readersOf(NPMRC).managers...)
		x.add(m, m.npm, NPMRC, lockfile.NPM)
		x.add(m, m.pnpm, PNPMWorkspace, lockfile.PNPM)
		x.add(m, m.yarn1, YarnRC, lockfile.Yarn1)
		x.add(m, m.berry, BerryRC, lockfile.Berry)
		x.add(m, m.bun, Bunfig, lockfile.Bun)
		x.add(m, m.deno, DenoJSON, lockfile.Deno)
		for key := range strings.FieldsSeq(m.pnpm) {
			if !strings.ContainsAny(key, "#.") {
				x.add(m, kebabCase(key), NPMRC, lockfile.PNPM)
			}
		}
	}
	x[DenoJSONC] = x[DenoJSON]
	return x
})

func (x keyIndex) add(m *Meaning, keys string, home Format, managers ...lockfile.Manager) {
	for key := range strings.FieldsSeq(keys) {
		format := home
		if field, isField := strings.CutPrefix(key, "#"); isField {
			key, format = field, PackageJSON
		}
		if x[format] == nil {
			x[format] = &keyNode{}
		}
		node := x[format].descend(strings.Split(key, "."))
		if node.meaning == nil {
			node.meaning = m
		}
		node.readers.managers = append(node.readers.managers, managers...)
		isOfNetwork := m.Role == Registry || m.Role == Route || key == "strict-ssl"
		node.readers.isDroppedByPNPM11 = (format == NPMRC && !isOfNetwork) || strings.HasPrefix(key, "pnpm.")
	}
}

func (n *keyNode) descend(keys []string) *keyNode {
	for _, key := range keys {
		if n.children == nil {
			n.children = map[string]*keyNode{}
		}
		if n.children[key] == nil {
			n.children[key] = &keyNode{}
		}
		n = n.children[key]
	}
	return n
}

func kebabCase(name string) string {
	var kebab strings.Builder
	for _, r := range name {
		if unicode.IsUpper(r) {
			kebab.WriteByte('-')
		}
		kebab.WriteRune(unicode.ToLower(r))
	}
	return kebab.String()
}
