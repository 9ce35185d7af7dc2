//go:build !linux

package facts

func largeBuffer(size int64) (buffer []byte, release func()) { return make([]byte, size), func() {} }
