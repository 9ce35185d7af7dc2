package run

import (
	"bytes"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/lockguard-dev/lockguard/internal/system/atomicfile"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
	"github.com/lockguard-dev/lockguard/sri"
)

// A store is a folder, closed to other users, for the files that a running program needs. They outlive
// lockguard, because the program takes its place and may start children at any time.
//
// Each file lies in a folder named for its hash, so that a damaged one is never used.
type store struct {
	dir string
	// inUse holds a shared lock on the folder. It is nil where there are no such locks.
	inUse *os.File
}

const (
	storeName  = "lockguard-run"
	pruneStamp = "pruned"
	keepFor    = 7 * 24 * time.Hour
)

func isInStore(folder string) bool {
	return strings.HasPrefix(filepath.Base(filepath.Dir(folder)), storeName)
}

// openStore prefers the user's cache folder, as the system cleans the temporary one under programs that
// are still running.
func openStore(env environ.Env) (*store, error) {
	var faults []error
	for _, place := range storePlaces(env) {
		if !filepath.IsAbs(place) {
			continue
		}
		s, err := openStoreAt(place)
		if err == nil {
			return s, nil
		}
		faults = append(faults, err)
	}
	return nil, errors.Join(append(faults, errors.New("there is no safe place for the preload: set TMPDIR to one, or use lockguard run --emit"))...)
}

func openStoreAt(place string) (*store, error) {
	if strings.ContainsRune(place, os.PathListSeparator) {
		return nil, fmt.Errorf("%s cannot be on the PATH", place)
	}
	if err := os.MkdirAll(place, 0o700); err != nil {
		return nil, err
	}
	s := &store{dir: filepath.Join(ospath.Real(filepath.Dir(place)), filepath.Base(place))}
	return s, s.claim()
}

// put returns the path of a file with this name and content, alone in its folder.
func (s *store) put(name string, content []byte) (string, error) {
	file := filepath.Join(s.place(sri.SHA256.Sum(content)), name)
	if !s.holds(file) {
		if err := os.MkdirAll(filepath.Dir(file), 0o700); err != nil {
			return "", err
		}
		if err := atomicfile.Write(file, content, 0o700); err != nil {
			return "", err
		}
	}
	if bytes.HasPrefix(content, []byte("#!")) { // a shell passes over a program that it cannot run
		if _, err := exec.LookPath(file); err != nil {
			return "", fmt.Errorf("programs in %s cannot run: set XDG_CACHE_HOME to a folder where they can", s.dir)
		}
	}
	return file, nil
}

func (s *store) place(h sri.Hash) string {
	return filepath.Join(s.dir, hex.EncodeToString(h.Digest[:16]))
}

// holds reports whether a file is as put left it, and notes that it is wanted.
func (s *store) holds(file string) bool {
	sum, err := hashFile(file)
	return err == nil && s.place(sum) == filepath.Dir(file) && os.Chtimes(filepath.Dir(file), time.Time{}, time.Now()) == nil
}

func hashFile(name string) (sri.Hash, error) {
	file, err := os.Open(name)
	if err != nil {
		return sri.Hash{}, err
	}
	defer file.Close()
	sums, err := sri.Compute(file, sri.SHA256)
	if err != nil {
		return sri.Hash{}, err
	}
	return sums[0], nil
}

// recall returns what remember was told, or "".
func (s *store) recall(question string) string {
	answer, _ := os.ReadFile(s.place(sri.SHA256.Sum([]byte(question))))
	return string(answer)
}

func (s *store) remember(question, answer string) {
	_ = atomicfile.Write(s.place(sri.SHA256.Sum([]byte(question))), []byte(answer), 0o600) // it only saves time
}

// fingerprint changes when a program is replaced.
func fingerprint(file string) string {
	info, err := os.Stat(file)
	if err != nil {
		return rand.Text()
	}
	return fmt.Sprintf("%q %d %d", ospath.Real(file), info.Size(), info.ModTime().UnixNano())
}

// prune removes what no run has used of late. What it cannot remove does no harm. It looks once a
// day, as a program waits for it.
func (s *store) prune() {
	stamp := filepath.Join(s.dir, pruneStamp)
	if info, err := os.Stat(stamp); err == nil && time.Since(info.ModTime()).Abs() < 24*time.Hour {
		return
	}
	_ = atomicfile.WriteUnsynced(stamp, nil, 0o600)
	entries, _ := os.ReadDir(s.dir)
	for _, e := range entries {
		if info, err := e.Info(); err == nil && time.Since(info.ModTime()) > keepFor {
			_ = os.RemoveAll(filepath.Join(s.dir, e.Name()))
		}
	}
}

func (s *store) close() {
	if s.inUse != nil {
		s.inUse.Close()
	}
}
