package main

import (
	"runtime"
	"runtime/debug"
)

// tuneHeap suits the heap to a run that takes a fraction of a second, and keeps nearly all that it
// allocates until then.
func tuneHeap() {
	given := debug.SetGCPercent(-1)
	useHugePages()
	// The first collection waits for 40 MB, and not for 4.
	const first, usual = 1000, 100
	if given != usual { // the user set GOGC
		debug.SetGCPercent(given)
		return
	}
	debug.SetGCPercent(first)
	runtime.AddCleanup(new([64]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
}
