package audit

import (
	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func unchecked() Rule {
	return Rule{
		ID: "unchecked", Level: Note,
		Summary: "Something could not be verified",
		Description: "This covers remote URLs that no tarball stands for, paths outside the repository, packages that lack a tarball, " +
			"are not installed or are under Yarn's Plug'n'Play, unbuilt trusted output, absent submodules, and the specifiers past a syntax error. " +
			"Each cause makes one finding. A file past one of lockguard's limits is an error, unless this rule's level is configured.",
		Help:          "Install or check out what is absent. To fail on anything unchecked, set this rule to `error`.",
		hashesSuffice: true,
		check:         func(e evidence) []Finding { return checkUnchecked(e.gaps, e.book) },
	}
}

func checkUnchecked(all []gap, book rulebook) (found []Finding) {
	gaps := make([]*gap, len(all))
	for i := range all {
		gaps[i] = &all[i]
	}
	gaps, found = setApart(gaps, book.exceptionsTo(unchecked().ID), (*gap).quotedIn)
	for _, same := range collect.GroupBy(gaps, (*gap).cause) {
		first := same[0]
		f := Finding{Location: first.location(), subject: first.subject, Help: first.Help, defaultLevel: levelOf(first.Doubt)}
		f.Message = text.Count(len(same), first.Noun) + " not checked: " + first.Why
		const maxRelated = 5
		for _, g := range same[:min(len(same), maxRelated)] {
			f.addRelated(g.related)
		}
		for _, inFile := range collect.GroupBy(same, func(g *gap) string { return g.Path })[1:] {
			f.Related = append(f.Related, Related{inFile[0].location(), "and here"})
		}
		found = append(found, f)
	}
	return found
}

// cause is the same for the gaps that make one finding.
func (g *gap) cause() [3]string {
	if g.spansFiles {
		return [3]string{"", g.Noun, g.Why}
	}
	return [3]string{g.Path, g.Noun, g.Why}
}

// quotedIn returns the file of a gap whose finding may span several, or "".
func (g *gap) quotedIn() string {
	if g.spansFiles {
		return g.Path
	}
	return ""
}

// levelOf makes an error of a doubt where it is lockguard that gave up. That must not be a way to hide code.
func levelOf(d doubt.Doubt) Level {
	if d.IsLimit {
		return Error
	}
	return ""
}
