package cli

import (
	"fmt"
	"time"

	"github.com/lockguard-dev/lockguard/internal/text"
)

const (
	timeLimitVariable = "LOCKGUARD_TIME_LIMIT"
	defaultTimeLimit  = 10 * time.Minute
)

// A clock ends a command that takes too long. Each input has its limits, but inputs multiply: globs by
// files, for one. The zero value does nothing.
type clock struct {
	limit time.Duration
	timer *time.Timer
}

func (a *app) startClock() error {
	limit := defaultTimeLimit
	if given := a.Env.Get(timeLimitVariable); given != "" {
		var err error
		if limit, err = time.ParseDuration(given); err != nil || limit <= 0 {
			return fmt.Errorf("%s cannot be %s: give a time such as 90s or 2h", timeLimitVariable, text.Quote(given))
		}
	}
	if a.GiveUp == nil {
		return nil
	}
	a.clock = clock{limit, time.AfterFunc(limit, func() {
		a.GiveUp(fmt.Errorf("this takes longer than the limit of %v: list generated files in .lockguardignore, or allow more with %s=%v",
			limit, timeLimitVariable, 6*limit))
	})}
	return nil
}

// stop is for a wait on the user, the user's program or the network.
func (c clock) stop() {
	if c.timer != nil {
		c.timer.Stop()
	}
}

// restart gives the work after such a wait the whole limit again.
func (c clock) restart() {
	if c.timer != nil {
		c.timer.Reset(c.limit)
	}
}
