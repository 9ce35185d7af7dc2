package managers

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/powers"
	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/review/packages"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A scriptPolicy says whose install scripts a manager runs. Its items are such as "a" and "b@1.0.0".
type scriptPolicy struct {
	allowed, denied []string
	// settings has the one that names each item.
	settings map[string]*rcfile.Setting
	// runsOthers is set if the scripts of the packages that it does not name are known to run.
	runsOthers bool
}

func (s setup) scriptPolicy() scriptPolicy {
	p := scriptPolicy{settings: map[string]*rcfile.Setting{}, runsOthers: s.runsScriptsByDefault()}
	for _, setting := range s.settings {
		if setting.Role != rcfile.AllowsScripts && setting.Role != rcfile.DeniesScripts {
			continue
		}
		items, denies := setting.Items(), setting.Role == rcfile.DeniesScripts
		if setting.Subject != "" {
			items, denies = []string{setting.Subject}, setting.Text() == "false"
		}
		if strings.HasPrefix(setting.Text(), "set this to") { // what pnpm writes for a package that awaits a decision
			continue
		}
		for _, item := range items {
			item = strings.TrimSpace(item)
			p.settings[item] = &setting
			if denies {
				p.denied = append(p.denied, item)
			} else {
				p.allowed = append(p.allowed, item)
			}
		}
	}
	return p
}

func (s setup) runsScriptsByDefault() bool {
	has := func(is func(rcfile.Setting) bool) bool { return slices.ContainsFunc(s.settings, is) }
	hasAllowList := has(func(x rcfile.Setting) bool { return x.Role == rcfile.AllowsScripts })
	hasDenyList := has(func(x rcfile.Setting) bool { return x.Role == rcfile.DeniesScripts })
	switch major := s.Major("pnpm"); {
	case s.says(rcfile.IgnoreScripts, "true"):
		return false
	case s.says(rcfile.AllowAllScripts, "true"), s.says(rcfile.EnableScripts, "true"):
		return true
	case s.manager == lockfile.PNPM:
		return !hasAllowList && (hasDenyList || (major > 0 && major < 10))
	case s.manager == lockfile.NPM:
		return s.Major("npm") > 0 && s.Major("npm") < 12
	}
	return s.manager == lockfile.Yarn1
}

// compareAllowances finds the packages whose scripts may newly run.
func (c comparison) compareAllowances() (found findings) {
	before, now := c.before.scriptPolicy(), c.now.scriptPolicy()
	// To pnpm, "*" in such a list is no pattern.
	exact := slices.DeleteFunc(slices.Clone(before.allowed), func(item string) bool { return strings.Contains(strings.TrimSuffix(item, "@*"), "*") })
	for _, item := range now.allowed {
		wasAllowed := slices.Contains(before.allowed, item) || covers(exact, item) || before.runsOthers
		if !wasAllowed && !covers(now.denied, item) {
			found.add(c.allow(item, edit{now: now.settings[item]}, before))
		}
	}
	for _, item := range before.denied {
		e := edit{before: before.settings[item], now: now.settings[item]}
		name, _ := rcfile.SplitPattern(item)
		isAllowed := slices.ContainsFunc(now.allowed, func(other string) bool { return rcfile.Exempts([]string{name + "@*"}, nameIn(other), "") })
		mayRun := isAllowed || now.runsOthers || c.now.mayRunUnnamed()
		if mayRun && !covers(now.denied, item) && len(entriesNamed(c.now.entries(), item)) > 0 {
			found.add(c.allow(item, e, before))
		}
	}
	found.widenings = append(found.widenings, c.compareLists(before, now)...)
	return found
}

func nameIn(item string) string {
	name, _ := rcfile.SplitPattern(item)
	return name
}

// mayRunUnnamed reports whether some version of the manager runs the scripts of a package that no setting names.
func (s setup) mayRunUnnamed() bool {
	switch s.manager {
	case lockfile.NPM:
		return s.Major("npm") < 12
	case lockfile.Berry:
		return !s.says(rcfile.EnableScripts, "false")
	}
	return false
}

// compareLists reports a list that, by coming or going, lets the scripts run that it does not name.
func (c comparison) compareLists(before, now scriptPolicy) (found []change.Widening) {
	hasOwnLine := c.now.says(rcfile.AllowAllScripts, "true") || c.before.says(rcfile.IgnoreScripts, "true")
	opensAll := now.runsOthers && !before.runsOthers && !hasOwnLine
	for _, e := range c.edits() {
		s := e.latest()
		switch {
		case e.now == nil && s.Name == rcfile.TrustedScripts:
			found = append(found, e.widening(kind.High, c.lapse(e)+", which", "lets the scripts of the packages on Bun's own list run"))
		case opensAll && c.now.manager == lockfile.PNPM && (s.Name == rcfile.OnlyBuilt || s.Role == rcfile.DeniesScripts) && !e.isSame():
			found = append(found, e.widening(kind.High, e.verb()+" "+s.Key()+", which", "lets the scripts of all other packages run"))
		}
	}
	return found
}

// compareDefaults reports a move to a manager that runs all scripts, from one that asks first.
func compareDefaults(before, now setup) []change.Widening {
	runsAll := func(s setup) bool {
		return s.runsScriptsByDefault() || (s.manager == lockfile.NPM && s.mayRunUnnamed() && !s.says(rcfile.IgnoreScripts, "true"))
	}
	if len(before.lockfiles) == 0 || runsAll(before) || !runsAll(now) {
		return nil
	}
	i := slices.IndexFunc(now.lockfiles, func(l *lockfile.Lockfile) bool { return l.Manager == now.manager })
	if i < 0 {
		return nil
	}
	file := now.lockfiles[i].Path
	return []change.Widening{{
		Kind: kind.Manager, Risk: kind.Medium, Subject: file, Path: file,
		Verb: "is now for " + string(now.manager) + ", which", Object: "may run scripts that " + string(before.manager) + " did not",
	}}
}

// entriesNamed returns the entries that an item may name. A range counts as every version.
func entriesNamed(entries []*lockfile.Package, item string) (named []*lockfile.Package) {
	name, versions := rcfile.SplitPattern(item)
	isExact := versions != nil && !strings.ContainsAny(strings.Join(versions, ""), "^~<>*x: ")
	for _, entry := range entries {
		isOfName := entry.Name == name || (entry.URL != "" && strings.Contains(item, entry.URL))
		if isOfName && (!isExact || slices.Contains(versions, entry.Version)) {
			named = append(named, entry)
		}
	}
	return named
}

// allow says what a newly allowed item runs. A release that runs just what an allowed one did is of low risk.
func (c comparison) allow(item string, e edit, before scriptPolicy) (found findings) {
	entries := entriesNamed(c.now.entries(), item)
	report := func(risk kind.Risk, verb, object, content string) {
		w := e.widening(risk, verb, object)
		w.Package, w.Content = rcfile.Printable(nameIn(item)), change.Digest([]byte(item+content))
		found.widenings = append(found.widenings, w)
	}
	if len(entries) == 0 {
		report(kind.High, "now lets scripts run, of what the lockfile does not list:", rcfile.Printable(item), "")
		return found
	}
	earlier := slices.DeleteFunc(entriesNamed(c.before.entries(), entries[0].Name), func(entry *lockfile.Package) bool {
		return !rcfile.Exempts(before.allowed, entry.Name, entry.Version) || rcfile.Exempts(before.denied, entry.Name, entry.Version)
	})
	found.needs = slices.Concat(c.now.needsOf(entries), c.before.needsOf(earlier))
	profiles := c.prover.Profiles(slices.Concat(entries, earlier))
	for _, entry := range entries {
		release := rcfile.Printable(entry.Name) + " " + rcfile.Printable(cmp.Or(entry.Version, "*"))
		profile, content := profiles[entry].Profile, c.prover.ArchiveToReview(entry).Key()
		runsTheSame := func(old *lockfile.Package) bool {
			return profiles[old].Profile != nil && len(profile.ChangedHooks(profiles[old].Profile)) == 0
		}
		switch verb := "now lets " + release + " run at install time:"; {
		case profile == nil:
			report(kind.High, verb, "its scripts, whose tarball is not at hand", content)
		case len(profile.Hooks) == 0:
			report(kind.Medium, verb, "any script that a later release may have", content)
		case slices.ContainsFunc(earlier, runsTheSame):
			report(kind.Low, verb, "the same as its earlier release", content)
		default:
			report(kind.High, verb, describeHooks(profile.Hooks), content)
		}
	}
	return found
}

func (p project) needsOf(entries []*lockfile.Package) (needs []packages.Need) {
	for _, l := range p.lockfiles {
		names := p.Sources.Registries(l)
		for _, entry := range entries {
			if slices.Contains(l.Packages, entry) {
				needs = append(needs, packages.Need{Entry: entry, Names: names})
			}
		}
	}
	return needs
}

func describeHooks(hooks []powers.Hook) string {
	described := make([]string, len(hooks))
	for i, h := range hooks {
		described[i] = h.String()
	}
	return strings.Join(described, ", ")
}

// examplesOfScripts ends a sentence with the packages that the lockfile says have scripts, if it says.
func (s setup) examplesOfScripts() string {
	var names []string
	for _, entry := range s.entries() {
		if entry.HasInstallScript {
			names = append(names, entry.Name)
		}
	}
	if len(names) == 0 {
		return ""
	}
	slices.Sort(names)
	return ", such as those of " + text.List(slices.Compact(names), 5)
}
