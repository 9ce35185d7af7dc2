// Package kind declares the kinds of widening. One declaration gives a kind its id, its risk, its texts for
// "lockguard rules" and the docs, and its attribute in the guard.
//
// To add a kind, give it a constant here, a declaration in the file of its topic, and a fixture in
// cmd/lockguard/kinds_test.go. Tests fail until it has all three.
package kind

import (
	"fmt"
	"slices"
)

// A Kind is one way in which a change can allow more than its base. The zero value is none.
type Kind uint8

// The kinds, in the order of the docs.
const (
	InstallScript Kind = iota + 1
	Source
	Replaced
	Uses
	Global
	Binary
	Obfuscated
	Bin
	Activity
	Manager
	Young
	Unexplained

	AnyIntegrity
	AnyDependency
	NullLifted
	RedirectLifted
	Redirect
	Rerouted
	Condition
	Cascade
	ExtraHash
	PinRemoved
	ManifestRemoved
	OnError

	RuleLowered
	Exception
	Ignore
	PinGlobRemoved
	Trust
	Loads
	Permission
	Unenforced
	Access
	Owners

	end
)

// All returns the kinds.
func All() (kinds []Kind) {
	for k := Kind(1); k < end; k++ {
		kinds = append(kinds, k)
	}
	return kinds
}

// A Topic says what kinds are about.
type Topic string

// The topics.
const (
	// OfPackages are the kinds that are attributes of the guard's resource "package".
	OfPackages Topic = "package"
	OfPins     Topic = "pin"
	OfSettings Topic = "setting"
)

// A Declaration says all that is known of a kind. Its texts are Markdown.
type Declaration struct {
	ID    string `json:"id"`
	Topic Topic  `json:"topic"`
	// Risk is that of a widening which sets no other. OtherRisk says when one does, or is empty.
	Risk      Risk   `json:"risk"`
	OtherRisk string `json:"otherRisk,omitempty"`
	// Summary says what is so now, and was not at the base. Help says what to look at.
	Summary string `json:"summary"`
	Help    string `json:"help"`
	// IsOnlyShownAtLow is set if a line of low risk is no finding, and needs no grant.
	IsOnlyShownAtLow bool `json:"-"`
}

// Risks returns Risk and OtherRisk as one text.
func (d Declaration) Risks() string {
	if d.OtherRisk == "" {
		return string(d.Risk)
	}
	return string(d.Risk) + "; " + d.OtherRisk
}

// Declaration returns the kind's own. It is zero for a kind that has none.
func (k Kind) Declaration() Declaration {
	if d := k.ofPackages(); d.ID != "" {
		d.Topic = OfPackages
		return d
	}
	if d := k.ofPins(); d.ID != "" {
		d.Topic = OfPins
		return d
	}
	if d := k.ofSettings(); d.ID != "" {
		d.Topic = OfSettings
		return d
	}
	return Declaration{}
}

// String returns the kind's id, such as "uses".
func (k Kind) String() string { return k.Declaration().ID }

// Parse returns the kind that has an id, if there is one.
func Parse(id string) (Kind, bool) {
	kinds := All()
	i := slices.IndexFunc(kinds, func(k Kind) bool { return k.String() == id })
	if i < 0 {
		return 0, false
	}
	return kinds[i], true
}

// MarshalText returns the kind's id.
func (k Kind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText reads an id.
func (k *Kind) UnmarshalText(id []byte) error {
	parsed, known := Parse(string(id))
	if !known {
		return fmt.Errorf("there is no kind %q", id)
	}
	*k = parsed
	return nil
}
