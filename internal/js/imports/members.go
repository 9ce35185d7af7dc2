package imports

import (
	"bytes"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/manifest"
)

// isInert reports whether a member of a powerful builtin has none of its power. What a createRequire loads is
// found like any other require.
func isInert(builtin, member string) bool {
	switch builtin + "." + member {
	case "http.METHODS", "http.STATUS_CODES", "http.maxHeaderSize", "http.validateHeaderName", "http.validateHeaderValue",
		"http2.constants", "net.isIP", "net.isIPv4", "net.isIPv6", "tls.rootCertificates", "fs.constants",
		"module.createRequire", "module.builtinModules", "module.isBuiltin", "module.constants",
		"module.enableCompileCache", "module.flushCompileCache", "module.getCompileCacheDir",
		"v8.serialize", "v8.deserialize", "v8.getHeapStatistics",
		"worker_threads.isMainThread", "worker_threads.threadId":
		return true
	}
	return false
}

// acts reports whether a member of a builtin starts a process, uses the network, changes a file or runs code.
func acts(builtin, member string) bool {
	switch builtin + "." + strings.TrimSuffix(member, "Sync") {
	case "child_process.exec", "child_process.execFile", "child_process.spawn", "child_process.fork",
		"http.request", "http.get", "http.createServer", "https.request", "https.get", "https.createServer",
		"http2.connect", "net.connect", "net.createConnection", "net.createServer", "tls.connect", "dgram.createSocket",
		"dns.lookup", "dns.resolve", "dns.resolve4", "dns.resolve6", "dns.resolveTxt",
		"fs.writeFile", "fs.appendFile", "fs.createWriteStream", "fs.copyFile", "fs.cp", "fs.rename", "fs.symlink",
		"fs.chmod", "fs.rm", "fs.rmdir", "fs.unlink", "fs.truncate",
		"vm.runInThisContext", "vm.runInNewContext", "vm.runInContext", "vm.compileFunction":
		return true
	}
	return false
}

// members is what a source takes from the powerful builtins. It knows no scopes, so whatever it cannot follow
// counts as all of a builtin.
type members struct {
	names map[string]*boundName
	// initials has, for each first byte of a bound name, a bit for its length. It spares most names the map.
	initials [128]uint32
	builtins map[string]*taken
	// counted holds the calls through a short name that have their sign.
	counted   map[string]bool
	lastBrace int
}

// A boundName stands for a builtin, or for one member of it.
type boundName struct {
	builtin, member string
	// offset is that of the name where it is bound.
	offset int
}

type taken struct {
	// loads counts the specifiers that were followed.
	loads              int
	hasInert, hasOther bool
}

func (m *members) of(builtin string) *taken {
	if m.builtins[builtin] == nil {
		if m.builtins == nil {
			m.builtins = map[string]*taken{}
		}
		m.builtins[builtin] = &taken{}
	}
	return m.builtins[builtin]
}

// take notes a member, or with "" the whole builtin.
func (m *members) take(builtin, member string) {
	if t := m.of(builtin); isInert(builtin, member) {
		t.hasInert = true
	} else {
		t.hasOther = true
	}
}

func (m *members) bind(spelling []byte, to boundName) {
	old := m.names[string(spelling)]
	if old != nil && old.builtin != to.builtin { // the uses of the two cannot be told apart
		m.take(old.builtin, "")
		m.take(to.builtin, "")
	}
	if len(m.names) >= maxAliases || !inName[spelling[0]] {
		m.take(to.builtin, "")
		return
	}
	if m.names == nil {
		m.names = map[string]*boundName{}
	}
	m.names[string(spelling)] = &to
	m.initials[spelling[0]] |= 1 << (len(spelling) % 32)
}

func (m *members) mayHaveInertName() bool {
	for _, bound := range m.names {
		if t := m.of(bound.builtin); bound.member == "" && t.hasInert && !t.hasOther {
			return true
		}
	}
	return false
}

// inert returns the builtins whose every load was followed, and gave nothing but inert members.
func (m *members) inert(imports []Import) (builtins []string) {
	for builtin, t := range m.builtins {
		if !t.hasInert || t.hasOther {
			continue
		}
		loads := 0
		for _, in := range imports {
			if powerfulName(in.Specifier) == builtin {
				loads++
			}
		}
		if loads == t.loads {
			builtins = append(builtins, builtin)
		}
	}
	slices.Sort(builtins)
	return builtins
}

// seeSpecifier handles a literal, which may be the specifier that the scanner found last.
func (s *scanner) seeSpecifier(t *token) {
	if len(s.found) == 0 || s.found[len(s.found)-1].start != t.start {
		return
	}
	builtin := powerfulName(s.found[len(s.found)-1].specifier)
	if builtin == "" {
		return
	}
	m := &s.watch.members
	m.of(builtin).loads++
	switch {
	case s.at(-1).word == wordFrom:
		s.takeImported(builtin)
	case s.at(-1).kind == '(' && s.at(1).kind == ')':
		first, last := s.loadExpression()
		isArgument := s.at(first).kind == '(' && s.at(first).position == afterOperand
		if isArgument {
			m.take(builtin, "")
		} else {
			s.takeFrom(builtin, first, last, false)
		}
	default:
		m.take(builtin, "")
	}
}

// takeImported handles the specifier of a declaration that imports or exports from a builtin.
func (s *scanner) takeImported(builtin string) {
	m := &s.watch.members
	isImport := s.clauseStart.word == wordImport
	if first := &s.clauseDefault; isImport && first.kind == name {
		m.bind(s.text(first), boundName{builtin, "", first.start})
	}
	switch last := s.at(-2); {
	case last.kind == '}':
		s.takePattern(builtin, last, isImport)
	case last.kind == name && isImport:
		m.bind(s.text(last), boundName{builtin, "", last.start})
	default:
		m.take(builtin, "")
	}
}

// takeFrom handles an expression, from one offset to another, whose value is a builtin. If isInDoubt is set, it may
// as well be something else of the same name.
func (s *scanner) takeFrom(builtin string, first, last int, isInDoubt bool) {
	m := &s.watch.members
	for _, namespace := range []string{"default", "promises"} {
		if end := s.member(last, namespace); end > 0 {
			last = end
		}
	}
	next := s.at(last + 1).kind
	isAssigned := s.at(first-1).kind == '=' && s.endsExpression(last+1) && !isInDoubt
	switch target := s.at(first - 2); {
	case (next == '.' || next == optional) && s.at(last+2).kind == name:
		member := s.at(last + 2)
		m.take(builtin, string(s.text(member)))
		s.noteCall(builtin, string(s.text(member)), member.start, isInDoubt)
	case next == '[' && s.at(last+2).kind == literal && s.at(last+3).kind == ']':
		key := s.at(last + 2)
		m.take(builtin, string(s.content(key)))
		s.noteCall(builtin, string(s.content(key)), key.start, isInDoubt)
	case isAssigned && target.kind == '}':
		s.takePattern(builtin, target, true)
	case isAssigned && target.kind == name && !target.property:
		m.bind(s.text(target), boundName{builtin, "", target.start})
		if !s.spelled(first-3, "const", "let", "var", "import", ",") || s.spelled(first-4, "export") {
			m.take(builtin, "")
		}
	default:
		m.take(builtin, "")
	}
}

// takePattern handles the braces that end in a token, such as "{ exec, spawn as run }". They may be longer than the
// window, so they get a lexer of their own.
func (s *scanner) takePattern(builtin string, closer *token, binds bool) {
	const maxSize = 4 << 10
	m := &s.watch.members
	start := m.lastBrace + 1
	if start > closer.start || closer.start-start > maxSize || bytes.IndexByte(s.src[start:closer.start], '}') >= 0 {
		m.take(builtin, "")
		return
	}
	l := newLexer(s.src[start:closer.start], Module, nil)
	var item []token
	for isLast := false; !isLast; {
		l.read()
		t := *l.token(l.count - 1)
		isLast = t.kind == end
		if t.kind != ',' && !isLast {
			item = append(item, t)
			continue
		}
		isRenamed := len(item) == 3 && item[2].kind == name && (item[1].kind == ':' || l.is(&item[1], "as"))
		switch {
		case len(item) == 0, len(item) == 2 && l.is(&item[0], "type"):
		case item[0].kind == name && (len(item) == 1 || isRenamed):
			member, local := string(l.text(&item[0])), &item[len(item)-1]
			m.take(builtin, member)
			if member == "default" || member == "promises" {
				member = ""
			}
			if binds && (member == "" || acts(builtin, member)) {
				m.bind(l.text(local), boundName{builtin, member, start + local.start})
			}
		default:
			m.take(builtin, "")
		}
		item = item[:0]
	}
}

// seeBoundName handles a name that is no property.
func (s *scanner) seeBoundName(t *token) {
	m := &s.watch.members
	spelling := s.spelling(t)
	if string(spelling) == bundlersRequire && s.names[bundlersRequire] == plain && s.at(1).kind == '(' {
		if specifier := s.literalArgument(1); specifier != nil {
			s.add(specifier, manifest.Require)
		}
	}
	if len(spelling) == 0 || m.initials[spelling[0]&127]&(1<<(len(spelling)%32)) == 0 {
		return
	}
	bound := m.names[string(spelling)]
	if bound == nil || bound.offset == t.start || s.isKeyOrLabel() {
		return
	}
	switch {
	case s.spelled(-1, "typeof") && s.at(1).kind != '.':
	case bound.member == "" && s.isInInterop():
		last := 1
		if s.at(1).kind == ',' {
			last = 3
		}
		s.takeFrom(bound.builtin, -2, last, isMinified(spelling))
	case bound.member == "":
		s.takeFrom(bound.builtin, 0, 0, isMinified(spelling))
	case s.at(1).kind != '=' && !s.isInImportOrPattern():
		s.noteCall(bound.builtin, bound.member, t.start, isMinified(spelling))
	}
}

// bundlersRequire is what esbuild and Rolldown call the result of createRequire, also in the chunks that import it.
const bundlersRequire = "__require"

// isInInterop reports whether the name at the cursor is handed to a bundler's helper, as in "_interopDefault(a)" and
// "__toESM(a, 1)".
func (s *scanner) isInInterop() bool {
	helper := s.text(s.at(-2))
	return s.at(-1).kind == '(' && (bytes.HasPrefix(helper, []byte("_interop")) || string(helper) == "__toESM")
}

func (s *scanner) isInImportOrPattern() bool {
	before, after := s.at(-1).kind, s.at(1).kind
	return s.clause != noClause || ((before == '{' || before == ',') && after == '}' && s.at(2).kind == '=')
}

// isMinified reports whether a name is so short that other scopes are likely to have it too.
func isMinified(spelling []byte) bool {
	switch string(spelling) {
	case "fs", "cp", "vm":
		return false
	}
	return len(spelling) <= 2
}

// noteCall counts a call that is in doubt only once.
func (s *scanner) noteCall(builtin, member string, offset int, isInDoubt bool) {
	if !acts(builtin, member) {
		return
	}
	m, call := &s.watch.members, builtin+"."+member
	if isInDoubt {
		if m.counted[call] {
			return
		}
		if m.counted == nil {
			m.counted = map[string]bool{}
		}
		m.counted[call] = true
	}
	s.watch.note(Call, call, offset)
}
