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

// state gives the counts while they say how much is left. Before and after, only the time does.
func (p *progress) state(elapsed time.Duration) string {
	if done, total := int(p.done.Load()), int(p.total.Load()); done < total {
		return fmt.Sprintf("%s: %s of %s", p.activity, text.Number(done), text.Number(total))
	}
	return fmt.Sprintf("working: %d s", int(elapsed.Seconds()))
}

// show needs no escape sequence, as each line is at least as long as the last.
func (p *progress) show(w io.Writer, quit <-chan struct{}) {
	line, start := "", time.Now()
	for wait := time.Second; ; wait = 100 * time.Millisecond {
		select {
		case <-quit:
			if line != "" {
				fmt.Fprint(w, "\r", strings.Repeat(" ", len(line)), "\r")
			}
			return
		case <-time.After(wait):
			line = fmt.Sprintf("%-*s", len(line), p.state(time.Since(start)))
			fmt.Fprint(w, "\r", line)
		}
	}
}
