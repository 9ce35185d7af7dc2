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

// OfPowerfulBuiltin returns the risk of a first use. Two builtins are only other ways to load code, and what that
// code uses is reported by itself.
func OfPowerfulBuiltin(name string) Risk {
	if name == "module" || name == "worker_threads" {
		return Medium
	}
	return High
}
