package js

import "strings"

// IsBuiltin reports whether a specifier names a module that is part of Node.
func IsBuiltin(specifier string) bool {
	name, hasScheme := strings.CutPrefix(specifier, "node:")
	switch name {
	case "sea", "sqlite", "test", "test/reporters", "quic", "ffi":
		return hasScheme
	case "_http_agent", "_http_client", "_http_common", "_http_incoming", "_http_outgoing", "_http_server",
		"_stream_duplex", "_stream_passthrough", "_stream_readable", "_stream_transform", "_stream_wrap",
		"_stream_writable", "_tls_common", "_tls_wrap", "assert", "assert/strict", "async_hooks", "buffer",
		"child_process", "cluster", "console", "constants", "crypto", "dgram", "diagnostics_channel", "dns",
		"dns/promises", "domain", "events", "fs", "fs/promises", "http", "http2", "https", "inspector",
		"inspector/promises", "module", "net", "os", "path", "path/posix", "path/win32", "perf_hooks",
		"process", "punycode", "querystring", "readline", "readline/promises", "repl", "stream",
		"stream/consumers", "stream/promises", "stream/web", "string_decoder", "sys", "timers",
		"timers/promises", "tls", "trace_events", "tty", "url", "util", "util/types", "v8", "vm", "wasi",
		"worker_threads", "zlib":
		return true
	}
	return false
}

// BuiltinName returns the name of a builtin without "node:" or a subpath, as in "fs" for
// "node:fs/promises".
func BuiltinName(specifier string) string {
	name, _, _ := strings.Cut(strings.TrimPrefix(specifier, "node:"), "/")
	return name
}

// IsPowerful reports whether a builtin, given by BuiltinName, reaches outside the process or runs
// other code.
func IsPowerful(name string) bool {
	switch name {
	case "child_process", "cluster", "dgram", "dns", "ffi", "fs", "http", "http2", "https", "inspector", "module",
		"net", "quic", "repl", "sqlite", "tls", "v8", "vm", "wasi", "worker_threads":
		return true
	}
	return strings.HasPrefix(name, "_http_") || strings.HasPrefix(name, "_tls_")
}
