package audit

import "slices"

func staleException() Rule {
	return Rule{
		ID: "stale-exception", Level: Warning,
		Summary: "An exception has expired, or matches nothing",
		Description: "An exception applies through its `until` day, and no longer. One that accepts no finding would " +
			"hide the next. That is not judged where its rule does not run, or its path is out of reach.",
		Help:          "Remove the exception, or review it and set a later `until`.",
		hashesSuffice: true,
		check:         checkStaleException,
	}
}

func checkStaleException(r *run) {
	for i, e := range r.config.Exceptions {
		ran := slices.ContainsFunc(r.rules, func(rule Rule) bool { return rule.ID == e.Rule })
		outOfReach := r.mayHidePackageFinding(e) ||
			slices.ContainsFunc(r.pins, func(p *pin) bool { return (p.verdict == unverified || p.verdict == byTarball) && e.Path.Match(p.path) })
		f := Finding{Location: located(r.config.Path, e.At)}
		switch {
		case e.Expired(r.options.Now):
			f.Message = "this exception for " + e.Rule + " expired on " + e.Until + ", and no longer applies"
			f.Help = `remove it, or review it and set a later "until"`
		case r.excepted[i] == 0 && ran && !outOfReach && len(r.policies) == len(r.coverage.Discovered):
			f.Message = "this exception for " + e.Rule + " matches no finding"
			f.Help = `remove it, or correct its "path"`
		default:
			continue
		}
		r.report(f)
	}
}
