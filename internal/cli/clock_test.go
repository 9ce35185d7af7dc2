package cli

import (
	"io"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// A clockWatcher notes whether the clock ran while a command wrote its output.
type clockWatcher struct {
	app            *app
	wrote, wasLive bool
}

func (w *clockWatcher) Write(p []byte) (int, error) {
	w.wrote = true
	w.wasLive = w.wasLive || w.app.clock.timer.Stop()
	return len(p), nil
}

func TestProgramUnderRunHasNoTimeLimit(t *testing.T) {
	dir := testbed.Dir(t, testbed.Files{"app.js": "console.log(1)"})
	isLimited := func(args ...string) bool {
		w := &clockWatcher{}
		w.app = &app{Process: Process{Stdout: w, Stderr: io.Discard, Env: testbed.Env(), BeforeMuchWork: func(bool) {}, GiveUp: func(error) {}}}
		if err := w.app.execute(t.Context(), append([]string{"-C", dir}, args...)); err != nil || !w.wrote {
			t.Fatalf("%v wrote nothing: %v", args, err)
		}
		return w.wasLive
	}
	if !isLimited("lock") {
		t.Error("lock has no limit")
	}
	if isLimited("run", "--", testbed.Node(t, "24"), "app.js") {
		t.Error("the limit would end the user's program")
	}
}
