package powers

import (
	"sync"

	"github.com/lockguard-dev/lockguard/internal/js/imports"
)

// A Memo spares a second look at a script with the same bytes, as two releases of a package have many. It is safe
// for concurrent use, and its zero value is empty.
type Memo struct {
	mutex   sync.Mutex
	scripts map[scriptKey]imports.Inspection
	size    int
}

type scriptKey struct {
	digest  digest
	dialect imports.Dialect
}

// maxMemo bounds a Memo, roughly in bytes. A full one starts again.
const maxMemo = 16 << 20

func (m *Memo) inspect(key scriptKey, src []byte) imports.Inspection {
	m.mutex.Lock()
	found, isKnown := m.scripts[key]
	m.mutex.Unlock()
	if isKnown {
		return found
	}
	found = imports.Inspect(src, key.dialect)
	size := 256 + 64*len(found.Signs)
	for _, in := range found.Imports {
		size += 64 + len(in.Specifier)
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.size += size; m.scripts == nil || m.size > maxMemo {
		m.scripts, m.size = map[scriptKey]imports.Inspection{}, size
	}
	m.scripts[key] = found
	return found
}
