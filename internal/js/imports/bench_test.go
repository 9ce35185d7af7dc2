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
