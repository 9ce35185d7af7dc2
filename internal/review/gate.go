package review

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
)

// The values of [Review.Risk] that are no risk of a line.
const (
	NoRisk      = "none"
	UnknownRisk = "unknown"
)

// Risk returns the highest risk that is not accepted, or NoRisk. It is UnknownRisk if something that is not accepted
// was not compared, and nothing is high.
func (r *Review) Risk() string {
	has := func(risk kind.Risk) bool {
		return slices.ContainsFunc(r.Widenings, func(w change.Widening) bool { return w.Risk == risk && !w.Standing.IsAccepted })
	}
	switch {
	case has(kind.High):
		return string(kind.High)
	case slices.ContainsFunc(r.Doubts, func(d Doubt) bool { return !d.Standing.IsAccepted }):
		return UnknownRisk
	case has(kind.Medium):
		return string(kind.Medium)
	case has(kind.Low):
		return string(kind.Low)
	}
	return NoRisk
}

// A Gate is the least risk at which a line fails a change. The zero value fails none.
type Gate kind.Risk

// Gates returns the values that a user may give.
func Gates() []string { return []string{string(kind.High), string(kind.Medium), string(kind.Low)} }

// Stops reports whether a line of some risk fails the gate.
func (g Gate) Stops(risk kind.Risk, s change.Standing) bool {
	return g != "" && risk.Compare(kind.Risk(g)) <= 0 && !s.IsAccepted && !s.IsApproved
}

// StopsDoubt reports whether something that was not compared fails the gate. It might be of any risk.
func (g Gate) StopsDoubt(d Doubt) bool { return g.Stops(kind.High, d.Standing) }

// Fails reports whether the gate stops any part of a review.
func (g Gate) Fails(r *Review) bool {
	stops := func(w change.Widening) bool { return g.Stops(w.Risk, w.Standing) }
	return slices.ContainsFunc(r.Widenings, stops) || slices.ContainsFunc(r.Doubts, g.StopsDoubt)
}
