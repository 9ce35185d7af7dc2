package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/review"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
)

func (s *screen) diff(d diff) {
	lines, packages, names := 14, 10, 4
	switch {
	case d.options.All:
		lines, packages, names = math.MaxInt-1, math.MaxInt, math.MaxInt
	case len(d.Packages) > 0:
		lines = 10
	}
	s.headingf("%s", d.verdict(strings.Clone, strings.Clone))
	for _, cause := range d.causes() {
		s.linef("  %s", cause)
	}
	if len(d.doubts) > 0 && len(d.Widenings) > 0 {
		s.headingf("Allowed now, and not before:")
	}
	s.widenings(d, lines)
	for _, note := range d.notes() {
		s.linef("%s", note)
	}
	if len(d.Packages) > 0 {
		s.packages(d.Packages, packages)
	}
	if unlisted := d.unlistedNewPackages(); len(unlisted) > 0 {
		s.linef("%s: %s", text.Count(len(unlisted), "new package"), text.List(unlisted, names))
	}
	if d.hasCounts() {
		s.headingf("%s", d.counts())
	}
}

func (s *screen) widening(l review.Line, message string) {
	label := s.risk(l.Risk)
	if l.Accepted {
		label.style = nil
	}
	spans := []span{label, plain(message + "  "), {"(" + placeOf(l) + ")", &s.Margin}}
	if remark := remarkOn(l); remark != "" {
		spans = append(spans, span{"  " + remark, &s.Gained})
	}
	s.line(spans...)
}

func (s *screen) widenings(d diff, limit int) {
	shown, folded := d.fold(limit)
	isDue := false
	for i, l := range shown {
		s.widening(l, d.brief(l))
		isDue = isDue || l.WantsLook()
		if isLastOfPackage := i+1 == len(shown) || shown[i+1].Package != l.Package; isDue && isLastOfPackage {
			s.linef("          to see the code: %s", d.options.Next.Show(l.Package))
			isDue = false
		}
	}
	if len(folded) > 0 {
		var names []string
		for _, l := range folded {
			names = append(names, cmp.Or(l.Package, l.Path))
		}
		s.line(s.risk(kind.Low), plain(text.Number(len(folded))+" more (see --all), in "+text.List(slices.Compact(names), 3)))
	}
	if command := d.acceptCommand(); command != "" {
		s.linef("To let it stand: %s", command)
	}
	if len(shown) > 0 {
		s.line()
	}
}

// risk has the style of the level of a finding that matters as much.
func (s *screen) risk(risk kind.Risk) span {
	label := span{fmt.Sprintf("  %-6s  ", risk), &s.Note}
	if risk == kind.High {
		label.style = &s.Error
	}
	if risk == kind.Medium {
		label.style = &s.Warning
	}
	return label
}
