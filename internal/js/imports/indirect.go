package imports

import (
	"bytes"

	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// loadAs is load for a call that is no import, and that Node checks as one.
func (s *scanner) loadAs(form Form, open int) {
	before := len(s.found)
	s.load(open, manifest.Import)
	if len(s.found) > before {
		s.found[before].form = form
	}
}

// register handles module.register, given the offset of that name.
func (s *scanner) register(at int) {
	if s.at(at+1).kind == '(' && !s.spelled(-1, "function") {
		s.loadAs(Register, at+1)
	}
}

// bindModuleBuiltin looks at the declaration around the cursor, if its specifier is node:module. Many
// functions are named register, so only those that come from there count.
func (s *scanner) bindModuleBuiltin(specifier *token) {
	if id := string(s.src[specifier.start+1 : specifier.end-1]); id != "module" && id != "node:module" {
		return
	}
	if s.at(1).kind == '(' && s.at(4).kind == '.' { // require("module").name
		if s.spelled(5, "register") {
			s.register(5)
		}
		return
	}
	if !bytes.Contains(s.src, []byte("register")) { // a name that is bound costs a second scan
		return
	}
	depth := s.at(0).depth
	start := s.findBack(0, func(t *token) bool {
		return t.word == wordImport || t.kind == ';' || s.is(t, "const") || s.is(t, "let") || s.is(t, "var")
	})
	for i := start + 1; i < 0; i++ {
		switch t := s.at(i); {
		case t.kind != name || s.spelled(i, "as"):
		case t.depth == depth:
			s.bind(string(s.text(t)), wordModuleBuiltin)
		case s.is(t, "register") && s.spelled(i+1, "as", ":"):
			s.bind(string(s.text(s.at(i+2))), wordRegister)
		case s.is(t, "register"):
			s.bind("register", wordRegister)
		}
	}
}

var loadInText = text.Regexp(`["'\x60][^"'\x60]*\b(import\s*\(|(require)\s*[("'\x60])`)

// eval handles eval and Function. Packages hand them an import or a require as text, to keep it from a
// compiler or a bundler.
func (s *scanner) eval() {
	if s.at(1).kind != '(' {
		return
	}
	start := s.at(1).end
	s.onClose(1, func() {
		const maxText = 200 // a longer one is a program of its own
		end := s.at(0).start
		match := loadInText().FindSubmatch(s.src[start:min(end, start+maxText)])
		if match == nil {
			return
		}
		f := found{loader: manifest.Import, computed: true, start: start, end: end}
		if match[2] != nil {
			f.loader = manifest.Require
		}
		s.found = append(s.found, f)
	})
}

// passedOn handles a require that is the argument of a function, as in names.map(require).
func (s *scanner) passedOn() {
	t := *s.at(0)
	isArgument := s.at(-1).kind == '(' && (s.at(1).kind == ')' || s.at(1).kind == ',')
	if t.kind != name || !isArgument || s.at(-2).kind != name || s.at(-2).word != plain || s.spelled(-3, "function") {
		return
	}
	s.onClose(-1, func() {
		if s.at(1).kind != '{' { // or else it is the parameter of a method
			s.found = append(s.found, found{loader: manifest.Require, computed: true, start: t.start, end: t.end})
		}
	})
}

var ownBase = text.Regexp(`^\s*([\w.]+\(|new URL\()?(import\.meta\.(url|filename)|import_meta\d*\.url|__filename)\)?(\.href)?[\s,]*$`)

// otherBase handles the createRequire that ends at the cursor, whose argument starts at an offset in
// the text. boundTo is the name that gets the function, or "". Only to resolve with it loads nothing.
func (s *scanner) otherBase(start int, boundTo string) {
	const maxText = 200
	end := s.at(0).start
	if end-start < maxText && ownBase().Match(s.src[start:end]) {
		return
	}
	if s.at(1).kind == '(' || (s.at(1).kind != '.' && (boundTo == "" || s.mayCall(boundTo))) {
		s.found = append(s.found, found{loader: manifest.Require, form: OtherBase, computed: true, start: start, end: end})
	}
}

// mayCall reports whether the text seems to call a name. It searches only for the first few, as each
// search reads all of the text.
func (s *scanner) mayCall(name string) bool {
	const maxSearches = 16
	s.searches++
	return s.searches > maxSearches || bytes.Contains(s.src, []byte(name+"("))
}
