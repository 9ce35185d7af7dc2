package cli

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/term"

	"github.com/lockguard-dev/lockguard/internal/system/atomicfile"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// path returns where a path that the user gave is, allowing for -C.
func (a *app) path(given string) string { return ospath.From(a.dir, given) }

func isStandardOutput(destination string) bool { return destination == "" || destination == "-" }

// write renders to standard output, or to a file that is replaced once all of it is there.
func (a *app) write(destination string, render func(io.Writer) error) error {
	var content bytes.Buffer
	if err := render(&content); err != nil {
		return err
	}
	if isStandardOutput(destination) {
		if _, err := content.WriteTo(a.Stdout); err != nil {
			return fmt.Errorf("cannot write the output: %w", err)
		}
		return nil
	}
	name := a.path(destination)
	// A device or a pipe cannot be replaced. /dev/stdout and its like are links, even to a file.
	if info, err := os.Stat(name); err == nil && (!info.Mode().IsRegular() || filepath.Dir(name) == "/dev" || filepath.Dir(name) == "/dev/fd") {
		return os.WriteFile(name, content.Bytes(), 0o600)
	}
	return atomicfile.Write(name, content.Bytes(), 0o666)
}

// checkFormat is for the commands that write text or JSON.
func (a *app) checkFormat() error { return oneOf("format", a.format, "text", "json") }

// emit writes a command's result: data as JSON, or what describe puts on a page as text.
func (a *app) emit(data any, describe func(*page)) error {
	return a.write(a.output, func(w io.Writer) error {
		if a.format == "json" {
			return text.WriteJSON(w, data)
		}
		var p page
		describe(&p)
		_, err := p.WriteTo(w)
		return err
	})
}

// A page is lines of text, each of them escaped.
type page struct{ bytes.Buffer }

func (p *page) linef(format string, args ...any) {
	line := text.Escape(fmt.Sprintf(format, args...))
	if strings.HasPrefix(strings.TrimSpace(line), "::") { // GitHub Actions would take it for a command
		line = strings.Replace(line, "::", `:\x3a`, 1)
	}
	p.WriteString(line + "\n")
}

// table writes rows with their columns aligned.
func (p *page) table(indent string, rows [][]string) {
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
		p.linef("%s%s%s", indent, &line, row[len(row)-1])
	}
}

// maxColumn keeps one long cell from pushing a whole column aside.
const maxColumn = 40

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// isCapable reports whether a stream is a terminal that understands escape sequences.
func (a *app) isCapable(stream io.Writer) bool {
	return isTerminal(stream) && a.Env.Get("TERM") != "dumb"
}

func (a *app) useColor(destination string) bool {
	return isStandardOutput(destination) && a.isCapable(a.Stdout) && a.Env.Get("NO_COLOR") == ""
}
