package audit

import (
	"bytes"

	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// locateDrift moves each drift to its file's first line that differs from the base, because a review
// shows only what is in its diff.
func locateDrift(findings []Finding, base, head *repo.Snapshot) {
	for i, f := range findings {
		if f.Rule != drift().ID || f.Location != wholeFile(f.Path) {
			continue
		}
		before := base.Head(f.Path, maxHead)
		now := head.Head(f.Path, maxHead)
		if before == nil || bytes.Equal(before, now) || bytes.IndexByte(now, 0) >= 0 {
			continue
		}
		same := 0
		for same < min(len(before), len(now)-1) && before[same] == now[same] { // if the end was cut off, that is the last line
			same++
		}
		start := bytes.LastIndexByte(now[:same], '\n') + 1
		findings[i].Location = located(f.Path, text.NewLocator(now).Place(start, len(now)))
	}
}

// maxHead is how much of a file is read for a closer look at a finding.
const maxHead = 4 << 20
