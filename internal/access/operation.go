package access

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// An Action is what is done to a resource.
type Action string

// The actions.
const (
	Create Action = "create"
	Read   Action = "read"
	Update Action = "update"
	Delete Action = "delete"
)

// A Possession says whose resource it is. The model does not know who owns what: the caller does.
type Possession string

// The possessions. A grant on Any covers Own too.
const (
	Own Possession = "own"
	Any Possession = "any"
)

// An Operation is an action on one's own resource, or on any.
type Operation struct {
	Action     Action
	Possession Possession
}

// ParseOperation reads "update:own". With no possession, it is Any.
func ParseOperation(s string) (Operation, error) {
	action, possession, found := strings.Cut(s, ":")
	if !found {
		possession = string(Any)
	}
	if known := []string{string(Create), string(Read), string(Update), string(Delete)}; !slices.Contains(known, action) {
		return Operation{}, fmt.Errorf("there is no action %s: %s", text.Quote(action), text.Suggest(action, known))
	}
	if possession != string(Own) && possession != string(Any) {
		return Operation{}, fmt.Errorf(`there is no possession %s: write "own" or "any"`, text.Quote(possession))
	}
	return Operation{Action(action), Possession(possession)}, nil
}

func (o Operation) String() string { return string(o.Action) + ":" + string(o.Possession) }

// The resources that the guard asks about. A model may name others.
const (
	ResourcePin        = "resource"
	ResourceScope      = "scope"
	ResourceManifest   = "manifest"
	ResourcePermission = "permission"
	ResourceConfig     = "config"
	ResourcePackage    = "package"
)

// Resources returns the resources that the guard asks about.
func Resources() []string {
	return []string{ResourcePin, ResourceScope, ResourceManifest, ResourcePermission, ResourceConfig, ResourcePackage}
}
