package lock

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// withoutConflicts returns the manifest that results from settling git's conflict markers, or policy
// itself if it has none. Only what lock writes is settled: entries, hashes and specifiers.
func withoutConflicts(mount fileurl.Mount, policy *project.Policy) (*project.Policy, error) {
	src, _ := text.Decode(policy.Data)
	if policy.SyntaxError() == nil || !bytes.Contains(src, []byte("<<<<<<<")) {
		return policy, nil
	}
	ourText, theirText := sides(src)
	ours, ourErr := jsontree.Parse(ourText)
	theirs, theirErr := jsontree.Parse(theirText)
	err := errors.New("a side is not JSON")
	if ourErr == nil && theirErr == nil {
		err = merge(ours.Root, theirs.Root, nil)
	}
	if err != nil {
		return nil, fmt.Errorf("%s has a merge conflict that lock cannot settle, as %w: settle that by hand, and run lockguard lock again", policy.Path, err)
	}
	return project.NewPolicy(mount, policy.Path, ours.Bytes()), nil
}

// sides returns a text as it is with each conflict decided for one side, and for the other.
func sides(src []byte) (ours, theirs []byte) {
	inOurs, inTheirs := true, true
	for line := range bytes.Lines(src) {
		switch string(line[:min(len(line), 7)]) {
		case "<<<<<<<":
			inOurs, inTheirs = true, false
		case "|||||||":
			inOurs, inTheirs = false, false
		case "=======":
			inOurs, inTheirs = false, true
		case ">>>>>>>":
			inOurs, inTheirs = true, true
		default:
			if inOurs {
				ours = append(ours, line...)
			}
			if inTheirs {
				theirs = append(theirs, line...)
			}
		}
	}
	return ours, theirs
}

// The depths in a manifest.
const (
	atResources = 1 + iota
	atEntry
	atField
	atSpecifier
)

// merge adds to the object ours, at some path, what theirs has. Where both speak, the stricter one wins.
func merge(ours, theirs *jsontree.Value, path []string) error {
	own := ours.ByName()
	other := theirs.ByName()
	for _, m := range slices.Concat(ours.Members, theirs.Members) {
		at := append(slices.Clip(path), m.Name)
		a := own[m.Name].Value
		b := other[m.Name].Value
		switch {
		case a.Equal(b), a != nil && m.Value != a: // the second time that a name comes up
		case !isLocks(at, a, b) || len(at) > atSpecifier:
			return fmt.Errorf("the sides differ in %s", text.Quote(m.Name))
		case a.Is(jsontree.Object) && b.Is(jsontree.Object) && len(at) < atSpecifier:
			if err := merge(a, b, at); err != nil {
				return err
			}
		default:
			winner, err := stricter(a, b, at)
			if err != nil {
				return err
			}
			ours.Set(m.Name, winner.Detached())
		}
	}
	return nil
}

// isLocks reports whether lock writes what the sides have at a path, or something inside that.
func isLocks(at []string, a, b *jsontree.Value) bool {
	switch {
	case at[0] == "resources":
		return len(at) < atField || slices.Contains([]string{"integrity", "dependencies", fromLoads, learnedMark}, at[atField-1])
	case at[0] != "scopes":
		return false
	case len(at) == atResources:
		return a.Is(jsontree.Object) && b.Is(jsontree.Object)
	case len(at) == atEntry:
		return a.Get("output").Is(jsontree.True) && b.Get("output").Is(jsontree.True)
	}
	return at[atField-1] == "dependencies"
}

func stricter(a, b *jsontree.Value, at []string) (*jsontree.Value, error) {
	isLoneTrue := (a.Is(jsontree.True) && b == nil) || (a == nil && b.Is(jsontree.True))
	opensAll := len(at) == atField && isLoneTrue
	switch {
	case opensAll: // one side may have added it, or the other taken it away
	case a == nil, a.Is(jsontree.True) && b != nil, b.Is(jsontree.Null):
		return b, nil
	case b == nil, b.Is(jsontree.True), a.Is(jsontree.Null):
		return a, nil
	case len(at) == atField && a.Is(jsontree.String): // a hash, which is about to be checked
		return a, nil
	}
	return nil, fmt.Errorf("the sides differ in %s of %s", text.Quote(at[len(at)-1]), text.Quote(at[min(atEntry, len(at))-1]))
}
