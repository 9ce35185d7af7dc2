package patch

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A MisfitError says that a patch does not fit the files of a package, or that the programs which apply patches
// would not agree on the result.
type MisfitError struct {
	// Path is that of the patch. Why completes "the patch …".
	Path, Why string
	// IsLimit is set if the patch may well fit, and lockguard gave up on it.
	IsLimit bool
}

func (e *MisfitError) Error() string { return "the patch " + e.Path + " " + e.Why }

// maxSteps bounds the lines that are split and compared for one patch.
const maxSteps = 200_000_000

// Apply edits some files, which are by their paths in the package. They must include all those of the package
// that the patch names. Its error is a [*MisfitError].
func (p *Patch) Apply(files map[string]string) error {
	if p.Unread != "" {
		return &MisfitError{Path: p.Path, Why: p.Unread, IsLimit: p.IsPastLimit}
	}
	a := applier{isBlind: p.IsBlind}
	for _, e := range p.Edits {
		content, exists := files[e.From]
		if e.From != "" && !exists {
			return &MisfitError{Path: p.Path, Why: "does not fit " + e.From + ": the package has no such file"}
		}
		delete(files, e.From)
		if e.To == "" {
			continue
		}
		edited, err := a.apply(content, e.hunks)
		if errors.Is(err, ErrPastLimit) {
			return &MisfitError{Path: p.Path, Why: "cannot be applied to " + e.To + ": " + err.Error(), IsLimit: true}
		}
		if err != nil {
			return &MisfitError{Path: p.Path, Why: "does not fit " + e.To + ": " + err.Error()}
		}
		files[e.To] = edited
	}
	return nil
}

type applier struct {
	isBlind bool
	steps   int
}

func (a *applier) apply(content string, hunks []hunk) (string, error) {
	if strings.Count(content, "\n") > maxLines {
		return "", fmt.Errorf("%w of 1 million lines in a file", ErrPastLimit)
	}
	a.steps += len(content)
	lines := slices.Collect(strings.Lines(content))
	var result []string
	done := 0
	for _, h := range hunks {
		at, err := a.place(h, lines, len(result)-done)
		if errors.Is(err, ErrPastLimit) {
			return "", err
		}
		if err == nil && at < done {
			err = errors.New("overlaps an earlier one")
		}
		if err != nil {
			return "", fmt.Errorf("the hunk for line %d %w", h.oldStart, err)
		}
		result = append(result, lines[done:at]...)
		done = at
		for _, line := range h.lines {
			switch line[0] {
			case '+':
				result = append(result, line[1:])
			case ' ':
				result = append(result, lines[done])
				done++
			default:
				done++
			}
		}
	}
	result = append(result, lines[done:]...)
	if len(result) > 0 && slices.ContainsFunc(result[:len(result)-1], func(line string) bool { return !strings.HasSuffix(line, "\n") }) {
		return "", errors.New("a line with no newline is not the last")
	}
	return strings.Join(result, ""), nil
}

// place returns the index of a hunk's first line. growth is how many lines the earlier hunks have added. Some
// programs start at the header's old line and some at its new one, and each searches from there in its own order.
// So a hunk that is not where both say must fit in just one place.
func (a *applier) place(h hunk, lines []string, growth int) (int, error) {
	var old []string
	for _, line := range h.lines {
		if line[0] != '+' {
			old = append(old, trimEnd(line[1:]))
		}
	}
	if len(old) == 0 {
		if len(lines) > 0 || growth > 0 {
			return 0, errors.New("has no context")
		}
		return 0, nil
	}
	fitsAt := func(at int) bool {
		return at >= 0 && at+len(old) <= len(lines) && slices.EqualFunc(old, lines[at:at+len(old)], func(want, line string) bool {
			a.steps += 1 + len(line)/64
			return want == trimEnd(line)
		})
	}
	isConsistent := h.newStart == h.oldStart+growth || h.newStart == 0
	if isConsistent && a.steps <= maxSteps && fitsAt(h.oldStart-1) {
		return h.oldStart - 1, nil
	}
	var places []int
	for at := 0; at < len(lines) && len(places) < 2 && a.steps <= maxSteps; at++ {
		if fitsAt(at) {
			places = append(places, at)
		}
	}
	switch {
	case a.steps > maxSteps:
		return 0, fmt.Errorf("%w on the work for one patch", ErrPastLimit)
	case len(places) == 0:
		return 0, errors.New("has lines that the file lacks")
	case len(places) > 1 || a.isBlind:
		return 0, errors.New("is not at that line")
	}
	return places[0], nil
}

func trimEnd(line string) string { return strings.TrimRight(line, " \t\r\n") }
