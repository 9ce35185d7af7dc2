package imports_test

import (
	"testing"

	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

func BenchmarkScan(b *testing.B) {
	src := []byte(testbed.Read(b, testbed.Corpus(b), "node_modules/typescript/lib/typescript.js"))
	b.SetBytes(int64(len(src)))
	for b.Loop() {
		imports.Scan(src, imports.Script)
	}
}

func BenchmarkInspect(b *testing.B) {
	var sources [][]byte
	size := 0
	for _, name := range filesUnder(b, testbed.Corpus(b), ".js", ".cjs", ".mjs") {
		src := []byte(testbed.Read(b, name))
		sources = append(sources, src)
		size += len(src)
	}
	b.SetBytes(int64(size))
	for b.Loop() {
		for _, src := range sources {
			imports.Inspect(src, imports.Script)
		}
	}
}
