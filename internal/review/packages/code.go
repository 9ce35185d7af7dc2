package packages

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/packages/powers"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A codeChange is what two releases of a package can do.
type codeChange struct {
	// before is the zero profile if isNew is set.
	before, now    *powers.Profile
	isNew, isPatch bool
}

// widenings returns what the new release gains. Each has a kind, a verb, an object and its evidence.
func (c codeChange) widenings() []change.Widening {
	return slices.Concat(c.hooks(), c.powers(), c.concealments(), c.activity())
}

func (c codeChange) hooks() (found []change.Widening) {
	for _, h := range c.now.ChangedHooks(c.before) {
		files := h.Files
		if h.IsNew && !slices.Contains(files, h.Declaration) {
			files = slices.Concat([]string{h.Declaration}, files)
		}
		found = append(found, change.Widening{Kind: kind.InstallScript, Verb: runsAtInstall, Object: describeHook(h), Evidence: wholeFiles(files...)})
	}
	return found
}

const runsAtInstall = "runs at install time:"

func describeHook(h powers.HookChange) string {
	switch {
	case h.IsNew:
		return h.String()
	case slices.Equal(h.Files, []string{h.Declaration}):
		return "a changed " + h.Name
	}
	return describeChanged(h.Files) + ", by " + h.String()
}

func describeChanged(files []string) string {
	if len(files) == 1 {
		return "a changed " + files[0]
	}
	return "a changed " + files[0] + " and " + text.Count(len(files)-1, "more file")
}

// powers returns the builtins, globals and binaries.
func (c codeChange) powers() (found []change.Widening) {
	for _, g := range c.now.GainedBuiltins(c.before) {
		found = append(found, widenings(kind.Uses, kind.OfPowerfulBuiltin(g.Name), "uses", g)...)
	}
	found = append(found, widenings(kind.Global, kind.Medium, "uses", c.now.GainedGlobals(c.before)...)...)
	for _, name := range c.now.GainedBinaries(c.before) {
		found = append(found, change.Widening{Kind: kind.Binary, Verb: "ships native code:", Object: name, Evidence: wholeFiles(name)})
	}
	if c.isNew {
		for i := range found {
			found[i].Risk = kind.Low
		}
	}
	return found
}

func (c codeChange) concealments() []change.Widening {
	return slices.Concat(
		widenings(kind.Obfuscated, kind.High, "ships obfuscated code:", c.now.NewConcealments(c.before)...),
		widenings(kind.Obfuscated, kind.Medium, "ships other obfuscated code than before:", c.now.ChangedDisguises(c.before)...),
	)
}

func (c codeChange) activity() []change.Widening {
	if c.isNew {
		return nil
	}
	risk := kind.Low
	if c.isPatch {
		risk = kind.Medium
	}
	found := slices.Concat(
		widenings(kind.Activity, risk, "makes more use of", c.now.MoreCalls(c.before)...),
		widenings(kind.Activity, risk, "names the host", c.now.NewHosts(c.before)...),
		widenings(kind.Activity, risk, "names the secret", c.now.NewSecrets(c.before)...),
	)
	if uses := c.now.FirstComputed(c.before); len(uses) > 0 {
		found = append(found, widenings(kind.Activity, risk, "loads", powers.Gain{Name: "a computed specifier", Uses: uses})...)
	}
	return found
}

// arrivals returns the powers of a new package as the activity of the patch release that brings it.
func (c codeChange) arrivals(release string) []change.Widening {
	found := c.powers()
	for i, w := range found {
		w.Kind, w.Risk, w.Verb = kind.Activity, kind.Medium, "gives the patch release "+release+" the use of"
		found[i] = w
	}
	return found
}

// maxEvidence is how many places one widening lists.
const maxEvidence = 50

func widenings(k kind.Kind, risk kind.Risk, verb string, gains ...powers.Gain) (found []change.Widening) {
	for _, g := range gains {
		found = append(found, change.Widening{Kind: k, Risk: risk, Verb: verb, Object: g.Name, Evidence: evidence(g.Uses)})
	}
	return found
}

// evidence has one place of each file before it has a second of any.
func evidence(uses []powers.Use) []change.Sighting {
	var first, others []change.Sighting
	hasFile, hasPlace := map[string]bool{}, map[change.Sighting]bool{}
	for _, use := range uses {
		place := change.Sighting{File: use.File, Line: use.Line}
		if !hasFile[use.File] {
			first = append(first, place)
		} else if !hasPlace[place] {
			others = append(others, place)
		}
		hasFile[use.File], hasPlace[place] = true, true
	}
	all := slices.Concat(first, others)
	return all[:min(len(all), maxEvidence)]
}

func wholeFiles(names ...string) (places []change.Sighting) {
	for _, name := range names[:min(len(names), maxEvidence)] {
		places = append(places, change.Sighting{File: name})
	}
	return places
}
