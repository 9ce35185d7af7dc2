package permissions

import (
	"path"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/launch"
)

// A nodeLine is what Node's flags say about permissions.
type nodeLine struct {
	flagReader
	// isRestricted is set if any flag belongs to Node's permission model.
	isRestricted bool
}

// parse reads flags up to the script. Node has many options, and gains more, so a word after one that is
// not known ends them only if it looks like a script.
func (l *nodeLine) parse(args []arg) {
	mayBeValue := false
	for i := 0; i < len(args) && args[i].text != "--"; i++ {
		a := args[i]
		name, value, hasValue := strings.Cut(a.text, "=")
		name = strings.ReplaceAll(name, "_", "-") // Node takes either
		switch {
		case a.mayHideFlags():
			l.hidden(a)
		case !strings.HasPrefix(a.text, "-"):
			if !mayBeValue || looksLikeScript(a.text) {
				return
			}
			mayBeValue = false
		case !hasValue && launch.NodeOptionTakesValue(name) && i+1 < len(args) && !strings.HasPrefix(args[i+1].text, "-"):
			i++
			a.isComputed, mayBeValue = args[i].isComputed, false
			l.option(a, name, args[i].text)
		default:
			mayBeValue = !l.option(a, name, value) && !hasValue
		}
	}
}

// option reports whether the option is one of the permission model.
func (l *nodeLine) option(a arg, name, value string) bool {
	switch name {
	case "--allow-fs-read":
		l.files(a, Read, value)
	case "--allow-fs-write":
		l.files(a, Write, value)
	case "--allow-child-process":
		l.addBare(a, Run, Allow)
	case "--allow-addons", "--allow-ffi":
		l.addBare(a, FFI, Allow)
	case "--allow-net":
		l.addBare(a, Net, Allow)
	case "--allow-inspector":
		l.addValue(a, Sys, Allow, "inspector")
	case "--permission-audit": // it only logs what it would have denied
		for _, kind := range []Kind{Read, Write, Net, Run, FFI} {
			l.add(a, Entry{Descriptor: Descriptor{Kind: kind}, Side: Allow, At: a.at, All: true})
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
func (l *nodeLine) files(a arg, kind Kind, pattern string) {
	switch prefix, _, hasWildcard := strings.Cut(pattern, "*"); {
	case !hasWildcard:
		l.addValue(a, kind, Allow, pattern)
	case prefix == "":
		l.addBare(a, kind, Allow)
	case a.isComputed && !strings.HasSuffix(prefix, "/"):
		l.addValue(a, kind, Allow, pattern)
	default:
		l.addValue(a, kind, Allow, path.Dir(prefix))
	}
}
