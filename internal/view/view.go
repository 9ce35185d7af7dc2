// Package view renders the result of each command but check, whose reports are public. A function of this
// package takes a result and returns its [View]. It decides nothing, and reads nothing.
package view

import (
	"io"

	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/style"
)

// A View is a result that can be written as JSON, or as text for people.
type View struct {
	data any
	draw func(*screen)
}

// WriteJSON writes the result for programs.
func (v View) WriteJSON(w io.Writer) error { return text.WriteJSON(w, v.data) }

// WriteText writes the result for people. Text from a repository is escaped.
func (v View) WriteText(w io.Writer, color bool) error {
	s := &screen{Palette: style.New(color)}
	v.draw(s)
	_, err := s.out.WriteTo(w)
	return err
}
