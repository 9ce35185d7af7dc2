package view

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/charmbracelet/lipgloss"

	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/style"
)

// A screen collects lines of text. All text reaches it through line, which escapes it.
type screen struct {
	style.Palette
	out bytes.Buffer
}

// A span is a part of a line. A nil style is plain.
type span struct {
	text  string
	style *lipgloss.Style
}

func plain(s string) span { return span{text: s} }

func (s *screen) line(spans ...span) {
	isBlank := true
	for _, part := range spans {
		escaped := text.Escape(part.text)
		trimmed := strings.TrimSpace(escaped)
		if isBlank && strings.HasPrefix(trimmed, "::") { // GitHub Actions would take the line for a command
			escaped = strings.Replace(escaped, "::", `:\x3a`, 1)
		}
		isBlank = isBlank && trimmed == ""
		if part.style != nil && trimmed != "" {
			escaped = part.style.Render(escaped)
		}
		s.out.WriteString(escaped)
	}
	s.out.WriteByte('\n')
}

func (s *screen) linef(format string, args ...any) { s.line(plain(fmt.Sprintf(format, args...))) }

func (s *screen) headingf(format string, args ...any) {
	s.line(span{fmt.Sprintf(format, args...), &s.Strong})
}

// table writes rows with their columns aligned.
func (s *screen) table(indent string, rows [][]string) {
	for _, line := range align(rows) {
		s.line(plain(indent + line))
	}
}

// maxColumn keeps one long cell from pushing a whole column aside.
const maxColumn = 40

// align returns a line for each row. The last column is not padded.
func align(rows [][]string) (lines []string) {
	widths := map[int]int{}
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], min(len(cell), maxColumn))
		}
	}
	for _, row := range rows {
		var line strings.Builder
		for i, cell := range row[:len(row)-1] {
			fmt.Fprintf(&line, "%-*s  ", widths[i], cell)
		}
		lines = append(lines, line.String()+row[len(row)-1])
	}
	return lines
}
