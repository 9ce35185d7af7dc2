// Package review compares a project with its base by meaning, not by text. [Compare] says what a change
// newly allows, and which rights it takes to make it.
package review

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/packages/powers"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Review is the meaning of a change.
type Review struct {
	Widenings    []Widening
	Requirements []Requirement
	Tally        Tally
	// NewPackages names the installed packages that had no pin before, sorted.
	NewPackages []string
	// Packages are the versions that changed, in lockfiles and on CDNs, sorted by name.
	Packages    []PackageChange
	NotCompared []Uncompared
	// HasSubject is set if either side has a manifest, a pin in a page, permissions or a launch command.
	HasSubject bool
}

// FetchCommand returns the command that gets the tarballs for a review against base. The head is the commit
// rev, or the index, or else the working tree.
func FetchCommand(base, rev string, staged bool) string {
	command := "lockguard fetch --base " + text.ShellWord(base)
	switch {
	case rev != "":
		command += " --rev " + text.ShellWord(rev)
	case staged:
		command += " --staged"
	}
	return command
}

// A Tally counts the changes to entries that are no widening in themselves.
type Tally struct {
	// Repinned counts the pins that have other hashes, and allow no more than before.
	Repinned int `json:"repinned"`
	Added    int `json:"added"`
	Removed  int `json:"removed"`
	// Other counts the entries and settings that changed in another way, and allow no more than before.
	Other int `json:"other"`
}

// A Risk says how much a widening deserves a look.
type Risk string

// The risks.
const (
	High   Risk = "high"
	Medium Risk = "medium"
	Low    Risk = "low"
)

func (r Risk) compare(other Risk) int {
	order := []Risk{High, Medium, Low}
	return slices.Index(order, r) - slices.Index(order, other)
}

// A Widening is one thing that is allowed now, and was not at the base.
type Widening struct {
	// Kind is an id for programs, such as "uses" or "redirect".
	Kind string
	Risk Risk
	// Package is what it is grouped under. It is empty for what concerns the whole project.
	Package string
	// Subject, Verb and Object make a sentence. Object may be empty. Those that differ in nothing else
	// are summed up in one line.
	Subject, Verb, Object string
	// Evidence is the place in a package's tarball that shows the Object, or is empty.
	Evidence string
	// Path and At say where it is written. At is zero for what is no longer written.
	Path string
	At   text.Place
	// File is the file or folder that it is about, if that is not Path.
	File string

	isFromLockfile bool
}

// Message returns the widening as a sentence.
func (w Widening) Message() string {
	return strings.TrimSuffix(w.Subject+" "+w.Verb+" "+w.objectWithEvidence(), " ")
}

func (w Widening) objectWithEvidence() string {
	if w.Evidence == "" {
		return w.Object
	}
	return w.Object + " (" + w.Evidence + ")"
}

// A Requirement is the right that one change takes.
type Requirement struct {
	Action   access.Action
	Resource string
	// Subject names what changes, for people.
	Subject string
	// Fields must all be permitted. If there are none, any grant of the action will do.
	Fields []Field
	// Path and At say where it is written. At is zero for what is no longer written.
	Path string
	At   text.Place
	// File is the file whose owners own this, or a folder with a final slash. If it is empty, no one does.
	File string
}

// A Field is one attribute that changes.
type Field struct {
	Names []string
	// Opens says that the change allows everything, so that only "*" with no negation permits it.
	Opens bool
	At    text.Place
	// Doubt is a sentence that says why it Opens, if that is because its effect cannot be known.
	Doubt string
}

func (f Field) String() string { return strings.Join(f.Names, ".") }

// A Side is a project before or after a change.
type Side struct {
	snapshot *repo.Snapshot
	mount    fileurl.Mount
	config   *config.Config
	resolver *resolve.Resolver
	coverage *project.Coverage
	sources  *inventory.Inventory
}

// NewSide takes a project and its inventory.
func NewSide(p *project.Project, sources *inventory.Inventory) *Side {
	return &Side{snapshot: p.Snapshot, mount: p.Mount, config: p.Config, resolver: p.Resolver, coverage: p.Coverage, sources: sources}
}

// hasSubject takes the root that permissions start at.
func (s *Side) hasSubject(root string) (bool, error) {
	if hasPins, err := s.sources.HasPins(); hasPins || err != nil {
		return hasPins, err
	}
	return s.sources.HasPermissions(root)
}

// A comparison collects what the sources find.
type comparison struct {
	*Review
	base, head *Side
	// prover is that of the head.
	prover *proof.Prover
	// levels holds the default level of each rule.
	levels map[string]string
	// changedPackages holds the names whose version or bytes a lockfile changes, and profiles what the
	// new versions can do.
	changedPackages map[string]bool
	profiles        map[string][]*powers.Profile
}

// Compare reviews the change from base to head. levels gives the default level of each rule.
func Compare(base, head *Side, levels map[string]string) (*Review, error) {
	prover, err := head.sources.Prover()
	if err != nil {
		return nil, err
	}
	c := &comparison{
		Review: &Review{}, base: base, head: head, prover: prover, levels: levels,
		changedPackages: map[string]bool{}, profiles: map[string][]*powers.Profile{},
	}
	// Each source has a file of its own, and reports through widen, require and Tally.
	for _, source := range []func() error{
		c.lockfiles,
		c.manifests,
		c.pages,
		c.cdnPackages,
		c.config,
		c.grantedSet,
		c.launchCommands,
		c.enforcement,
		c.ignoreFile,
		c.codeOwners,
	} {
		if err := source(); err != nil {
			return nil, err
		}
	}
	for _, side := range []*Side{base, head} {
		hasSubject, err := side.hasSubject(head.snapshot.Root)
		if err != nil {
			return nil, err
		}
		c.HasSubject = c.HasSubject || hasSubject
	}
	c.reconcile()
	slices.SortFunc(c.Packages, func(a, b PackageChange) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To), cmp.Compare(a.Via, b.Via))
	})
	c.Packages = slices.CompactFunc(c.Packages, func(a, b PackageChange) bool { return a.Name == b.Name && a.From == b.From && a.To == b.To })
	slices.Sort(c.NewPackages)
	c.NewPackages = slices.Compact(c.NewPackages)
	return c.Review, nil
}

func (c *comparison) widen(w Widening) { c.Widenings = append(c.Widenings, w) }

func (c *comparison) require(r Requirement) { c.Requirements = append(c.Requirements, r) }

// actionOf returns the action that leads from one state to the other.
func actionOf(existed, exists bool) access.Action {
	switch {
	case !existed:
		return access.Create
	case !exists:
		return access.Delete
	}
	return access.Update
}

// A version is a text file as one side has it.
type version struct {
	src     []byte
	exists  bool
	locator *text.Locator
}

func readVersion(p *Side, name string) (version, error) {
	if _, kind := p.snapshot.Lookup(path.Dir(name)); kind != repo.Folder { // as when docs/ is a submodule
		return version{}, nil
	}
	content, exists, err := p.snapshot.ReadOptional(name)
	src, _ := text.Decode(content)
	return version{src, exists, text.NewLocator(src)}, err
}
