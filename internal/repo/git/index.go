package git

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/go-git/go-git/v5/plumbing/filemode"
	"github.com/go-git/go-git/v5/plumbing/format/index"

	"github.com/lockguard-dev/lockguard/internal/system/ospath"
)

// An Entry is a file, symbolic link or submodule in the index or in a commit.
type Entry struct {
	Path string
	Mode filemode.FileMode
	// ID is the object's name in hexadecimal.
	ID string

	// Sparse is set if a sparse checkout leaves the entry out of the working tree.
	Sparse bool
	// IntentToAdd is set by git add -N: the path is tracked, but would not be committed.
	IntentToAdd bool
	// Unmerged is set for each side of a conflict.
	Unmerged bool
}

// Index returns the entries of the index, sorted by path. It honours GIT_INDEX_FILE.
func (r *Repository) Index() ([]Entry, error) {
	var file indexFile
	if r.ahead != nil {
		file = <-r.ahead
		r.ahead = nil
	}
	if name := r.indexPath(); name != file.name { // the settings may have moved the working tree
		file = readIndex(name)
	}
	switch {
	case errors.Is(file.err, fs.ErrNotExist):
		return nil, nil // nothing was added yet
	case file.err != nil, file.isPlain:
		return file.entries, file.err
	case !r.isSHA256():
		if entries, ok := decodeWithGoGit(file.content); ok {
			return entries, nil
		}
	}
	entries, err := r.listIndex()
	if err != nil {
		return nil, fmt.Errorf("cannot read the index: %w", err)
	}
	return entries, nil
}

func (r *Repository) indexPath() string {
	if given := r.env.Get("GIT_INDEX_FILE"); given != "" {
		return ospath.From(cmp.Or(r.WorkTree, r.Dir), given)
	}
	return filepath.Join(r.Dir, "index")
}

// An indexFile is what can be known of an index before the repository's settings are.
type indexFile struct {
	name    string
	content []byte
	err     error
	isPlain bool
	entries []Entry // of a plain one
}

func readIndex(name string) indexFile {
	file := indexFile{name: name}
	file.content, file.err = os.ReadFile(name)
	if file.err == nil {
		file.entries, file.isPlain = decodePlain(file.content)
	}
	return file
}

func (r *Repository) readIndexAhead() {
	name := r.indexPath()
	ahead := make(chan indexFile, 1)
	r.ahead = ahead
	go func() { ahead <- readIndex(name) }()
}

func decodeWithGoGit(content []byte) ([]Entry, bool) {
	var decoded index.Index
	if index.NewDecoder(bytes.NewReader(content)).Decode(&decoded) != nil {
		return nil, false
	}
	entries := make([]Entry, len(decoded.Entries))
	for i, e := range decoded.Entries {
		entries[i] = Entry{
			Path: e.Name, Mode: e.Mode, ID: e.Hash.String(),
			Sparse: e.SkipWorktree, IntentToAdd: e.IntentToAdd, Unmerged: e.Stage != 0,
		}
	}
	return entries, true
}

func (r *Repository) isSHA256() bool { return r.Config["extensions.objectformat"] == "sha256" }

// listIndex reads a split or sparse index, or one with another checksum.
func (r *Repository) listIndex() ([]Entry, error) {
	out, err := r.run("ls-files", "--stage", "-t", "-z")
	if err != nil {
		return nil, err
	}
	var entries []Entry
	for _, record := range records(out) {
		e, fields, err := parseEntry(record, 4, 1) // TAG MODE ID STAGE
		if err != nil {
			return nil, err
		}
		e.Sparse = fields[0] == "S"
		e.ID = fields[2]
		e.Unmerged = fields[3] != "0"
		entries = append(entries, e)
	}
	return entries, r.markIntentToAdd(entries)
}

// parseEntry reads a line of a listing: a number of fields, a tab and a path.
func parseEntry(record string, count, modeField int) (Entry, []string, error) {
	head, name, _ := strings.Cut(record, "\t")
	if fields := strings.Fields(head); len(fields) == count {
		if mode, err := strconv.ParseUint(fields[modeField], 8, 32); err == nil {
			return Entry{Path: name, Mode: filemode.FileMode(mode)}, fields, nil
		}
	}
	return Entry{}, nil, fmt.Errorf("git printed %q, which is no entry", record)
}

// markIntentToAdd tells such entries from empty files, which git ls-files shows alike.
func (r *Repository) markIntentToAdd(entries []Entry) error {
	emptyBlob, emptyTree := "e69de29bb2d1d6434b8b29ae775ad8c2e48c5391", "4b825dc642cb6eb9a060e54bf8d69288fbee4904"
	if r.isSHA256() {
		emptyBlob = "473a0f4c3be8a93681a267e3b1e9a7dcda1185436fe141f7749120a303721813"
		emptyTree = "6ef19b41225c5369f1c104d45d8d85efa9b057b53b14b4b9b939dd74decc5321"
	}
	if !slices.ContainsFunc(entries, func(e Entry) bool { return e.ID == emptyBlob }) {
		return nil
	}
	out, err := r.run("diff-index", "--cached", "--ita-invisible-in-index", "--name-only", "-z", emptyTree, "--")
	if err != nil {
		return err
	}
	staged := records(out)
	slices.Sort(staged)
	for i, e := range entries {
		if e.ID == emptyBlob {
			_, isStaged := slices.BinarySearch(staged, e.Path)
			entries[i].IntentToAdd = !isStaged
		}
	}
	return nil
}
