package config

import (
	"strconv"
	"time"

	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

func (p *parser) minimumAge(v *jsontree.Value) {
	const maxDays = 3650
	days, err := strconv.ParseFloat(v.Text, 64)
	if !v.Is(jsontree.Number) || err != nil || days < 0 || days > maxDays {
		p.fault(v.Start, `"minimumAge" must be a number of days from 0 to %d, such as 7`, maxDays)
		return
	}
	p.MinimumAge = new(time.Duration(days * float64(24*time.Hour)))
}
