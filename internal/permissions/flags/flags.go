// Package flags reads the permission flags of Deno and of Node, and makes those that put a set into force.
//
// Begin with [ReadNode] or [DenoConfigs.Read] to read, and with [DenoCommand] or [ForNode] to make.
package flags

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// An Arg is a word of a command line.
type Arg struct {
	Text string
	At   permissions.Place
	// IsComputed is set if a shell works out a part of it.
	IsComputed bool
}

func plainArgs(words []string) (args []Arg) {
	for _, word := range words {
		args = append(args, Arg{Text: word})
	}
	return args
}

// A Line is what one command line allows and denies.
type Line struct {
	Set *permissions.Set
	// Computed are the further entries whose Value the shell works out. That is as written.
	Computed []permissions.Entry
	Doubts   []doubt.Doubt
	// IsFull is set if it has more values than were read.
	IsFull bool
}

func (r *flagReader) line(set *permissions.Set) Line {
	return Line{Set: set, Computed: r.computed, Doubts: r.doubts, IsFull: r.isFull}
}

// A flagReader collects what the flags of either runtime say.
type flagReader struct {
	// dir is "" if the working directory is not known.
	dir     string
	entries []permissions.Entry
	// computed are the entries whose value is not known. Value holds it as written.
	computed []permissions.Entry
	doubts   []doubt.Doubt
	isFull   bool
}

func (r *flagReader) doubtf(a Arg, format string, args ...any) {
	r.doubts = append(r.doubts, a.At.Doubt(fmt.Sprintf(format, args...)))
}

func (r *flagReader) addBare(a Arg, kind permissions.Kind, side permissions.Side) {
	r.add(a, permissions.Entry{Descriptor: permissions.Descriptor{Kind: kind}, Side: side, At: a.At})
}

func (r *flagReader) add(a Arg, e permissions.Entry) {
	if len(r.entries) < permissions.MaxEntries {
		r.entries = append(r.entries, e)
	} else {
		r.tooMany(a)
	}
}

func (r *flagReader) tooMany(a Arg) {
	if !r.isFull {
		r.doubtf(a, "the flags have more than %s values", text.Number(permissions.MaxEntries))
	}
	r.isFull = true
}

var workingDirectory = text.Regexp("^(\\$PWD|\\$\\{PWD\\}|\\$\\(pwd\\)|`pwd`)(/|$)")

func (r *flagReader) addValue(a Arg, kind permissions.Kind, side permissions.Side, value string) {
	if a.IsComputed {
		value = workingDirectory().ReplaceAllString(value, "./")
	}
	d, err := permissions.NewDescriptor(kind, value, r.dir)
	needsDir := d.IsPath() && !permissions.IsAbs(value)
	switch {
	case a.IsComputed && strings.ContainsAny(value, "$`"), err == nil && needsDir && r.dir == "":
		if len(r.computed) < permissions.MaxEntries {
			r.computed = append(r.computed, permissions.Entry{Descriptor: permissions.Descriptor{Kind: kind, Value: value}, Side: side, At: a.At})
		} else {
			r.tooMany(a)
		}
	case err != nil:
		r.doubtf(a, "%v", err)
	default:
		r.add(a, permissions.Entry{Descriptor: d, Side: side, At: a.At, IsRelative: !permissions.IsAbs(value)})
	}
}

// mayHideFlags reports whether a word in the place of a flag or the script could expand to flags.
func (a Arg) mayHideFlags() bool {
	name, _, _ := strings.Cut(a.Text, "=")
	return a.IsComputed && strings.ContainsAny(name, "$`") && !looksLikeScript(a.Text)
}

var scriptName = text.Regexp(`\.[cm]?[jt]sx?$|^(npm|jsr|https?|file):|^\$\{?0\}?$`)

func looksLikeScript(word string) bool { return scriptName().MatchString(word) }

func (r *flagReader) hidden(a Arg) {
	r.doubtf(a, "%s is computed by the shell, and may hold flags", text.Quote(a.Text))
}

// isOneOf reports whether a list of words, parted by spaces, has this one.
func isOneOf(word, list string) bool { return slices.Contains(strings.Fields(list), word) }
