package tarball

import (
	"io"

	"github.com/lockguard-dev/lockguard/internal/doubt"
)

// The limits on one archive. Small ones may have any ratio.
const (
	maxSize    = 2 << 30
	maxEntries = 200_000
	maxRatio   = 200
	smallSize  = 32 << 20
	maxName    = 4096
	maxCopies  = 16       // of one path, as a comparison reads the installed file for each
	maxNames   = 32 << 20 // all paths together
)

// malformed is a limit too, as npm passes over a damaged entry and installs the rest.
func malformed(err error) error {
	if _, known := doubt.Of(err); known {
		return err
	}
	return PastLimit("its tarball is malformed (" + err.Error() + ")")
}

// ambiguous returns the error of an archive whose files depend on the program that unpacks it.
func ambiguous(what string) error {
	return PastLimit("package managers would not all unpack its tarball alike, as it has " + what)
}

// A budget is what one archive has left of the limits.
type budget struct {
	bytes          int64
	entries, names int
	copies         map[string]int
}

var errTooLarge = PastLimit("its tarball unpacks to more than 2 GiB, or to more than 200 times its size")

var errTooMany = PastLimit("its tarball has more than 200,000 entries")

func newBudget(size int64) *budget { return &budget{bytes: size, copies: map[string]int{}} }

func (b *budget) admit(e Entry) error {
	b.copies[e.Name]++
	b.entries++
	b.names += len(e.Name) + len(e.Link)
	switch {
	case b.entries > maxEntries:
		return errTooMany
	case len(e.Name) > maxName || len(e.Link) > maxName:
		return PastLimit("its tarball has a path of more than 4,096 bytes")
	case b.names > maxNames:
		return PastLimit("its tarball has more than 32 MiB of paths")
	case e.Name != "" && b.copies[e.Name] > maxCopies:
		return PastLimit("its tarball has one path more than 16 times")
	case e.Size < 0 || e.Size > b.bytes:
		return errTooLarge
	}
	return nil
}

// A metered reader spends a budget, and gives each failure the type of a fault in the archive.
type metered struct {
	from io.Reader
	left *budget
}

func (m *metered) Read(p []byte) (int, error) {
	n, err := m.from.Read(p)
	if m.left != nil {
		m.left.bytes -= int64(n)
		if m.left.bytes < 0 {
			return n, errTooLarge
		}
	}
	if err != nil && err != io.EOF {
		return n, malformed(err)
	}
	return n, err
}
