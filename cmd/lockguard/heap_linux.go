package main

import (
	"runtime"
	"syscall"
)

// useHugePages asks Linux to back the start of the heap with 2 MiB pages. A run is so short that the
// faults of touching fresh 4 KiB pages would take a third of it. Go has no setting for this, so the
// advice is given for a block that is never touched, and that the heap then takes back.
func useHugePages() {
	_ = syscall.Madvise(make([]byte, 64<<20), syscall.MADV_HUGEPAGE) // it is only advice
	runtime.GC()
}
