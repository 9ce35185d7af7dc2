package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"runtime/metrics"
	"strings"
	"syscall"
)

// roomForHeap returns how far the heap can grow within the machine, the container and the limits of the process.
func roomForHeap() uint64 {
	room := uint64(math.MaxInt64)
	var machine syscall.Sysinfo_t
	if syscall.Sysinfo(&machine) == nil {
		room = (uint64(machine.Totalram) + uint64(machine.Totalswap)) * uint64(machine.Unit) //nolint:unconvert // 32 bits on some systems
	}
	groups, _ := os.ReadFile("/proc/self/cgroup")
	_, group, _ := strings.Cut(string(groups), "0::")
	for _, file := range []string{filepath.Join(strings.TrimSpace(group), "memory.max"), "memory.max", "memory/memory.limit_in_bytes"} {
		room = min(room, firstNumber(filepath.Join("/sys/fs/cgroup", file)))
	}
	var space, data syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_DATA, &data) == nil {
		room = min(room, data.Cur)
	}
	// Go reserves over a gigabyte of addresses beside the heap.
	if pages := firstNumber("/proc/self/statm"); pages < math.MaxUint64 && syscall.Getrlimit(syscall.RLIMIT_AS, &space) == nil {
		own := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
		metrics.Read(own)
		const arena = 64 << 20                                                           // the heap's addresses come in such blocks
		beside := pages*uint64(os.Getpagesize()) - (own[0].Value.Uint64()/arena+1)*arena //nolint:gosec // it is positive
		room = min(room, space.Cur-min(space.Cur, beside))
	}
	return room
}

// firstNumber returns the greatest of all for a file that is absent, or says "max".
func firstNumber(file string) (n uint64) {
	content, _ := os.ReadFile(file)
	if _, err := fmt.Sscan(string(content), &n); err != nil {
		return math.MaxUint64
	}
	return n
}

// useHugePages asks Linux to back the start of the heap with 2 MiB pages. A run is so short that the
// faults of touching fresh 4 KiB pages would take a third of it. Go has no setting for this, so the
// advice is given for a block that is never touched, and that the heap then takes back.
func useHugePages() {
	size := 64 << 20
	if roomForHeap() >= 8<<30 {
		size = 512 << 20
	}
	_ = syscall.Madvise(make([]byte, size), syscall.MADV_HUGEPAGE) // it is only advice
	runtime.GC()
}
