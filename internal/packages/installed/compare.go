package installed

import (
	"bufio"
	"bytes"
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Change is how an installed file differs from its tarball.
type Change string

// The changes.
const (
	Changed Change = "changed"
	Added   Change = "added"
	Removed Change = "removed"
)

// A Comparison is how a package differs from its tarball.
type Comparison struct {
	Contents *tarball.Contents
	// Changes holds the files that differ, by their paths in the package.
	Changes map[string]Change
	// Bundled holds the folders of the packages that the tarball ships, by their paths in the package.
	Bundled map[string]bool
	// ShipsCommands is set if the tarball has files in a .bin folder, which Changes leaves out.
	ShipsCommands bool
}

// A Comparer compares packages, one at a time. Several may read one snapshot at once.
type Comparer struct {
	Snapshot *repo.Snapshot
	Reader   tarball.Reader

	expected, actual [32 << 10]byte
}

// Compare reads a package and its archive. Its errors are those of [tarball.Reader.Walk], and failed reads.
func (c *Comparer) Compare(p *Package, archive tarball.Archive) (*Comparison, error) {
	result := &Comparison{Changes: map[string]Change{}, Bundled: map[string]bool{}}
	names := &spellings{installed: p.Files}
	// matches is by the name in the tarball, where the last entry of a name counts.
	matches := make(map[string]match, len(p.Files))
	var err error
	result.Contents, err = c.Reader.Read(archive, nil, func(e tarball.Entry, content *bufio.Reader) (err error) {
		result.ShipsCommands = result.ShipsCommands || strings.Contains(e.Name, "node_modules/.bin/")
		if isTheTools(e.Name) || (e.IsOptional && p.Files[e.Name] == repo.Missing) {
			return nil
		}
		if guest := guestOf(e.Name); guest != "" {
			result.Bundled[guest] = true
		}
		m := match{file: e.Name}
		if e.Link != "" {
			m.isSame, err = c.isLink(p, e)
		} else {
			m.file, m.isRespelled = names.find(e)
			m.isSame, err = c.isFile(p, m.file, e.Size, content)
		}
		matches[cmp.Or(e.RawName, e.Name)] = m
		return err
	})
	if err != nil {
		return nil, err
	}
	isIntact := accountFor(matches)
	for name, intact := range isIntact {
		switch {
		case intact:
		case p.Files[name] == repo.Missing:
			result.Changes[name] = Removed
		default:
			result.Changes[name] = Changed
		}
	}
	for name := range p.Files {
		_, isKnown := isIntact[name]
		isNested := strings.HasPrefix(name, "node_modules/") && !result.Bundled[guestOf(name)]
		if !isKnown && !isNested && !isOldSpelling(name, isIntact) {
			result.Changes[name] = Added
		}
	}
	return result, nil
}

var documentName = text.Regexp(`(?i)^(readme|licen[cs]e|changelog|history|notice)(\.md|\.txt)?$`)

// isOldSpelling allows for Yarn 1, whose update leaves a LICENSE in place if the new version has a license.
func isOldSpelling(name string, shipped map[string]bool) bool {
	if !documentName().MatchString(name) {
		return false
	}
	for other := range shipped {
		if strings.EqualFold(name, other) {
			return true
		}
	}
	return false
}

// guestOf returns the folder in a package's own node_modules that holds a file, or "".
func guestOf(inner string) string {
	rest, isNested := strings.CutPrefix(inner, "node_modules/")
	if !isNested {
		return ""
	}
	name, _, _ := js.SplitPackage(rest)
	return "node_modules/" + name
}

// isLink accepts what any manager makes of a link: nothing, a symbolic link, or for a hard one an empty
// file or a copy.
func (c *Comparer) isLink(p *Package, e tarball.Entry) (same bool, err error) {
	kind := p.Files[e.Name]
	if kind != repo.File || !e.IsHardLink {
		return kind == repo.Missing || (kind == repo.Link && !e.IsHardLink), nil
	}
	err = c.Snapshot.Read(p.Dir+"/"+e.Name, func(content io.Reader, size int64) (err error) {
		same = size == 0
		if !same {
			same, err = c.isFile(p, e.Link, size, bufio.NewReader(content))
		}
		return err
	})
	return same, err
}

func (c *Comparer) isFile(p *Package, name string, size int64, expected *bufio.Reader) (same bool, err error) {
	if p.Files[name] != repo.File {
		return false, nil
	}
	var fault error // in the archive, which must not pass for a failed read of the file
	err = c.Snapshot.Read(p.Dir+"/"+name, func(actual io.Reader, actualSize int64) (err error) {
		var want io.Reader = expected
		switch cr := tarball.ShebangCR(expected); {
		case actualSize == size:
		case actualSize == size-1 && cr >= 0:
			shebang := make([]byte, cr+1)
			_, fault = io.ReadFull(expected, shebang)
			want = io.MultiReader(bytes.NewReader(shebang[:cr]), expected)
		case packagejson.Is(name):
			same, err = isRewritten(expected, actual)
			return err
		default:
			return nil
		}
		same = true
		for left := actualSize; left > 0 && same && fault == nil; left -= int64(len(c.actual)) {
			n := min(left, int64(len(c.actual)))
			if _, err := io.ReadFull(actual, c.actual[:n]); err != nil {
				return err
			}
			_, fault = io.ReadFull(want, c.expected[:n])
			same = bytes.Equal(c.expected[:n], c.actual[:n])
		}
		return nil
	})
	if fault != nil {
		return false, fault
	}
	return same, err
}

// isRewritten reports whether a package.json is what npm 6 makes of another: it adds fields such as "_id"
// and tidies others, but leaves what decides which code runs.
func isRewritten(expected, actual io.Reader) (bool, error) {
	content, err := io.ReadAll(io.LimitReader(actual, packagejson.MaxSize))
	if err != nil {
		return false, err
	}
	original, _ := io.ReadAll(io.LimitReader(expected, packagejson.MaxSize)) // the walk reports a fault of the archive
	before, _ := packagejson.Parse(original)
	after, _ := packagejson.Parse(content)
	if before == nil || after.Text("_id") == "" {
		return false, nil
	}
	for _, hook := range tarball.InstallHooks() {
		if script := after.Script(hook); script != before.Script(hook) && script != "node-gyp rebuild" {
			return false, nil
		}
	}
	differs := func(field string) bool { return !before.Field(field).Equal(after.Field(field)) }
	return !slices.ContainsFunc([]string{"name", "main", "type", "exports", "imports", "browser", "module"}, differs), nil
}
