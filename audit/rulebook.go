package audit

import (
	"slices"
	"time"

	"github.com/lockguard-dev/lockguard/internal/config"
)

// A rulebook says which rules run, and what one configuration makes of their findings.
type rulebook struct {
	// rules look at the audited files alone, and changeRules compare with a base. Each has the Level that applies.
	rules, changeRules []Rule
	// path, levels and exceptions are the configuration's.
	path       string
	levels     map[string]string
	exceptions []config.Exception
	// now is when exceptions are judged.
	now time.Time
}

// newRulebook lets Only turn on a rule that the configuration turns off.
func newRulebook(settings *config.Config, o Options) rulebook {
	book := rulebook{path: settings.Path, levels: settings.Rules, exceptions: settings.Exceptions, now: o.Now}
	for _, rule := range Rules() {
		level := book.levels[rule.ID]
		isSelected := slices.Contains(o.Only, rule.ID) || (len(o.Only) == 0 && level != "off")
		if !isSelected {
			continue
		}
		switch {
		case level != "" && level != "off":
			rule.Level = Level(level)
		case o.Profile == Dev:
			rule.Level = rule.DevLevel
		}
		if rule.needsBase() {
			book.changeRules = append(book.changeRules, rule)
		} else {
			book.rules = append(book.rules, rule)
		}
	}
	return book
}

// rule finds one that runs on the audited files.
func (b rulebook) rule(id string) (rule Rule, runs bool) {
	i := slices.IndexFunc(b.rules, func(rule Rule) bool { return rule.ID == id })
	if i < 0 {
		return Rule{}, false
	}
	return b.rules[i], true
}

func (b rulebook) runs(id string) bool {
	_, runs := b.rule(id)
	return runs
}

func (b rulebook) runsAny(rules ...Rule) bool {
	return slices.ContainsFunc(rules, func(rule Rule) bool { return b.runs(rule.ID) })
}

// hashesSuffice reports whether no rule needs to know what files load.
func (b rulebook) hashesSuffice() bool {
	return !slices.ContainsFunc(b.rules, func(rule Rule) bool { return !rule.hashesSuffice })
}

// exceptionFor returns the index of the first exception in force that matches a rule and any of some paths, or -1.
func (b rulebook) exceptionFor(rule string, paths ...string) int {
	return slices.IndexFunc(b.exceptions, func(e config.Exception) bool {
		matches := func(name string) bool { return name != "" && e.Path.Match(name) }
		return e.Rule == rule && !e.Expired(b.now) && slices.ContainsFunc(paths, matches)
	})
}

func (b rulebook) excepts(rule, name string) bool { return b.exceptionFor(rule, name) >= 0 }

// exceptionsTo returns a test of whether a rule's finding at a path would be accepted.
func (b rulebook) exceptionsTo(rule string) func(name string) bool {
	return func(name string) bool { return b.excepts(rule, name) }
}

// setApart is for a rule that makes one finding of many items, where an exception for one item must not hide the
// others. Each item that is excepted becomes a bare finding, which the rule returns for the tally to count.
func setApart[T any](items []T, isExcepted func(name string) bool, pathOf func(T) string) (rest []T, excepted []Finding) {
	rest = make([]T, 0, len(items))
	for _, item := range items {
		if name := pathOf(item); isExcepted(name) {
			excepted = append(excepted, Finding{Location: wholeFile(name)})
		} else {
			rest = append(rest, item)
		}
	}
	return rest, excepted
}
