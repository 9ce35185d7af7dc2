package kind

import "slices"

// A Risk says how much a widening deserves a look.
type Risk string

// The risks.
const (
	High   Risk = "high"
	Medium Risk = "medium"
	Low    Risk = "low"
)

// Compare orders risks, the highest first.
func (r Risk) Compare(other Risk) int {
	order := []Risk{High, Medium, Low}
	return slices.Index(order, r) - slices.Index(order, other)
}
