package flags

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// CheckNode returns a *RefusalError if Node's arguments, or the value of NODE_OPTIONS, ask for more than s grants.
func CheckNode(s *permissions.Set, args []string, nodeOptions, dir string) error {
	line := nodeLine{flagReader: flagReader{dir: dir}}
	line.parse(plainArgs(strings.Fields(strings.ReplaceAll(nodeOptions, `"`, ""))))
	line.parse(plainArgs(args))
	if err := line.err(); err != nil {
		return err
	}
	return refuse(s, &permissions.Set{Entries: line.entries}, dir)
}

// ForNode returns the flags that come nearest to s on a major version of Node, and a note for each
// way in which they differ from it. Notes give paths from dir.
//
// Unlike Deno, Node needs permission to read the modules that it loads. code holds the absolute paths of
// those files and folders.
func ForNode(s *permissions.Set, major int, dir string, code []string) (flags, notes []string, err error) {
	const first, withNet, withFFI = 22, 25, 26 // Node 20 crashes on a path that is given twice
	if major < first {
		return nil, nil, fmt.Errorf("the permissions cannot be enforced on Node %d: use Node %d or later", major, first)
	}
	n := nodeFlags{Set: s, dir: dir, flags: []string{"--permission"}}
	n.files(permissions.Read, code)
	n.files(permissions.Write, nil)
	n.whole(permissions.Run, "any program may run, and only Node is then bound by permissions", "--allow-child-process")
	if n.whole(permissions.FFI, "any native code may load", "--allow-addons") && major >= withFFI {
		n.flags = append(n.flags, "--allow-ffi")
	}
	n.undescribed(major)
	open := []permissions.Kind{permissions.Env, permissions.Sys}
	if major >= withNet {
		n.whole(permissions.Net, "any host may be reached", "--allow-net")
	} else {
		open = []permissions.Kind{permissions.Net, permissions.Env, permissions.Sys}
	}
	var names []string
	for _, kind := range open {
		if !s.GrantsAll(kind) {
			names = append(names, string(kind))
		}
	}
	if len(names) > 0 {
		n.notef("Node %d cannot restrict %s", major, strings.Join(names, ", "))
	}
	return n.flags, n.notes, nil
}

type nodeFlags struct {
	*permissions.Set
	dir          string
	flags, notes []string
}

func (n *nodeFlags) notef(format string, args ...any) {
	n.notes = append(n.notes, fmt.Sprintf(format, args...))
}

// whole adds a flag that takes no values if any of its kind is granted, and reports whether it did.
func (n *nodeFlags) whole(kind permissions.Kind, consequence, flag string) bool {
	if !n.GrantsAny(kind) {
		return false
	}
	n.flags = append(n.flags, flag)
	if !n.GrantsAll(kind) {
		n.notef("Node grants %s only as a whole: %s", kind, consequence)
	}
	return true
}

// undescribed adds the flags that match no kind. Node does not hold a worker to its parent's permissions,
// and lockguard can only do so from inside the process, so workers come with the kinds that already lead
// out of the set. WASI opens any folder.
func (n *nodeFlags) undescribed(major int) {
	const withInspector = 24
	if n.GrantsAny(permissions.Run) || n.GrantsAny(permissions.FFI) {
		n.flags = append(n.flags, "--allow-worker")
	}
	if n.GrantsAll(permissions.Read) && n.GrantsAll(permissions.Write) {
		n.flags = append(n.flags, "--allow-wasi")
	}
	switch inspector := n.Query(permissions.Descriptor{Kind: permissions.Sys, Value: "inspector"}); {
	case inspector.State != permissions.Granted:
	case major >= withInspector:
		n.flags = append(n.flags, "--allow-inspector")
	case inspector.By.Value != "":
		n.notef("Node %d cannot grant sys=inspector", major)
	}
}

func (n *nodeFlags) files(kind permissions.Kind, code []string) {
	var paths []permissions.Descriptor
	for _, e := range n.Grants() {
		if e.Kind == kind {
			paths = append(paths, e.Descriptor)
		}
	}
	for _, name := range code {
		paths = append(paths, permissions.Descriptor{Kind: kind, Value: permissions.JoinPath("", name)})
	}
	passed := &permissions.Set{}
	slices.SortFunc(paths, func(a, b permissions.Descriptor) int { return cmp.Compare(a.Value, b.Value) }) // a folder before its files
	for _, d := range paths {
		switch {
		case slices.ContainsFunc(passed.Entries, func(e permissions.Entry) bool { return e.Covers(d) }):
		case strings.Contains(d.Value, "*"):
			n.notef("Node would take the * in %s for a wildcard, so that is not granted", d.From(n.dir))
		default:
			passed.Entries = append(passed.Entries, permissions.Entry{Descriptor: d, Side: permissions.Allow})
			n.flags = append(n.flags, fmt.Sprintf("--allow-fs-%s=%s", kind, nodePattern(d.Value)))
		}
	}
	var lost, extra []string
	for _, x := range n.Missing(passed) {
		if x.Limit.State == permissions.Denied && x.Limit.By.Value != "" {
			lost = append(lost, x.From(n.dir))
		} else if repo.Within(permissions.JoinPath("", n.dir), x.Value) && exists(x.Value) {
			extra = append(extra, x.ValueFrom(n.dir))
		}
	}
	if len(lost) > 0 {
		n.notef("Node cannot deny a part of what it grants: %s stays open", text.List(lost, 3))
	}
	if len(extra) > 0 {
		n.notef("Node must read the code that it loads, so the program may read %s too", text.List(extra, 3))
	}
}

// nodePattern allows for Node looking only once, at its start, whether a path is a folder.
func nodePattern(name string) string {
	if name == "" {
		return "*"
	}
	if !exists(name) {
		name += "/*"
	}
	return filepath.FromSlash(name)
}

func exists(name string) bool {
	_, err := os.Stat(filepath.FromSlash(name))
	return err == nil
}
