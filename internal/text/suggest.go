package text

import (
	"fmt"
	"strings"
)

// Suggest returns the hint for a name that is not one of known: the nearest name if it looks like a
// slip, or else all of them.
func Suggest(name string, known []string) string {
	name = name[:min(len(name), 100)]
	best := ""
	bestDistance := min(len(name)/3+2, 5)
	for _, candidate := range known {
		if len(name) > 2 && strings.HasPrefix(candidate, name) && best == "" {
			best = candidate
		}
		if len(candidate) >= len(name)+bestDistance {
			continue
		}
		if d := distance(strings.ToLower(name), candidate); d < bestDistance {
			best, bestDistance = candidate, d
		}
	}
	if best == "" {
		return "use one of: " + fmt.Sprintf("%.1000s", List(known, 30))
	}
	return "did you mean " + Quote(best) + "?"
}

// Slip returns the one of known that name differs from only in letter case or by one typo, or "".
func Slip(name string, known ...string) string {
	for _, candidate := range known {
		if name != candidate && max(len(name)-len(candidate), len(candidate)-len(name)) <= 2 &&
			distance(strings.ToLower(name), candidate) <= len(candidate)/9+1 {
			return candidate
		}
	}
	return ""
}

// distance is the Levenshtein distance, in bytes.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
