package audit

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Level says how much a finding matters.
type Level string

// The levels, from the most severe.
const (
	Error   Level = "error"
	Warning Level = "warning"
	Note    Level = "note"
)

// A Report is the result of an audit. The same input gives the same Report.
type Report struct {
	// Findings is sorted by path, line and rule. It is never nil.
	Findings []Finding `json:"findings"`
	Summary  Summary   `json:"summary"`
}

// A Summary counts what an audit did and found.
type Summary struct {
	// Checked counts the pins whose hash was compared.
	Checked int `json:"checked"`
	// Unchecked counts the pins and files that could not be verified, whether or not the notes about
	// them are turned off.
	Unchecked int `json:"unchecked"`
	// Excepted counts the findings that an exception accepts. They are not in the Report.
	Excepted int `json:"excepted"`
	Errors   int `json:"errors"`
	Warnings int `json:"warnings"`
	Notes    int `json:"notes"`
	// Next is set if there are pins, and none could be compared. It is the step that reaches the most of them.
	Next string `json:"next,omitempty"`
	// Gated counts the errors that Options.FailOnRisk made.
	Gated int `json:"gated,omitempty"`
	// Risk is set if there is a base. It is the highest risk of a widening that is not accepted ("high", "medium" or "low"),
	// or "none". It is "unknown" if something could not be compared, and nothing is high.
	Risk string `json:"risk,omitempty"`
}

// Reaches reports whether there is a finding at a level or above it.
func (r *Report) Reaches(level Level) bool {
	s := r.Summary
	return s.Errors > 0 || (level != Error && s.Warnings > 0) || (level == Note && s.Notes > 0)
}

// A Finding is one thing that a rule has to say. Its strings may hold any text from the repository,
// so whatever shows them must escape them. The wording is for people, and may change.
type Finding struct {
	Rule  string `json:"rule"`
	Level Level  `json:"level"`
	Location
	Message string `json:"message"`
	// Help is the next step.
	Help string `json:"help"`
	// Risk is "high", "medium" or "low" for a widening, and otherwise empty.
	Risk string `json:"risk,omitempty"`
	// Related is never nil.
	Related []Related `json:"related"`

	// subject is the file or folder that the finding is about, where that is not its Path.
	subject string
	// defaultLevel, if set, takes the place of the rule's level unless that is configured.
	defaultLevel Level
	// isGated is set if Options.FailOnRisk makes it an error.
	isGated bool
}

// A Location is a place in a file.
type Location struct {
	// Path is relative to the repository's root, slash-separated, and not escaped.
	Path string `json:"path"`
	// Line and Column count from 1, columns in characters. A whole file is at 1, 1.
	Line   int `json:"line"`
	Column int `json:"column"`
	// Excerpt is zero for a whole file.
	Excerpt Excerpt `json:"-"`
}

// An Excerpt is the text at a Location and its surroundings on that line. A part that was cut short
// has "…" at the cut.
type Excerpt struct {
	Before, Text, After string
}

// A Related is another place that bears on a finding.
type Related struct {
	Location
	Message string `json:"message"`
}

func wholeFile(path string) Location { return Location{Path: path, Line: 1, Column: 1} }

func located(path string, p text.Place) Location {
	return Location{Path: path, Line: p.Line, Column: p.Column, Excerpt: Excerpt{p.Before, p.Text, p.After}}
}

func (f *Finding) addRelated(more []Related) {
	for _, related := range more {
		if !slices.Contains(f.Related, related) {
			f.Related = append(f.Related, related)
		}
	}
}

// locatedOrWhole takes the zero place for the whole file.
func locatedOrWhole(path string, at text.Place) Location {
	if at.Line == 0 {
		return wholeFile(path)
	}
	return located(path, at)
}
