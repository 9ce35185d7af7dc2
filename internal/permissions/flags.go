package permissions

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// An arg is a word of a command line.
type arg struct {
	text string
	at   Place
	// isComputed is set if a shell works out a part of it.
	isComputed bool
}

func plainArgs(words []string) (args []arg) {
	for _, word := range words {
		args = append(args, arg{text: word})
	}
	return args
}

// A flagReader collects what the flags of either runtime say.
type flagReader struct {
	// dir is "" if the working directory is not known.
	dir     string
	entries []Entry
	// computed are the entries whose value is not known. Value holds it as written.
	computed []Entry
	faults   []Fault
	isFull   bool
}

func (r *flagReader) faultf(a arg, format string, args ...any) {
	r.faults = append(r.faults, Fault{a.at, fmt.Sprintf(format, args...)})
}

func (r *flagReader) addBare(a arg, kind Kind, side Side) {
	r.add(a, Entry{Descriptor: Descriptor{Kind: kind}, Side: side, At: a.at})
}

func (r *flagReader) add(a arg, e Entry) {
	if len(r.entries) < maxEntries {
		r.entries = append(r.entries, e)
	} else {
		r.tooMany(a)
	}
}

func (r *flagReader) tooMany(a arg) {
	if !r.isFull {
		r.faultf(a, "the flags have more than %s values", text.Number(maxEntries))
	}
	r.isFull = true
}

var workingDirectory = regexp.MustCompile("^(\\$PWD|\\$\\{PWD\\}|\\$\\(pwd\\)|`pwd`)(/|$)")

func (r *flagReader) addValue(a arg, kind Kind, side Side, value string) {
	if a.isComputed {
		value = workingDirectory.ReplaceAllString(value, "./")
	}
	d, err := newDescriptor(kind, value, r.dir)
	switch {
	case a.isComputed && strings.ContainsAny(value, "$`"), err == nil && d.isPath() && r.dir == "" && !isAbs(value):
		if len(r.computed) < maxEntries {
			r.computed = append(r.computed, Entry{Descriptor: Descriptor{Kind: kind, Value: value}, Side: side, At: a.at})
		} else {
			r.tooMany(a)
		}
	case err != nil:
		r.faultf(a, "%v", err)
	default:
		r.add(a, Entry{Descriptor: d, Side: side, At: a.at, IsRelative: !isAbs(value)})
	}
}

// mayHideFlags reports whether a word in the place of a flag or the script could expand to flags.
func (a arg) mayHideFlags() bool {
	name, _, _ := strings.Cut(a.text, "=")
	return a.isComputed && strings.ContainsAny(name, "$`") && !looksLikeScript(a.text)
}

var scriptName = regexp.MustCompile(`\.[cm]?[jt]sx?$|^(npm|jsr|https?|file):|^\$\{?0\}?$`)

func looksLikeScript(word string) bool { return scriptName.MatchString(word) }

func (r *flagReader) hidden(a arg) {
	r.faultf(a, "%s is computed by the shell, and may hold flags", text.Quote(a.text))
}

// isOneOf reports whether a list of words, parted by spaces, has this one.
func isOneOf(word, list string) bool { return slices.Contains(strings.Fields(list), word) }
