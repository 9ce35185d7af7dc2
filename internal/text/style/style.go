// Package style holds the styles that every command uses on a terminal.
package style

import (
	"io"

	"github.com/charmbracelet/lipgloss"
	"github.com/muesli/termenv"
)

// A Palette has a style for each role that text can have.
type Palette struct {
	// Strong is for headings and totals, and Margin for what frames or locates the content.
	Strong, Margin       lipgloss.Style
	Error, Warning, Note lipgloss.Style
}

// New returns the palette. Without color, its styles leave text as it is.
func New(color bool) Palette {
	// The profile and the colours are fixed, because asking the terminal can block for seconds.
	renderer := lipgloss.NewRenderer(io.Discard)
	renderer.SetColorProfile(termenv.Ascii)
	if color {
		renderer.SetColorProfile(termenv.ANSI)
	}
	strong := renderer.NewStyle().Bold(true).TabWidth(lipgloss.NoTabConversion)
	const red, yellow, blue, cyan lipgloss.Color = "1", "3", "4", "6"
	return Palette{
		Strong: strong, Margin: strong.Foreground(blue),
		Error: strong.Foreground(red), Warning: strong.Foreground(yellow), Note: strong.Foreground(cyan),
	}
}
