package imports

import (
	"bytes"
	"hash/crc32"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// An Inspection is what a review needs to know of a source.
type Inspection struct {
	Source
	// Globals are the powerful ones, in the order of their first uses.
	Globals []Global
	// Inert names the powerful builtins of which the source takes only what has no power, such as http.METHODS.
	Inert []string
	// Signs are in the order written.
	Signs []Sign
}

// A Sign is a place that shows what code does with its powers, or that it hides what it does.
type Sign struct {
	Kind SignKind
	Name string
	Line int
	// Context is a checksum of the text there. It tells a place that is new from one that has only moved.
	Context uint32
}

// A SignKind says what a sign's Name is.
type SignKind byte

// The kinds of sign.
const (
	// Call is the use of a global such as "fetch", or of a builtin's function such as "child_process.exec".
	Call SignKind = iota + 1
	// Host is one that a string names. Contact is one that the code encodes, or hands straight to a request.
	Host
	Contact
	// Secret is the name of a variable or a file that holds one.
	Secret
	// Disguise and Invisible are named in words, such as "generated names".
	Disguise
	Invisible
)

// Inspect is [Scan] for JavaScript and TypeScript, and finds the rest of an Inspection in the same pass.
func Inspect(src []byte, dialect Dialect) Inspection {
	src = bytes.TrimPrefix(src, []byte(text.BOM))
	w := newWatch(src)
	found := Inspection{Source: scanScript(src, dialect, w)}
	locator := text.NewLocator(src)
	for _, global := range w.globals.settle(src, dialect) {
		line, _ := locator.Position(w.globals.first[global])
		found.Globals = append(found.Globals, Global{global, line})
		for _, offset := range w.globals.all[global] {
			w.note(Call, global, offset)
		}
	}
	found.Inert = w.members.inert(found.Imports)
	w.findInvisibleRuns(src)
	slices.SortStableFunc(w.noted, func(a, b noted) int { return a.offset - b.offset })
	for _, n := range w.noted {
		line, _ := locator.Position(n.offset)
		found.Signs = append(found.Signs, Sign{n.kind, n.name, line, contextAt(src, n.offset)})
	}
	return found
}

func contextAt(src []byte, offset int) uint32 {
	const size = 80
	return crc32.ChecksumIEEE(src[offset:lineEnd(src[:min(offset+size, len(src))], offset)])
}

// A watch is what a scan notes for an inspection. members.go has the calls, mentions.go the hosts and secrets,
// disguise.go the obfuscation, and invisible.go the characters that an editor does not show.
type watch struct {
	globals  globals
	members  members
	disguise disguise
	// hasBidi spares most sources a look at each comment and string.
	hasBidi bool

	noted  []noted
	counts [Invisible + 1]int
}

type noted struct {
	kind   SignKind
	name   string
	offset int
}

// maxSigns bounds each kind of sign in one source, so that a flood of one kind hides no other.
const maxSigns = 10_000

func newWatch(src []byte) *watch {
	return &watch{hasBidi: hasBidi(src), disguise: disguise{mayHaveHexNames: bytes.Contains(src, []byte(hexMark))}}
}

func (w *watch) note(k SignKind, name string, offset int) {
	if w.counts[k] < maxSigns {
		w.counts[k]++
		w.noted = append(w.noted, noted{k, name, offset})
	}
}

// needsSecondScan reports whether a name was bound that the text above its binding may use.
func (w *watch) needsSecondScan() bool {
	return len(w.globals.aliases) > 0 || w.members.mayHaveInertName()
}

// restart forgets all but the names that were bound.
func (w *watch) restart() {
	*w = watch{
		globals: globals{aliases: w.globals.aliases}, members: members{names: w.members.names, initials: w.members.initials},
		disguise: disguise{mayHaveHexNames: w.disguise.mayHaveHexNames, isUnpacked: w.disguise.isUnpacked}, hasBidi: w.hasBidi,
	}
}

// see handles any token. Most are punctuation of no interest, so each kind gets only the looks that it needs.
func (s *scanner) see(t *token) {
	if s.watch.hasBidi {
		s.seeBidi(t)
	}
	switch t.kind {
	case name:
		s.seeGlobal(t)
		s.seeDisguisedName(t)
		if t.property {
			s.seeProperty(t)
		} else {
			s.seeBoundName(t)
		}
		if s.hasUnusualName {
			s.seeInvisibleName(t)
		}
	case literal:
		s.seeGlobal(t)
		s.seeEscapes(t)
		s.seeSpecifier(t)
		s.seeText(t)
	case ')', ']', '}':
		s.seeGlobal(t)
	case '[', '*':
		s.seeDisguisedPunctuation(t)
	case substitute:
		s.seeText(t)
	case ',', value:
		s.watch.disguise.symbols = 0
		if s.src[t.start] == '}' { // the end of a template
			s.seeText(t)
		}
	case '{':
		s.watch.members.lastBrace = t.start
	}
}

// powerfulName returns the plain name of the builtin that a specifier names, or "" if that is no powerful one.
func powerfulName(specifier string) string {
	if builtin := js.BuiltinName(specifier); js.IsBuiltin(specifier) && js.IsPowerful(builtin) {
		return builtin
	}
	return ""
}
