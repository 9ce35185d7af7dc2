// Package doubt has the one type for "lockguard could not read this". Whatever gives up on a part of its
// input returns a [Doubt] beside its result, and every report carries the doubts that it was given.
package doubt

import (
	"errors"
	"fmt"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Doubt is a part of the input that may hold more than is known. It is comparable.
type Doubt struct {
	// Path and At are the place. At is zero for a whole file. A reader that is given only bytes leaves
	// Path to its caller.
	Path string
	At   text.Place
	// Noun names the kind of thing, as in "page". Name names the thing, if Path does not: a package in a lockfile.
	Noun, Name string
	// Why is the cause, and Help the next step.
	Why, Help string
	// IsLimit is set if it is lockguard that gave up, on input that other programs may accept. That must
	// not be a way to hide anything.
	IsLimit bool
}

// Err returns the doubt as an error, for a reader that cannot go on. [Of] gets it back.
func (d Doubt) Err() error { return doubtError{d} }

// Of returns the doubt that an error holds, if it holds one.
func Of(err error) (Doubt, bool) {
	e, found := errors.AsType[doubtError](err)
	return e.doubt, found
}

type doubtError struct{ doubt Doubt }

func (e doubtError) Error() string {
	d := e.doubt
	message := d.Why
	if d.Path != "" {
		message = fmt.Sprintf("%s:%d:%d: %s", d.Path, max(d.At.Line, 1), max(d.At.Column, 1), d.Why)
	}
	if d.Help != "" {
		message += ": " + d.Help
	}
	return message
}
