package flags

import (
	"path"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/permissions"
)

// A nodeLine is what Node's flags say about permissions.
type nodeLine struct {
	flagReader
	// isRestricted is set if any flag belongs to Node's permission model.
	isRestricted bool
}

// parse reads flags up to the script. Node gains options, so a word after one that is not known to take a
// value ends them only if it looks like a script.
func (l *nodeLine) parse(args []Arg) {
	mayBeValue := false
	for i := 0; i < len(args) && args[i].Text != "--"; i++ {
		a := args[i]
		next := Arg{}
		if i+1 < len(args) {
			next = args[i+1]
		}
		name, takesNext := launch.NodeOptionName(a.Text, next.Text)
		_, value, hasValue := strings.Cut(a.Text, "=")
		switch {
		case a.mayHideFlags():
			l.hidden(a)
		case !strings.HasPrefix(a.Text, "-"):
			if !mayBeValue || looksLikeScript(a.Text) {
				return
			}
			mayBeValue = false
		case takesNext:
			i++
			a.IsComputed = next.IsComputed
			mayBeValue = false
			l.option(a, name, next.Text)
		default:
			mayBeValue = !l.option(a, name, value) && !hasValue
		}
	}
}

// option reports whether the option is one of the permission model.
func (l *nodeLine) option(a Arg, name, value string) bool {
	switch name {
	case "--allow-fs-read":
		l.files(a, permissions.Read, value)
	case "--allow-fs-write":
		l.files(a, permissions.Write, value)
	case "--allow-child-process":
		l.addBare(a, permissions.Run, permissions.Allow)
	case "--allow-addons", "--allow-ffi":
		l.addBare(a, permissions.FFI, permissions.Allow)
	case "--allow-net":
		l.addBare(a, permissions.Net, permissions.Allow)
	case "--allow-inspector":
		l.addValue(a, permissions.Sys, permissions.Allow, "inspector")
	case "--permission-audit": // it only logs what it would have denied
		for _, kind := range []permissions.Kind{permissions.Read, permissions.Write, permissions.Net, permissions.Run, permissions.FFI} {
			l.add(a, permissions.Entry{Descriptor: permissions.Descriptor{Kind: kind}, Side: permissions.Allow, At: a.At, All: true})
		}
	case "--permission", "--experimental-permission", "--allow-worker", "--allow-wasi":
	default:
		return false
	}
	l.isRestricted = true
	return true
}

// files reads one of Node's patterns, in which the first * stands for any rest. As no descriptor ends
// inside a name, /foo/ba* counts as its folder.
func (l *nodeLine) files(a Arg, kind permissions.Kind, pattern string) {
	switch prefix, _, hasWildcard := strings.Cut(pattern, "*"); {
	case !hasWildcard:
		l.addValue(a, kind, permissions.Allow, pattern)
	case prefix == "":
		l.addBare(a, kind, permissions.Allow)
	case a.IsComputed && !strings.HasSuffix(prefix, "/"):
		l.addValue(a, kind, permissions.Allow, pattern)
	default:
		l.addValue(a, kind, permissions.Allow, path.Dir(prefix))
	}
}

// ReadNode reads lists of Node's arguments, such as those of NODE_OPTIONS and then of the command line. It
// reports whether any belongs to the permission model. dir is "" if the working directory is not known.
func ReadNode(dir string, lists ...[]Arg) (Line, bool) {
	l := nodeLine{flagReader: flagReader{dir: dir}}
	for _, args := range lists {
		l.parse(args)
	}
	return l.line(&permissions.Set{Entries: l.entries}), l.isRestricted
}
