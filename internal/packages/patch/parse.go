package patch

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
)

const (
	// maxEdits is the limit on the files that one patch names.
	maxEdits = 10_000
	// maxLines is the limit on the lines of a patch, and of each file that it edits.
	maxLines = 1_000_000
)

// ErrPastLimit is in the error for a patch that a manager may well apply.
var ErrPastLimit = errors.New("it is past the limit")

// Parse reads a diff in the form that git writes. Its error names the line that is not in that form.
func Parse(src []byte) ([]Edit, error) {
	if _, encoding := text.Decode(src); encoding == text.UTF16 { // as Windows PowerShell saves git's output
		return nil, errors.New("it is in UTF-16, and not UTF-8")
	}
	if bytes.Count(src, []byte("\n")) > maxLines {
		return nil, fmt.Errorf("%w of 1 million lines", ErrPastLimit)
	}
	p := &parser{lines: slices.Collect(strings.Lines(string(src)))}
	var edits []Edit
	for p.skipProse() {
		edit, err := p.edit()
		if err != nil {
			return nil, fmt.Errorf("line %d %w", min(p.next+1, len(p.lines)), err)
		}
		edits = append(edits, edit)
		if len(edits) > maxEdits {
			return nil, fmt.Errorf("%w of 10,000 files", ErrPastLimit)
		}
	}
	return edits, nil
}

type parser struct {
	lines []string
	next  int
}

// peek returns "" at the end.
func (p *parser) peek() string {
	if p.next == len(p.lines) {
		return ""
	}
	return p.lines[p.next]
}

// meaningful matches each line on which one of the programs acts, outside a hunk.
var meaningful = text.Regexp(`^(?:diff |---\s+\S|\+\+\+\s|@@|rename |copy |(?:new|deleted) file mode |(?:old|new) mode |GIT binary)`)

// skipProse passes over comments, and reports whether anything is left.
func (p *parser) skipProse() bool {
	for p.peek() != "" && !meaningful().MatchString(p.peek()) {
		p.next++
	}
	return p.peek() != ""
}

// field takes the next line if it has a prefix, and returns the rest of it.
func (p *parser) field(prefix string) (string, bool) {
	rest, found := strings.CutPrefix(p.peek(), prefix)
	if !found {
		return "", false
	}
	p.next++
	return strings.TrimSpace(rest), true
}

func (p *parser) edit() (Edit, error) {
	e, err := p.header()
	if err != nil {
		return e, err
	}
	for strings.HasPrefix(p.peek(), "@@") {
		h, err := p.hunk()
		if err != nil {
			return e, err
		}
		e.hunks = append(e.hunks, h)
	}
	line := p.peek()
	continuesHunk := line != "" && strings.ContainsAny(line[:1], `+- \`) && !strings.HasPrefix(line, "--- ")
	if len(e.hunks) > 0 && continuesHunk {
		return e, errors.New("is past the end of its hunk")
	}
	return e, nil
}

// A header is what the lines before a file's hunks say.
type header struct {
	pair, old, now         string
	renameFrom, renameTo   string
	isCreation, isDeletion bool
}

const noFile = "/dev/null"

func (p *parser) header() (Edit, error) {
	var h header
	h.pair, _ = p.field("diff --git ")
	for h.pair != "" && h.takeExtended(p.peek()) {
		p.next++
	}
	if old, found := p.field("--- "); found {
		h.old, _, _ = strings.Cut(old, "\t")
		now, _ := p.field("+++ ")
		h.now, _, _ = strings.Cut(now, "\t")
	}
	if h.pair+h.old == "" || (h.old == "" && strings.HasPrefix(p.peek(), "@@")) {
		return Edit{}, errors.New("is not a part of a text diff")
	}
	return h.edit()
}

// takeExtended reports whether a line is one of git's between "diff" and "---", and records what it says.
func (h *header) takeExtended(line string) bool {
	starts := func(prefix string) bool { return strings.HasPrefix(line, prefix) }
	switch {
	case starts("rename from "):
		h.renameFrom = strings.TrimSpace(strings.TrimPrefix(line, "rename from "))
	case starts("rename to "):
		h.renameTo = strings.TrimSpace(strings.TrimPrefix(line, "rename to "))
	case starts("new file mode 100"): // any other mode is a link's
		h.isCreation = true
	case starts("deleted file mode "):
		h.isDeletion = true
	default:
		return slices.ContainsFunc([]string{"index ", "old mode 100", "new mode 100", "similarity index ", "Binary files "}, starts)
	}
	return true
}

// edit requires all the lines to agree, as each program goes by another of them.
func (h header) edit() (Edit, error) {
	name := strings.TrimPrefix(h.now, "b/")
	if h.pair != "" {
		_, name, _ = strings.Cut(h.pair, " b/")
	} else if h.now == noFile {
		name = strings.TrimPrefix(h.old, "a/")
	}
	e := Edit{From: cmp.Or(h.renameFrom, name), To: name}
	if !isInside(e.From) || !isInside(e.To) {
		return e, errors.New("follows a header with a path that is quoted or leaves the package")
	}
	old, now := "a/"+e.From, "b/"+e.To
	agrees := h.pair == "" || h.pair == old+" "+now
	if h.renameFrom+h.renameTo != "" {
		agrees = agrees && h.renameFrom != "" && h.renameTo == name && !h.isCreation && !h.isDeletion
	}
	if h.isCreation || (h.pair == "" && h.old == noFile) {
		e.From, old = "", noFile
	}
	if h.isDeletion || (h.pair == "" && h.now == noFile) {
		e.To, now = "", noFile
	}
	if h.old != "" {
		agrees = agrees && h.old == old && h.now == now
	}
	if !agrees || e.From+e.To == "" {
		return e, errors.New("follows a header whose lines name different files")
	}
	return e, nil
}

func isInside(name string) bool {
	return fs.ValidPath(name) && name != "." && !strings.ContainsAny(name, "\"\\\x00")
}

var hunkHeader = text.Regexp(`^@@ -(\d{1,9})(?:,(\d{1,9}))? \+(\d{1,9})(?:,(\d{1,9}))? @@`)

func (p *parser) hunk() (h hunk, err error) {
	match := hunkHeader().FindStringSubmatch(p.peek())
	if match == nil {
		return h, errors.New("is no header of a hunk")
	}
	number := func(digits string) int {
		n, _ := strconv.Atoi(cmp.Or(digits, "1")) // the pattern admits only digits
		return n
	}
	h.oldStart, h.newStart = number(match[1]), number(match[3])
	oldLeft, newLeft := number(match[2]), number(match[4])
	for p.next++; oldLeft > 0 || newLeft > 0; {
		line := p.peek()
		if line == "\n" || line == "\r\n" { // editors strip the space of an empty line
			line = " " + line
		}
		if line == "" || !strings.ContainsAny(line[:1], "+- ") {
			return h, errors.New("ends a hunk too early")
		}
		if line[0] != '+' {
			oldLeft--
		}
		if line[0] != '-' {
			newLeft--
		}
		if oldLeft < 0 || newLeft < 0 {
			return h, errors.New("is past the end of its hunk")
		}
		p.next++
		line = strings.TrimSuffix(line, "\n")
		if _, isLast := p.field(`\ No newline at end of file`); !isLast {
			line += "\n"
		}
		h.lines = append(h.lines, line)
	}
	return h, nil
}
