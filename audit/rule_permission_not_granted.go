package audit

import (
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func permissionNotGranted() Rule {
	return Rule{
		ID: "permission-not-granted", Level: Error,
		Summary: "A launch command asks for a permission that is not granted",
		Description: "Once `lockguard.json` has `permissions`, each flag of a command that starts Deno, or Node with " +
			"`--permission`, must stay within them. A flag that takes in something denied asks for that too, unless the " +
			"command denies it as well. What Deno grants with no flag is not reported.",
		Help:          "Narrow the flag, or decide on it with `lockguard permissions request`.",
		hashesSuffice: true,
		check:         func(e evidence) []Finding { return checkPermissionNotGranted(e.commands) },
	}
}

func checkPermissionNotGranted(commands commandEvidence) (found []Finding) {
	granted := commands.granted
	if granted == nil {
		return nil
	}
	for _, l := range commands.launches {
		for _, missing := range collect.GroupBy(granted.Missing(l.Set), func(x permissions.Excess) permissions.Place { return x.Grant.At }) {
			found = append(found, notGranted(missing, commands.runtimeRoot))
		}
		for _, e := range l.Computed {
			if !granted.GrantsAny(e.Kind) {
				found = append(found, Finding{
					Location: placed(e.At), Help: "write the value out, then: lockguard permissions request",
					Message: "this asks for " + e.String() + ", and no " + string(e.Kind) + " permission is granted",
				})
			}
		}
	}
	return found
}

// notGranted words what one flag asks for in vain.
func notGranted(missing []permissions.Excess, runtimeRoot string) Finding {
	const limit = 9
	f := Finding{Location: placed(missing[0].Grant.At), Help: "narrow the flag, or deny that in the command too"}
	names := map[permissions.State][]string{}
	for i, x := range missing {
		names[x.Limit.State] = append(names[x.Limit.State], x.From(runtimeRoot))
		if i >= limit {
			continue
		}
		f.addSource(x.Grant)
		if x.Limit.By != nil {
			f.addRelated([]Related{{placed(x.Limit.By.At), "denied here"}})
		}
	}
	var parts []string
	if denied := names[permissions.Denied]; len(denied) > 0 {
		parts = append(parts, text.List(denied, limit)+" (denied)")
	}
	open := names[permissions.Prompt]
	if len(open) > 0 {
		parts = append(parts, text.List(open, limit)+" (not granted)")
	}
	f.Message = "this asks for " + strings.Join(parts, " and ")
	if len(open) > 0 {
		f.Help = "narrow the flag, or to grant it: lockguard permissions request"
		if len(open) <= limit && !slices.ContainsFunc(missing, func(x permissions.Excess) bool { return x.Grant.All }) {
			for _, name := range open {
				f.Help += " " + strings.Replace(text.ShellWord(strings.Replace(name, "=", ":", 1)), ":", "=", 1) // a = needs no quotes
			}
		}
	}
	return f
}
