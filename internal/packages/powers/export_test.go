package powers

import "github.com/lockguard-dev/lockguard/internal/packages/tarball"

// Reached returns the files that the entry points of an archive lead to.
func Reached(archive tarball.Archive) ([]string, error) {
	t, err := new(Memo).readTree(new(tarball.Reader), archive, true)
	if err != nil {
		return nil, err
	}
	return t.reach(t.entryPoints(".").files).files, nil
}

// KeptOfGyp returns how many bytes are kept of a gyp file.
func KeptOfGyp(src string) int { return parseGyp([]byte(src)).size() }
