package reporters

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/audit"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A flood stands for the findings of one rule that are not shown.
type flood struct {
	rule   string
	level  audit.Level
	count  int
	places string
}

// stemFloods keeps the first few findings of each rule that has many. room multiplies how many.
func stemFloods(findings []audit.Finding, room int) (shown []audit.Finding, floods []flood) {
	// Errors are counted apart from warnings, so that those cannot crowd them out.
	keyOf := func(f audit.Finding) string { return f.Rule + " " + string(f.Level) }
	total := map[string]int{}
	seen := map[string]int{}
	hidden := map[string][]audit.Finding{}
	for _, f := range findings {
		total[keyOf(f)]++
	}
	for _, f := range findings {
		keep := 5 * room
		if f.Level == audit.Note {
			keep = 2 * room
		}
		key := keyOf(f)
		seen[key]++
		if seen[key] <= keep || total[key] <= 2*keep {
			shown = append(shown, f)
		} else {
			hidden[key] = append(hidden[key], f)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(hidden)) {
		rest := hidden[key]
		floods = append(floods, flood{rest[0].Rule, rest[0].Level, len(rest), busiestPlaces(rest)})
	}
	return shown, floods
}

// foldPackageNotes takes out the notes about installed packages, whose code the user does not write. It
// returns one line for them, or "".
func foldPackageNotes(findings []audit.Finding) (rest []audit.Finding, line string) {
	var folded []audit.Finding
	computed := 0
	for _, f := range findings {
		if f.Rule == "unchecked" && len(f.Related) > 0 && f.Level == audit.Note && !slices.ContainsFunc(f.Related, isOwn) {
			f.Location = f.Related[0].Location
		}
		if f.Level != audit.Note || !js.InNodeModules(f.Path) {
			rest = append(rest, f)
			continue
		}
		folded = append(folded, f)
		if f.Rule == "dynamic-specifier" {
			computed++
		}
	}
	if len(folded) == 0 {
		return rest, ""
	}
	line = text.Count(len(folded), "note") + " about installed packages (check --all shows them)"
	if computed > 0 {
		line += ". If run refuses what they compute: lockguard run --learn -- COMMAND"
	}
	return rest, line
}

func isOwn(r audit.Related) bool { return !js.InNodeModules(r.Path) }

// busiestPlaces counts findings by package, or else by top folder.
func busiestPlaces(findings []audit.Finding) string {
	counts := map[string]int{}
	for _, f := range findings {
		installed, _ := js.Installed(f.Path)
		top, _, _ := strings.Cut(f.Path, "/")
		counts[cmp.Or(installed, top)]++
	}
	places := slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) })
	for i, place := range places {
		places[i] += " (" + text.Number(counts[place]) + ")"
	}
	return text.List(places, 4)
}
