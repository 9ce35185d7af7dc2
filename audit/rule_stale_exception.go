package audit

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/config"
)

func staleException() Rule {
	return Rule{
		ID: "stale-exception", Level: Warning,
		Summary: "An exception has expired, or matches nothing",
		Description: "An exception applies through its `until` day, and no longer. One that accepts no finding would " +
			"hide the next. That is not judged where its rule does not run, or its path is out of reach.",
		Help:          "Remove the exception, or review it and set a later `until`.",
		hashesSuffice: true,
		checkLast:     checkStaleException,
	}
}

func checkStaleException(e evidence, accepted []int) (found []Finding) {
	book := e.book
	for i, exception := range book.exceptions {
		acceptsThese := len(found) > 0 && book.exceptionFor(staleException().ID, book.path) == i
		isUnused := accepted[i] == 0 && !acceptsThese
		f := Finding{Location: located(book.path, exception.At)}
		switch {
		case exception.Expired(book.now):
			f.Message = "this exception for " + exception.Rule + " expired on " + exception.Until + ", and no longer applies"
			f.Help = `remove it, or review it and set a later "until"`
		case isUnused && couldHaveMatched(exception, e):
			f.Message = "this exception for " + exception.Rule + " matches no finding"
			f.Help = `remove it, or correct its "path"`
		default:
			continue
		}
		found = append(found, f)
	}
	return found
}

// couldHaveMatched reports whether an exception's rule ran, and saw all that the exception is about.
func couldHaveMatched(exception config.Exception, e evidence) bool {
	isOutOfReach := func(p *pin) bool {
		return (p.verdict == unverified || p.verdict == byTarball) && exception.Path.Match(p.path)
	}
	if !e.book.runs(exception.Rule) || !e.hasAllManifests {
		return false
	}
	return !e.packages.mayHideFinding(exception) && !slices.ContainsFunc(e.pins, isOutOfReach)
}
