package imports

import (
	"bytes"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// A minifier makes code short, and leaves the names of members as they are: "a.push(b)". An obfuscator makes code
// longer to hide them: "a[f(0x1c)](b)". So each such habit earns points, and a member in plain sight resets
// them. That finds a few lines of obfuscated code at the end of a large and honest bundle too.

// The names of the disguises.
const (
	generatedNames = "generated names"
	hiddenMembers  = "hidden names of members"
	escapedText    = "text spelled in escapes"
	onlySymbols    = "code spelled in symbols"
	packedCode     = "code that is decoded and run"
)

// How much of each makes a disguise.
const (
	minHexNames     = 10
	minPoints       = 10
	minEscapedTexts = 5
	minSymbols      = 200
)

// The points of a habit. Honest code has the weak ones, so those alone are never enough.
const (
	weak   = 1
	strong = 3
)

type disguise struct {
	mayHaveHexNames bool
	hexNames        map[string]bool
	// points were earned since the offset pointsFrom.
	points, pointsFrom int
	hasStrongHabit     bool
	escapedTexts       int
	symbols            int
	// isUnpacked is set if the source is itself the text of a string.
	isUnpacked bool
}

func (s *scanner) seeDisguisedPunctuation(t *token) {
	switch t.kind {
	case '[':
		s.countSymbol(t)
		if t.position == afterOperand {
			s.seeKey(t)
		} else if s.at(1).kind == ']' && s.spelled(-1, "!") && s.spelled(-2, "!") && s.at(-3).kind != operator {
			s.earn(strong, t.start) // "!![]" for true
		}
	case '*':
		if s.isHexNumber(-1) && (s.isHexNumber(1) || (s.spelled(1, "-") && s.isHexNumber(2))) {
			s.earn(weak, t.start)
		}
	}
}

func (s *scanner) earn(points, offset int) {
	d := &s.watch.disguise
	if d.points == 0 {
		d.pointsFrom = offset
	}
	d.points += points
	d.hasStrongHabit = d.hasStrongHabit || points == strong
	if d.points >= minPoints && d.hasStrongHabit {
		s.watch.note(Disguise, hiddenMembers, d.pointsFrom)
		d.points, d.hasStrongHabit = 0, false
	}
}

const hexMark = "_0x"

var hexName = text.Regexp(hexMark + `[0-9a-f]{3,}$`)

func (s *scanner) seeDisguisedName(t *token) {
	d := &s.watch.disguise
	spelling := s.text(t)
	isHex := d.mayHaveHexNames && bytes.Contains(spelling, []byte(hexMark)) && hexName().Match(spelling)
	if isHex && len(d.hexNames) < minHexNames {
		if d.hexNames == nil {
			d.hexNames = map[string]bool{}
		}
		d.hexNames[string(spelling)] = true
		if len(d.hexNames) == minHexNames {
			s.watch.note(Disguise, generatedNames, t.start)
		}
	}
	const minTelling = 3 // obfuscators have short properties of their own
	if t.property && !isHex && len(spelling) >= minTelling {
		d.points, d.hasStrongHabit = 0, false
	}
	if c := spelling[0]; (c == '$' || c == '_') && len(bytes.Trim(spelling, "$_")) == 0 {
		s.countSymbol(t)
	} else {
		d.symbols = 0
	}
	if t.word == wordEval && s.at(1).kind == '(' {
		s.seeCompiled(t)
	}
	if string(spelling) == "parseInt" && s.at(1).kind == '(' && s.at(2).kind == name && s.at(3).kind == '(' {
		s.onClose(1, func() { // the checksum by which a shuffled table of strings is put in order
			if s.at(-1).kind == ')' && s.spelled(1, "/") {
				s.earn(strong, s.at(0).start)
			}
		})
	}
}

func (s *scanner) countSymbol(t *token) {
	d := &s.watch.disguise
	if d.symbols++; d.symbols == minSymbols {
		s.watch.note(Disguise, onlySymbols, t.start)
	}
}

func (s *scanner) isHexNumber(offset int) bool {
	t := s.at(offset)
	return t.kind == value && bytes.HasPrefix(s.text(t), []byte("0x"))
}

// seeKey handles the bracket that opens the key of a member.
func (s *scanner) seeKey(t *token) {
	start := t.start
	switch first, second := s.at(1).kind, s.at(2).kind; {
	case first == name && second == '(':
		isByNumber := s.isHexNumber(3) || (s.spelled(3, "-") && s.isHexNumber(4))
		s.onClose(2, func() {
			if s.at(1).kind == ']' && s.at(2).kind == '(' {
				s.earn(strong, start)
			} else if s.at(1).kind == ']' && isByNumber {
				s.earn(weak, start)
			}
		})
	case first == name && second == '[':
		if s.at(3).kind == value && s.at(4).kind == ']' && s.at(5).kind == ']' && s.at(6).kind == '(' {
			s.earn(strong, start)
		}
	case first == literal && s.spelled(2, "+") && s.at(3).kind == literal:
		s.earn(strong, start)
	}
}

var escapedWords = text.Regexp(`^(?:\\x[2-7][0-9a-fA-F]|\\u00[2-7][0-9a-fA-F]){3,}$`)

// seeEscapes looks for a string that has nothing but escapes, of characters that need none. Signatures of file
// formats are written so too, but not the name of a member or of a module.
func (s *scanner) seeEscapes(t *token) {
	content := s.content(t)
	if len(content) == 0 || content[0] != '\\' || !escapedWords().Match(content) {
		return
	}
	d := &s.watch.disguise
	d.escapedTexts++
	isKey := s.at(-1).kind == '[' && s.at(-1).position == afterOperand
	isSpecifier := len(s.found) > 0 && s.found[len(s.found)-1].start == t.start
	if isKey || isSpecifier || d.escapedTexts == minEscapedTexts {
		s.watch.note(Disguise, escapedText, t.start)
	}
}

var decoding = text.Regexp(`^[\w.\s]*\b(?:atob|unescape|fromCharCode|(?:inflate|inflateRaw|gunzip|unzip|brotliDecompress)Sync)\s*\(` +
	`|^\s*(?:Buffer\.from|new Buffer)\s*\(|^\s*function\s*\(p,a,c,k,e,[dr]\)`)

// seeCompiled handles a call of eval or Function. Its code is the last argument.
func (s *scanner) seeCompiled(t *token) {
	const maxText, minProgram = 80, 400
	start, first := t.start, 2
	for first+2 < maxAhead && s.at(first).kind == literal && s.at(first+1).kind == ',' {
		first += 2
	}
	code := s.at(first)
	if decoding().Match(s.src[code.start:min(code.start+maxText, len(s.src))]) {
		s.watch.note(Disguise, packedCode, start)
	}
	if code.kind != literal || code.end-code.start < minProgram || s.watch.disguise.isUnpacked {
		return
	}
	program := []byte(unescape(s.content(code)))
	inner := newWatch(program)
	inner.disguise.isUnpacked = true
	scanScript(program, Script, inner)
	if inner.counts[Disguise] > 0 {
		s.watch.note(Disguise, packedCode, start)
	}
}
