package git

import "testing"

func TestComplaintLeavesOutTheAdvice(t *testing.T) {
	for stderr, want := range map[string]string{
		"fatal: detected dubious ownership in repository at '/w'\nTo add an exception, call:\n\n\tgit config --global\n": "detected dubious ownership in repository at '/w'",
		"remote: Repository not found.\nfatal: repository 'r' not found\n":                                               "Repository not found, repository 'r' not found",
		"a warning\nlast words\n": "last words",
		"":                        "",
	} {
		if got := Complaint([]byte(stderr)); got != want {
			t.Errorf("%q gives %q, not %q", stderr, got, want)
		}
	}
}
