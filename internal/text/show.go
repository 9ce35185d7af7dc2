package text

import (
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// Escape makes s safe to print on one line. Control characters, invisible formatting characters
// (such as those that reverse the writing direction) and invalid bytes become Go escapes. So does the
// bracket of "##[", which starts a command anywhere in the log of a CI job.
func Escape(s string) string {
	if !strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' || r == '#' }) {
		return s
	}
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if unicode.IsGraphic(r) && (r != utf8.RuneError || size > 1) {
			b.WriteString(s[:size])
		} else {
			quoted := strconv.Quote(s[:size])
			b.WriteString(quoted[1 : len(quoted)-1])
		}
		s = s[size:]
	}
	return strings.ReplaceAll(b.String(), "##[", `##\x5b`)
}

// Quote puts s in double quotes for a message, masks the password in a URL, and shortens it if it is long. It
// escapes nothing: that is the job of each output.
func Quote(s string) string {
	const limit = 120
	s = string(masked([]byte(s)))
	if utf8.RuneCountInString(s) > limit {
		s = fmt.Sprintf("%.*s…", limit, s)
	}
	return `"` + s + `"`
}

// WithoutCredentials returns a URL without its user, password and query, which may hold a token.
func WithoutCredentials(location string) string {
	parsed, err := url.Parse(location)
	if err != nil || parsed.Host == "" {
		return string(masked([]byte(location)))
	}
	parsed.User = nil
	parsed.RawQuery = ""
	return parsed.String()
}

// ShellPath returns a relative path as one word of a POSIX shell command that cannot be taken for
// an option.
func ShellPath(path string) string {
	if strings.HasPrefix(path, "-") {
		path = "./" + path
	}
	return ShellWord(path)
}

// ShellWord returns s as one word of a POSIX shell command.
func ShellWord(s string) string {
	special := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_-./@+,:", r)
	}
	if s != "" && !strings.ContainsFunc(s, special) {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}

// Number writes a count with commas between thousands.
func Number(n int) string {
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Count writes a count and a regular English noun: "1 pin", "1,204 pins", "2 entries".
func Count(n int, noun string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(noun, "ry"), strings.HasSuffix(noun, "cy"):
		noun = noun[:len(noun)-1] + "ies"
	default:
		noun += "s"
	}
	return Number(n) + " " + noun
}

// List joins items with commas. Past limit items it counts the rest.
func List(items []string, limit int) string {
	if len(items) <= limit {
		return strings.Join(items, ", ")
	}
	return strings.Join(items[:limit], ", ") + " and " + Number(len(items)-limit) + " more"
}

// Duration spells a time in the largest unit that divides it, as in "3 days".
func Duration(d time.Duration) string {
	const day = 24 * time.Hour
	switch {
	case d%day == 0:
		return Count(int(d/day), "day")
	case d%time.Hour == 0:
		return Count(int(d/time.Hour), "hour")
	case d%time.Minute == 0:
		return Count(int(d/time.Minute), "minute")
	}
	return Count(int(d/time.Second), "second")
}
