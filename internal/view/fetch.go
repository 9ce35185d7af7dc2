package view

import (
	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/fetch"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// Fetched names the packages that could not be had, and counts the rest.
func Fetched(result fetch.Result) View {
	type failure struct {
		Name    string `json:"name"`
		Version string `json:"version"`
		Message string `json:"message"`
		Help    string `json:"help"`
	}
	data := struct {
		Version     int       `json:"version"`
		AtHand      int       `json:"atHand"`
		Fetched     int       `json:"fetched"`
		Failed      []failure `json:"failed"`
		Unpublished []string  `json:"unpublished"`
	}{1, result.AtHand, result.Fetched, []failure{}, []string{}}
	for _, spec := range result.Unpublished {
		data.Unpublished = append(data.Unpublished, spec.String())
	}
	for _, f := range result.Failures {
		data.Failed = append(data.Failed, failure{f.Name, f.Version, f.Why, f.Help})
	}
	return View{data, func(s *screen) {
		for _, same := range collect.GroupBy(result.Failures, func(f fetch.Failure) [2]string { return [2]string{f.Why, f.Help} }) {
			var names []string
			for _, f := range same {
				names = append(names, f.Name+"@"+f.Version)
			}
			s.line(span{"error", &s.Error}, plain(": cannot fetch "+text.List(names, 6)+": "+same[0].Why))
			s.line(plain("  help: " + same[0].Help))
		}
		if len(data.Unpublished) > 0 {
			s.remarks([]string{"the registry does not have " + text.List(data.Unpublished, 6) + ", so no tarball can confirm those pins"}, nil)
		}
		s.headingf("fetched %s; %s at hand before", text.Count(result.Fetched, "tarball"), text.Number(result.AtHand))
	}}
}
