//go:build !linux

package main

import "math"

func useHugePages() {}

// roomForHeap knows of no limit, as these systems page to disk.
func roomForHeap() uint64 { return math.MaxInt64 }
