package cli

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// A progress shows on a terminal how a run that takes over a second is getting on.
type progress struct {
	activity    string
	done, total atomic.Int64
	// stop erases the line. It may be called again.
	stop func()
}

func (a *app) startProgress(activity string) *progress {
	p := &progress{activity: activity, stop: func() {}}
	if isTerminal(a.Stderr) {
		quit := make(chan struct{})
		var running sync.WaitGroup
		running.Go(func() { p.show(a.Stderr, quit) })
		p.stop = sync.OnceFunc(func() {
			close(quit)
			running.Wait()
		})
	}
	return p
}

func (p *progress) update(done, total int) {
	p.done.Store(int64(done))
	p.total.Store(int64(total))
}

// show needs no escape sequence, as each line is at least as long as the last.
func (p *progress) show(w io.Writer, quit <-chan struct{}) {
	line := ""
	for wait := time.Second; ; wait = 100 * time.Millisecond {
		select {
		case <-quit:
			if line != "" {
				fmt.Fprint(w, "\r", strings.Repeat(" ", len(line)), "\r")
			}
			return
		case <-time.After(wait):
			line = fmt.Sprintf("%s: %s of %s", p.activity, text.Number(int(p.done.Load())), text.Number(int(p.total.Load())))
			fmt.Fprint(w, "\r", line)
		}
	}
}
