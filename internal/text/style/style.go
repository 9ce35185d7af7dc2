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
	// Gained and Lost are for the rows of a diff.
	Gained, Lost lipgloss.Style
}

// New returns the palette. Without color, its styles leave text as it is.
func New(color bool) Palette {
	// The profile and the colours are fixed, because asking the terminal can block for seconds.
	renderer := lipgloss.NewRenderer(io.Discard)
	renderer.SetColorProfile(termenv.Ascii)
	if color {
		renderer.SetColorProfile(termenv.ANSI)
	}
	plain := renderer.NewStyle().TabWidth(lipgloss.NoTabConversion)
	strong := plain.Bold(true)
	const red, green, yellow, blue, cyan lipgloss.Color = "1", "2", "3", "4", "6"
	return Palette{
		Strong: strong, Margin: strong.Foreground(blue),
		Error: strong.Foreground(red), Warning: strong.Foreground(yellow), Note: strong.Foreground(cyan),
		Gained: plain.Foreground(green), Lost: plain.Foreground(red),
	}
}
