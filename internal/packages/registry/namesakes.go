package registry

import (
	"sync"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
)

// MarkOtherRegistries sets HasOtherRegistry on the entries of the lockfile that the names are of.
func (n *Names) MarkOtherRegistries(l *lockfile.Lockfile, env environ.Env) {
	choice := sync.OnceValue(func() Choice { return Open(env).choice })
	for _, entry := range l.Packages {
		named := n.Of(entry)
		entry.HasOtherRegistry = named.URL != "" && choice().Lacks(named, entry.Name)
	}
}
