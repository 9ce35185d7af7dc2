package cli

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestProgressWaitsASecondAndLeavesNoTrace(t *testing.T) {
	const line = "reading files: 5 of 1,200"
	for duration, want := range map[time.Duration]string{
		950 * time.Millisecond:  "",
		1050 * time.Millisecond: "\r" + line + "\r" + strings.Repeat(" ", len(line)) + "\r",
	} {
		synctest.Test(t, func(t *testing.T) {
			p := progress{activity: "reading files"}
			var screen strings.Builder
			p.update(5, 1200)
			quit := make(chan struct{})
			time.AfterFunc(duration, func() { close(quit) })
			if p.show(&screen, quit); screen.String() != want {
				t.Errorf("after %v: %q", duration, screen.String())
			}
		})
	}
}

func TestProgressShowsNoCountThatSaysNothing(t *testing.T) {
	for _, total := range []int{0, 1200} {
		p := progress{activity: "reading files"}
		p.update(total, total)
		if got := p.state(3 * time.Second); got != "working: 3 s" {
			t.Errorf("at %d of %d: %q", total, total, got)
		}
	}
}
