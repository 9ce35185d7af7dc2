package testbed

import (
	"path/filepath"
	"testing"
)

// Deno returns the path of Deno. With install scripts off, that is in the package for this platform.
func Deno(tb testing.TB) string {
	tb.Helper()
	found, err := filepath.Glob(filepath.Join(Tool(tb, "node_modules/@deno"), "*", "deno"))
	if len(found) == 0 {
		tb.Fatal("no package under .tools/node_modules/@deno holds Deno:", err)
	}
	return found[0]
}
