package audit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/guard"
	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func forbiddenChange() Rule {
	return Rule{
		ID: review.GuardRule, Level: Error,
		Summary: "The actors' roles may not make a change",
		Description: "This runs only with `--base`, and only if the base's `lockguard.json` has `access`. Each change to " +
			"a pin, a manifest or the configuration must be permitted to one of the `--actor` names. Grants, members, " +
			"CODEOWNERS, and this rule's level and exceptions are read from the base, so a change cannot authorize itself.",
		Help:        "Get the approval of someone whom the finding names, or undo the change.",
		checkChange: func(e changeEvidence) []Finding { return checkForbiddenChange(e.verdict, e.actors) },
	}
}

func checkForbiddenChange(v guard.Verdict, actors []string) (found []Finding) {
	for _, refusal := range v.Refusals {
		who := describeActors(v.Trusted.Access, actors)
		help := describeApprovers(refusal)
		if i := slices.IndexFunc(refusal.Fields, func(f change.Field) bool { return f.Doubt != "" }); i >= 0 {
			help = refusal.Fields[i].Doubt + ". So " + help
		}
		if v.Caveat != "" {
			help += ". " + v.Caveat
		}
		found = append(found, Finding{
			Location: locatedOrWhole(refusal.Path, refusal.At), subject: refusal.File,
			Message: fmt.Sprintf("%s may not %s %s%s", who, refusal.Action, refusal.Subject, describeFields(refusal.Fields)),
			Help:    help,
		})
	}
	return found
}

func describeActors(model *access.Model, actors []string) string {
	actors = slices.DeleteFunc(slices.Clone(actors), func(name string) bool { return name == "" })
	switch roles := model.RolesOf(actors...); {
	case len(actors) == 0:
		return "an unnamed actor (no --actor, so no role)"
	case len(roles) == 0:
		return text.List(actors, 4) + " (no role)"
	default:
		return text.List(actors, 4) + " (" + text.List(roles, 4) + ")"
	}
}

func describeFields(fields []change.Field) string {
	var names []string
	seen := map[string]bool{}
	for _, f := range fields {
		if name := f.String(); !seen[name] {
			seen[name] = true
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return ""
	}
	return ": " + text.List(names, 8)
}

func describeApprovers(refusal guard.Refusal) string {
	needs := fmt.Sprintf("this takes %s on %s", refusal.Action, text.Quote(refusal.Resource))
	if slices.ContainsFunc(refusal.Fields, func(f change.Field) bool { return f.Opens }) {
		needs += ` with "*" and no negation`
	}
	var names []string
	for _, a := range refusal.Approvers {
		if len(a.Members) == 0 {
			return needs + ". The role " + a.Role + " could approve it, but has no member who can"
		}
		names = append(names, a.Role+" ("+text.List(a.Members, 6)+")")
	}
	switch {
	case len(names) == 0:
		return needs + ", which no one has: undo it, or first grant that in a change of its own"
	case refusal.Jointly:
		return needs + ". These could approve it together: " + strings.Join(names, " and ")
	}
	return needs + ". Who could approve it: " + text.List(names, 6)
}
