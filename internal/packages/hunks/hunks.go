package hunks

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/rogpeppe/go-internal/diff"
)

// An Op says which of the two texts has a row.
type Op string

// The ops, as a unified diff writes them.
const (
	Kept   Op = " "
	Gained Op = "+"
	Lost   Op = "-"
)

// A Row is a line of a hunk, or a part of a long one, which then has "…" where it was cut.
type Row struct {
	Op Op `json:"op"`
	// Line is the number in the new text, or in the old for a row that is Lost.
	Line int    `json:"line"`
	Text string `json:"text"`
}

// A Hunk is some rows that follow one another.
type Hunk []Row

// context is how many pieces are shown around a change, and reach how many around a place that is asked for.
const (
	context = 3
	reach   = 8
)

// A step is a piece of either text, in the order of a unified diff.
type step struct {
	piece
	op Op
}

// A Script is all steps from a file's old text to its new one. It hands out each step once.
type Script struct {
	steps   []step
	isShown []bool
}

// Script compares the file's texts. It is empty unless the file's Form is Text.
func (f *File) Script() *Script {
	if f.Form != Text {
		return &Script{}
	}
	before, after := split(f.before), split(f.after)
	var steps []step
	i, j := 0, 0
	keepUntil := func(end int) {
		for ; j < end; i, j = i+1, j+1 {
			steps = append(steps, step{after[j], Kept})
		}
	}
	isInHunk := false
	for row := range bytes.Lines(diff.Diff("old", joined(before), "new", joined(after))) {
		switch {
		case row[0] == '@':
			isInHunk = true
			var oldStart, oldCount, start, count int
			_, _ = fmt.Sscanf(string(row), "@@ -%d,%d +%d,%d", &oldStart, &oldCount, &start, &count) // the library always writes all four
			keepUntil(start - min(count, 1))
		case !isInHunk:
		case row[0] == '-':
			steps = append(steps, step{before[i], Lost})
			i++
		case row[0] == '+':
			steps = append(steps, step{after[j], Gained})
			j++
		default:
			keepUntil(j + 1)
		}
	}
	keepUntil(len(after))
	return &Script{steps, make([]bool, len(steps))}
}

func joined(pieces []piece) (text []byte) {
	for _, p := range pieces {
		text = append(append(text, p.text...), '\n')
	}
	return text
}

// Changes returns the hunks of the whole file, in up to limit pieces, and counts the changed pieces that are left.
func (s *Script) Changes(limit int) (hunks []Hunk, left int) {
	return s.take(limit, s.isNearChange)
}

// Head is Changes for a file that has none, and is to be read all the same.
func (s *Script) Head(limit int) (hunks []Hunk, left int) {
	hunks, _ = s.take(limit, func(int) bool { return true })
	return hunks, max(len(s.steps)-limit, 0)
}

// A Place is a line of the new text. In a long line, Word tells the piece.
type Place struct {
	Line int
	Word string
}

// IsGained reports whether the new text gained what is at a place.
func (s *Script) IsGained(p Place) bool {
	i := s.find(p)
	return i >= 0 && s.steps[i].op == Gained
}

// At returns the hunks around some places, whether or not those changed. A hunk goes on as far as changes follow one
// another, within reach.
func (s *Script) At(places []Place) []Hunk {
	isWanted := make([]bool, len(s.steps))
	for _, p := range places {
		at := s.find(p)
		if at < 0 {
			continue
		}
		for _, direction := range []int{-1, 1} {
			for distance := range reach + 1 {
				i := at + direction*distance
				if i < 0 || i >= len(s.steps) || (distance > context && !s.isNearChange(i)) {
					break
				}
				isWanted[i] = true
			}
		}
	}
	hunks, _ := s.take(len(s.steps), func(i int) bool { return isWanted[i] })
	return hunks
}

// find returns the index of the step that shows a place best, or -1.
func (s *Script) find(p Place) int {
	best, bestScore := -1, -1
	for i, st := range s.steps {
		if st.op == Lost || st.line != p.Line {
			continue
		}
		if score := scoreOf(st, p.Word); score > bestScore {
			best, bestScore = i, score
		}
	}
	return best
}

func scoreOf(st step, word string) (score int) {
	if word != "" && strings.Contains(st.text, word) {
		score += 2
		isQuoted := func(quote string) bool { return strings.Contains(st.text, word+quote) }
		if slices.ContainsFunc([]string{`"`, `'`, "("}, isQuoted) { // a specifier or a call, and not a part of a name
			score += 2
		}
	}
	if st.op == Gained {
		score++
	}
	return score
}

func (s *Script) isNearChange(i int) bool {
	return slices.ContainsFunc(s.steps[max(i-context, 0):min(i+context+1, len(s.steps))], func(st step) bool { return st.op != Kept })
}

// take makes hunks of up to limit wanted steps that were not handed out before, and counts the changes past that.
func (s *Script) take(limit int, isWanted func(int) bool) (hunks []Hunk, left int) {
	var run []step
	flush := func() {
		if len(run) > 0 {
			hunks = append(hunks, rows(run))
		}
		run = nil
	}
	for i := range s.steps {
		switch {
		case s.isShown[i] || !isWanted(i):
			flush()
		case limit > 0:
			limit--
			s.isShown[i] = true
			run = append(run, s.steps[i])
		case s.steps[i].op != Kept:
			left++
		}
	}
	flush()
	return hunks, left
}

// rows joins the neighbouring pieces of a line while they fit in a row.
func rows(steps []step) (h Hunk) {
	for len(steps) > 0 {
		st := steps[0]
		for steps = steps[1:]; len(steps) > 0; steps = steps[1:] {
			next := steps[0]
			isSameLine := st.isCutAfter && next.op == st.op && next.line == st.line
			if !isSameLine || len(st.text)+len(next.text) > maxPiece/2 {
				break
			}
			st.text += next.text
			st.isCutAfter = next.isCutAfter
		}
		if st.isCutBefore {
			st.text = "…" + st.text
		}
		if st.isCutAfter {
			st.text += "…"
		}
		h = append(h, Row{st.op, st.line, st.text})
	}
	return h
}
