package cli

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"golang.org/x/term"

	"github.com/lockguard-dev/lockguard/internal/system/atomicfile"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
	"github.com/lockguard-dev/lockguard/internal/view"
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
	isInDev := filepath.Dir(name) == "/dev" || filepath.Dir(name) == "/dev/fd"
	if info, err := os.Stat(name); err == nil && (isInDev || !info.Mode().IsRegular()) {
		return os.WriteFile(name, content.Bytes(), 0o600)
	}
	return atomicfile.Write(name, content.Bytes(), 0o666)
}

// checkFormat is for the commands that write text or JSON.
func (a *app) checkFormat() error { return oneOf("format", a.format, "text", "json") }

// emit writes a command's result, as JSON or as text.
func (a *app) emit(v view.View) error {
	return a.write(a.output, func(w io.Writer) error {
		if a.format == "json" {
			return v.WriteJSON(w)
		}
		return v.WriteText(w, a.useColor(a.output))
	})
}

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// isCapable reports whether a stream is a terminal that understands escape sequences.
func (a *app) isCapable(stream io.Writer) bool {
	return isTerminal(stream) && a.Env.Get("TERM") != "dumb"
}

func (a *app) useColor(destination string) bool {
	return isStandardOutput(destination) && a.showsColor(a.Stdout)
}

func (a *app) showsColor(stream io.Writer) bool {
	return a.isCapable(stream) && a.Env.Get("NO_COLOR") == ""
}
