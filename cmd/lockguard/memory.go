package main

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// tuneHeap suits the heap to a run that takes a fraction of a second, and keeps nearly all that it
// allocates until then.
func tuneHeap(isUrgent bool) {
	given := debug.SetGCPercent(-1)
	useHugePages()
	// The first collection waits for 32 MB or 64, and not for 4. The later ones keep the heap within 1.5 times what is live.
	const usual, later = 100, 50
	first := 800
	if isUrgent {
		first = 1600
	}
	if given != usual { // the user set GOGC
		debug.SetGCPercent(given)
		return
	}
	debug.SetGCPercent(first)
	afterCollection(func() { debug.SetGCPercent(later) })
}

// watchMemory calls giveUp once the heap holds so much that the system would soon end the process.
// Each file has its limits, but nothing else bounds what many files add up to.
func watchMemory(giveUp func(error)) {
	given := debug.SetMemoryLimit(-1)
	var look func()
	look = func() {
		room := roomForHeap()
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(live)
		if live[0].Value.Uint64() > room/2 {
			giveUp(fmt.Errorf("this repository takes more memory than the %d MiB that there is room for: "+
				"give lockguard more, or list generated files in .lockguardignore", room>>20))
		}
		debug.SetMemoryLimit(min(given, int64(room/10*7))) //nolint:gosec // it fits
		afterCollection(look)
	}
	afterCollection(look)
}

// afterCollection calls f on another goroutine, once the garbage has next been collected.
func afterCollection(f func()) { runtime.AddCleanup(new([64]byte), func(f func()) { f() }, f) }
