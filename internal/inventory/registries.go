package inventory

import (
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/registry"
)

// Registries returns those that the project names for a lockfile's entries.
func (inv *Inventory) Registries(l *lockfile.Lockfile) *registry.Names {
	return registry.ReadNames(inv.snapshot, l, inv.env)
}

// RegistryWord returns what the registries have published, as far as npm's cache knows.
func (inv *Inventory) RegistryWord() *registry.Word { return registry.Open(inv.env) }
