package imports

import (
	"bytes"
	"encoding/binary"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// scanWebAssembly returns the modules that a binary's import section names, each once.
func scanWebAssembly(src []byte) Source {
	const header, importSection = "\x00asm\x01\x00\x00\x00", 2
	rest, isModule := bytes.CutPrefix(src, []byte(header))
	r := wasmReader{rest: rest, failed: !isModule}
	var source Source
	for len(r.rest) > 0 && !r.failed {
		if id, content := r.byte(), r.bytes(); id == importSection {
			section := wasmReader{rest: content}
			source.Imports = section.imports()
			r.failed = r.failed || section.failed
			break
		}
	}
	if len(source.Imports) > maxImports {
		return TooMuch("the limit of 100,000 imports")
	}
	if r.failed {
		source.Doubt = &doubt.Doubt{Why: "bytes that are not WebAssembly", At: text.Place{Line: 1, Column: 1}}
	}
	return source
}

// A wasmReader decodes the binary format. Once it has failed, it returns zeros.
type wasmReader struct {
	rest   []byte
	failed bool
}

func (r *wasmReader) imports() (list []Import) {
	seen := map[string]bool{}
	for n := r.number(); n > 0 && !r.failed && len(list) <= maxImports; n-- {
		module := r.bytes()
		r.bytes() // the name in that module
		r.skipDescription()
		if len(module) > maxSpecifier {
			r.fail()
		}
		if r.failed || seen[string(module)] {
			continue
		}
		specifier := string(module)
		seen[specifier] = true
		isEngines := strings.HasPrefix(specifier, "wasm:") // no resolver is asked for these
		if !isEngines {
			list = append(list, Import{Specifier: specifier, Loader: manifest.Import, Place: text.Place{Line: 1, Column: 1}})
		}
	}
	return list
}

func (r *wasmReader) skipDescription() {
	const function, table, memory, global, tag = 0, 1, 2, 3, 4
	switch r.byte() {
	case function:
		r.number()
	case table:
		r.skipType()
		r.skipLimits()
	case memory:
		r.skipLimits()
	case global:
		r.skipType()
		r.byte() // whether it is mutable
	case tag:
		r.byte()
		r.number()
	default:
		r.fail()
	}
}

func (r *wasmReader) skipType() {
	const nullableReference, reference = 0x63, 0x64
	if code := r.byte(); code == nullableReference || code == reference {
		r.number()
	}
}

func (r *wasmReader) skipLimits() {
	const hasMaximum = 1
	flags := r.byte()
	r.number()
	if flags&hasMaximum != 0 {
		r.number()
	}
}

func (r *wasmReader) fail() { r.rest, r.failed = nil, true }

func (r *wasmReader) byte() byte {
	if len(r.rest) == 0 {
		r.fail()
		return 0
	}
	b := r.rest[0]
	r.rest = r.rest[1:]
	return b
}

func (r *wasmReader) number() uint64 {
	n, size := binary.Uvarint(r.rest)
	if size <= 0 {
		r.fail()
		return 0
	}
	r.rest = r.rest[size:]
	return n
}

// bytes reads a length, and that many bytes.
func (r *wasmReader) bytes() []byte {
	n := r.number()
	if n > uint64(len(r.rest)) {
		r.fail()
		return nil
	}
	content := r.rest[:n]
	r.rest = r.rest[n:]
	return content
}
