package main

import (
	"errors"
	"runtime"
	"syscall"
)

// useHugePages asks Linux to back the start of the heap with 2 MiB pages. A run is so short that the
// faults of touching fresh 4 KiB pages would take a third of it. Go has no setting for this, so the
// advice is given for a block that is never touched, and that the heap then takes back.
func useHugePages() {
	size := 64 << 20
	if hasRoom() {
		size = 512 << 20
	}
	_ = syscall.Madvise(make([]byte, size), syscall.MADV_HUGEPAGE) // it is only advice
	runtime.GC()
}

// hasRoom reports whether address space that is never touched costs nothing here.
func hasRoom() bool {
	const plenty = 8 << 30
	var machine syscall.Sysinfo_t
	var space, data syscall.Rlimit
	err := errors.Join(syscall.Sysinfo(&machine), syscall.Getrlimit(syscall.RLIMIT_AS, &space), syscall.Getrlimit(syscall.RLIMIT_DATA, &data))
	return err == nil && min(uint64(machine.Totalram)*uint64(machine.Unit), space.Cur, data.Cur) >= plenty //nolint:unconvert // 32 bits on some systems
}
