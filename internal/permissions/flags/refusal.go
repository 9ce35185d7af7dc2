package flags

import (
	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A RefusalError is the error for a command line whose own flags ask for more than is granted.
type RefusalError struct{ Descriptors []string }

func (r *RefusalError) Error() string {
	return "the command asks for " + text.List(r.Descriptors, len(permissions.Kinds())) +
		", which is not granted: leave out its permission flags, or see: lockguard permissions request --help"
}

func refuse(s *permissions.Set, asked *permissions.Set, dir string) error {
	var names []string
	for _, x := range s.Missing(asked) {
		names = append(names, x.From(dir))
	}
	if len(names) > 0 {
		return &RefusalError{names}
	}
	return nil
}
