package audit

import (
	"bytes"
	"cmp"
	"io"

	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// locateDrift moves each drift to its file's first line that differs from the base, because a review
// shows only what is in its diff.
func (r *run) locateDrift() {
	for i, f := range r.findings {
		if r.base == nil || f.Rule != drift().ID || f.Location != wholeFile(f.Path) {
			continue
		}
		before, now := r.head(r.base.Snapshot, f.Path), r.head(r.Snapshot, f.Path)
		if before == nil || bytes.Equal(before, now) || bytes.IndexByte(now, 0) >= 0 {
			continue
		}
		same := 0
		for same < min(len(before), len(now)-1) && before[same] == now[same] { // if the end was cut off, that is the last line
			same++
		}
		start := bytes.LastIndexByte(now[:same], '\n') + 1
		r.findings[i].Location = located(f.Path, text.NewLocator(now).Place(start, len(now)))
	}
}

const maxHead = 4 << 20

// head returns up to maxHead bytes of a file, for a closer look at a finding. It is nil if there is none.
func (r *run) head(s *repo.Snapshot, name string) (content []byte) {
	if found, kind := s.Lookup(name); kind == repo.File {
		r.err = cmp.Or(r.err, s.Read(found, func(file io.Reader, _ int64) (err error) {
			content, err = io.ReadAll(io.LimitReader(file, maxHead))
			return err
		}))
	}
	return content
}
