package facts

import "golang.org/x/sys/unix"

// largeBuffer returns memory for one large file, outside the heap. There it would raise the collector's goal,
// and stay with the process afterwards.
func largeBuffer(size int64) (buffer []byte, release func()) {
	buffer, err := unix.Mmap(-1, 0, int(size), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return make([]byte, size), func() {}
	}
	_ = unix.Madvise(buffer, unix.MADV_HUGEPAGE) // it is only advice
	return buffer, func() { _ = unix.Munmap(buffer) }
}
