package survey

import "github.com/lockguard-dev/lockguard/internal/permissions"

// An Ask is a permission that a command or a user asks for.
type Ask struct {
	permissions.Entry
	// Name spells it as the user knows it.
	Name string
}

// Asks returns what a command asks for beyond what Deno grants with no flag, each once. The names of
// paths start at root.
func (l Launch) Asks(root string) (asks []Ask) {
	seen := map[permissions.Descriptor]bool{}
	for _, e := range l.Set.Grants() {
		if !e.IsFree() && !seen[e.Descriptor] {
			seen[e.Descriptor] = true
			asks = append(asks, Ask{e, e.From(root)})
		}
	}
	return asks
}

// AllAsks returns what some commands ask for, each once. Whole kinds come last, so that to refuse one does
// not decide on the narrow requests too.
func AllAsks(launches []Launch, root string) []Ask {
	var narrow, whole []Ask
	seen := map[permissions.Descriptor]bool{}
	for _, l := range launches {
		for _, ask := range l.Asks(root) {
			switch {
			case seen[ask.Descriptor]:
			case ask.Value == "":
				whole = append(whole, ask)
			default:
				narrow = append(narrow, ask)
			}
			seen[ask.Descriptor] = true
		}
	}
	return append(narrow, whole...)
}
