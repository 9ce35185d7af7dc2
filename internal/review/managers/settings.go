package managers

import (
	"slices"
	"strings"
	"time"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A comparison is one folder on both sides.
type comparison struct {
	before, now setup
	// prover is the head's, which finds the tarballs of both.
	prover *proof.Prover
}

// An edit is one setting on both sides. At most one of them is nil.
type edit struct{ before, now *rcfile.Setting }

// latest returns the setting as it is, or else as it was.
func (e edit) latest() *rcfile.Setting {
	if e.now != nil {
		return e.now
	}
	return e.before
}

func (e edit) isSame() bool {
	return e.before != nil && e.now != nil && e.before.Canonical() == e.now.Canonical()
}

// widening returns a line about the edit. Its Content is the new value, which the sentence may have to leave out.
func (e edit) widening(risk kind.Risk, verb, object string) change.Widening {
	s := e.latest()
	w := change.Widening{Kind: kind.Manager, Risk: risk, Subject: s.Path, Verb: verb, Object: object, Path: s.Path}
	if e.now != nil {
		w.At, w.Content = s.At, change.Digest([]byte(s.Spot()+s.Canonical()))
	}
	return w
}

// lines returns a list of one such line.
func (e edit) lines(risk kind.Risk, verb, object string) []change.Widening {
	return []change.Widening{e.widening(risk, verb, object)}
}

// verb says what became of a setting, without its value.
func (e edit) verb() string {
	switch {
	case e.before == nil:
		return "now sets"
	case e.now == nil:
		return "no longer sets"
	}
	return "has another value for"
}

func byID(settings rcfile.Settings) map[string]rcfile.Setting {
	index := map[string]rcfile.Setting{}
	for _, s := range settings {
		index[s.ID()] = s
	}
	return index
}

// edits has the settings of the head in their order, and then those that are gone.
func (c comparison) edits() (edits []edit) {
	before, now := byID(c.before.settings), byID(c.now.settings)
	for _, s := range c.now.settings {
		e := edit{now: &s}
		if old, existed := before[s.ID()]; existed {
			e.before = &old
		}
		edits = append(edits, e)
	}
	for _, s := range c.before.settings {
		if _, stays := now[s.ID()]; !stays {
			edits = append(edits, edit{before: &s})
		}
	}
	return edits
}

func (c comparison) compare() findings {
	found := c.compareAllowances()
	found.widenings = append(found.widenings, c.compareRegistries()...)
	for _, e := range c.edits() {
		found.widenings = append(found.widenings, c.judge(e)...)
	}
	return found
}

func (c comparison) judge(e edit) []change.Widening {
	role := e.latest().Role
	switch role { // with the same value, these may still name other code
	case rcfile.Runs, rcfile.Reads, rcfile.Route:
		return c.judgeNamedFiles(e)
	case rcfile.OwnScript:
		return c.judgeOwnScript(e)
	case rcfile.Age: // and a number has another unit for another manager
		return c.judgeAge(e)
	}
	if e.isSame() {
		return nil
	}
	switch role {
	case rcfile.Unknown:
		w := e.widening(kind.Medium, "has a change that lockguard has no model for: it "+e.verb(), e.latest().Key())
		w.Kind = kind.Unexplained
		return []change.Widening{w}
	case rcfile.Plugin:
		return judgePlugin(e)
	case rcfile.Defence:
		return c.judgeDefence(e)
	case rcfile.Exemption:
		return c.judgeExemption(e)
	case rcfile.Selection:
		return e.lines(kind.Low, "installs another part of the lockfile: it "+e.verb(), e.latest().Key())
	case rcfile.Extension:
		return c.judgeExtension(e)
	case rcfile.Program:
		return c.judgeProgram(e)
	}
	if e.latest().Name == rcfile.Workspaces {
		return c.judgeWorkspaces(e)
	}
	return nil
}

func judgePlugin(e edit) []change.Widening {
	if e.now == nil {
		return nil
	}
	version, _, _ := strings.Cut(e.now.Text()+e.now.Value.GetString("integrity"), "+")
	w := e.widening(kind.High, "now has pnpm load, even with scripts off:", rcfile.Printable(e.now.Subject)+" "+rcfile.Printable(version))
	w.Package = rcfile.Printable(e.now.Subject)
	return []change.Widening{w}
}

// judgeDefence takes a value that it does not know for the weakest now, and for the strongest at the base.
func (c comparison) judgeDefence(e edit) []change.Widening {
	meaning := e.latest().Meaning
	strength := func(s *rcfile.Setting, unknown int) int {
		switch {
		case s == nil:
			return meaning.Strength("")
		case s.Text() == "", meaning.Strength(s.Text()) < 0:
			return unknown
		}
		return meaning.Strength(s.Text())
	}
	if strength(e.now, -1) >= strength(e.before, len(meaning.Order)-1) {
		return nil
	}
	effect := meaning.Effect
	if slices.Contains([]string{rcfile.IgnoreScripts, rcfile.EnableScripts, rcfile.AllowAllScripts}, meaning.Name) {
		effect += c.now.examplesOfScripts()
	}
	switch {
	case e.now == nil:
		return e.lines(kind.High, c.lapse(e)+", which", effect)
	case strength(e.now, -1) < 0:
		return e.lines(kind.High, "now sets "+e.now.Key()+" to a value that lockguard does not know, which at worst", effect)
	}
	return e.lines(kind.High, "now sets "+e.now.Key()+" to "+e.now.Text()+", which", effect)
}

// lapse says why a setting no longer takes effect.
func (c comparison) lapse(e edit) string {
	if slices.ContainsFunc(c.now.own(), func(s rcfile.Setting) bool { return s.Spot() == e.before.Spot() }) {
		return "sets " + e.before.Key() + " where " + string(c.now.manager) + " no longer reads it"
	}
	return "no longer sets " + e.before.Key()
}

// defaultAge returns the release age that a manager has with no setting. For Yarn it is that of current versions.
func (s setup) defaultAge() time.Duration {
	if s.manager == lockfile.Berry || (s.manager == lockfile.PNPM && s.Major("pnpm") >= 11) {
		return 24 * time.Hour
	}
	return 0
}

func (c comparison) judgeAge(e edit) []change.Widening {
	before, _ := c.before.settings.ReleaseAge("@"+e.latest().Subject+"/", "")
	if !slices.ContainsFunc(c.before.settings, func(s rcfile.Setting) bool { return s.Role == rcfile.Age }) {
		before = c.before.defaultAge()
	}
	if e.before != nil {
		var isKnown bool
		if before, isKnown = e.before.Age(); !isKnown && !e.isSame() {
			return e.lines(kind.High, "may allow younger releases: it "+e.verb(), e.latest().Key())
		}
	}
	if e.now == nil {
		if now, _ := c.now.settings.ReleaseAge("", ""); now >= before {
			return nil
		}
		return e.lines(kind.High, c.lapse(e)+", which", "held new releases back for "+text.Duration(before))
	}
	now, isKnown := e.now.Age()
	switch {
	case now >= before:
		return nil
	case !isKnown:
		return e.lines(kind.High, "may allow younger releases: it "+e.verb(), e.now.Key())
	}
	return e.lines(kind.High, "lowers "+e.now.Key(), "from "+text.Duration(before)+" to "+text.Duration(now))
}

func (c comparison) judgeExemption(e edit) (found []change.Widening) {
	of := e.latest().Of
	hadDefence := len(c.before.settings.Named(of)) > 0 || (of == rcfile.MinimumAge && c.before.defaultAge() > 0)
	if !hadDefence && of != "" && len(c.now.settings.Named(of)) > 0 { // the defence is new, and all was exempt
		return nil
	}
	before, now := itemsOf(e.before), itemsOf(e.now)
	var exempt []string
	for _, item := range now {
		if !strings.HasPrefix(item, "!") && !covers(before, item) {
			exempt = append(exempt, item)
		}
	}
	for _, item := range before {
		if pattern, isNegated := strings.CutPrefix(item, "!"); isNegated && len(now) > 0 && !slices.Contains(now, item) {
			exempt = append(exempt, pattern)
		}
	}
	for _, item := range exempt {
		w := e.widening(kind.High, "now lifts "+e.latest().Effect+" for", rcfile.Printable(item))
		w.Content = change.Digest([]byte(item))
		found = append(found, w)
	}
	return found
}

func itemsOf(s *rcfile.Setting) []string {
	if s == nil {
		return nil
	}
	return s.Items()
}

// covers reports whether a list of patterns names all that an item does.
func covers(patterns []string, item string) bool {
	if slices.Contains(patterns, item) {
		return true
	}
	if slices.ContainsFunc(patterns, func(p string) bool { return strings.HasPrefix(p, "!") }) {
		return false
	}
	name, versions := rcfile.SplitPattern(item)
	if versions == nil {
		versions = []string{change.Unnamed}
	}
	isPlain := !strings.ContainsAny(name, "*{?[(")
	return isPlain && !slices.ContainsFunc(versions, func(version string) bool { return !rcfile.Exempts(patterns, name, version) })
}
