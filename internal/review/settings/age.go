package settings

import (
	"fmt"
	"time"

	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
)

// minimumAge reports a "minimumAge" that lets in a younger release than before. Where a side has none, the package
// managers' own settings stand for it.
func (c *configChange) minimumAge(base, head *change.Side) error {
	if c.base.MinimumAge == nil && c.head.MinimumAge == nil {
		return nil
	}
	before, err := usualAge(base)
	if err != nil {
		return err
	}
	now, err := usualAge(head)
	if err == nil && now < before {
		verb := fmt.Sprintf("is turned down from %.4g to %.4g days", before.Hours()/24, now.Hours()/24)
		c.report(kind.RuleLowered, c.now.place(c.now.root.Member("minimumAge")), `"minimumAge"`, verb)
	}
	return err
}

func usualAge(s *change.Side) (age time.Duration, err error) {
	if s.Config.MinimumAge != nil {
		return *s.Config.MinimumAge, nil
	}
	lockfiles, err := s.Sources.Lockfiles()
	for _, l := range lockfiles.Items {
		age = max(age, s.Sources.Registries(l).MinimumAge(&lockfile.Package{}, nil))
	}
	return age, err
}
