package git

import (
	"errors"
	"os/exec"
	"strings"
)

// Refs returns the object id of each reference under a prefix such as "refs/heads/", by full name. It
// leaves out symbolic ones.
func (r *Repository) Refs(prefix string) (map[string]string, error) {
	out, err := r.run("for-each-ref", "--format=%(refname) %(objectname) %(symref)", "--", prefix)
	ids := map[string]string{}
	for line := range strings.Lines(string(out)) {
		if fields := strings.Split(strings.TrimRight(line, " \n"), " "); len(fields) == 2 {
			ids[fields[0]] = fields[1]
		}
	}
	return ids, err
}

// FollowRef returns the full name of the reference that a symbolic one leads to, which need not exist.
// Any other name is returned as it is.
func (r *Repository) FollowRef(name string) (string, error) {
	out, err := r.run("symbolic-ref", "--quiet", "--", name)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() == 1 {
		return name, nil
	}
	return strings.TrimSuffix(string(out), "\n"), err
}
