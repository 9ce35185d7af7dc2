package view

// A Sum is the SRI string of a file.
type Sum struct {
	Path      string `json:"path"`
	Integrity string `json:"integrity"`
}

// Sums names the files only if there are several.
func Sums(sums []Sum) View {
	return View{sums, func(s *screen) {
		for _, sum := range sums {
			if len(sums) == 1 {
				s.linef("%s", sum.Integrity)
			} else {
				s.linef("%s  %s", sum.Integrity, sum.Path)
			}
		}
	}}
}
