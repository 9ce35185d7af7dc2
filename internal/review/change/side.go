package change

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"path"
	"strings"
	"unicode/utf8"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/sri"
)

// A Side is a project before or after a change. A comparison only reads it.
type Side struct {
	Snapshot *repo.Snapshot
	Mount    fileurl.Mount
	Config   *config.Config
	Resolver *resolve.Resolver
	Coverage *project.Coverage
	Sources  *inventory.Inventory
	// Focus, if the head has one, names the only package whose code is compared. The review is whole for that alone.
	Focus string
}

// A Version is a text file as one side has it.
type Version struct {
	Src     []byte
	Exists  bool
	Locator *text.Locator
}

// Read returns a file of the side, which need not exist.
func (s *Side) Read(name string) (Version, error) {
	if _, found := s.Snapshot.Lookup(path.Dir(name)); found != repo.Folder { // as when docs/ is a submodule
		return Version{}, nil
	}
	content, exists, err := s.Snapshot.ReadOptional(name)
	src, _ := text.Decode(content)
	return Version{src, exists, text.NewLocator(src)}, err
}

// Digest returns a Content for a file as the side has it, whatever its line ends. What is no file has one too.
func (s *Side) Digest(name string) (string, error) {
	file, found := s.Snapshot.Lookup(name)
	if found != repo.File {
		return Digest(fmt.Append(nil, "no file: ", found)), nil
	}
	var digest string
	err := s.Snapshot.Read(file, func(r io.Reader, size int64) error {
		if size > repo.MaxSize {
			sum := sha256.New()
			_, err := io.Copy(sum, r)
			digest = sri.Hash{Algorithm: sri.SHA256, Digest: sum.Sum(nil)}.String()
			return err
		}
		content, err := repo.ReadAll(nil, r, size)
		if utf8.Valid(content) { // git converts text alone
			content = bytes.ReplaceAll(content, []byte("\r\n"), []byte("\n"))
		}
		digest = Digest(content)
		return err
	})
	return digest, err
}

// A Line is one that is neither blank nor a comment.
type Line struct {
	Text string
	At   text.Place
}

// Lines returns the file's lines.
func (v Version) Lines() (lines []Line) {
	offset := 0
	for s := range strings.Lines(string(v.Src)) {
		if content := strings.TrimRight(s, "\r\n"); strings.TrimSpace(content) != "" && content[0] != '#' {
			lines = append(lines, Line{content, v.Locator.Place(offset, offset+len(content))})
		}
		offset += len(s)
	}
	return lines
}
