package hook

import (
	"bufio"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/repo/git"
)

// A Push is a reference that a push would create, move or delete.
type Push struct {
	// Name is a branch's name, or the full name of another reference.
	Name string
	// Refusal says why it cannot be accepted, whatever it holds. If it is empty, there is a Commit to audit.
	Refusal string
	Commit  string
	// Base is the very commit to compare with. It is empty if there is none, and then no role model applies.
	Base string
	// Authorities are the commits whose settings judge the change, the default branch first. There is one
	// at least, if there is a Base.
	Authorities []string
	// IsOrphan is set for a new branch that has no history in common with its Base.
	IsOrphan bool
}

// A Server is a repository that receives a push, as it was before.
type Server struct {
	repository *git.Repository
	modelAt    func(commit string) (*access.Model, error)
	pusher     string

	namespace string
	branches  map[string]string // commits by full name
	// head is the branch that HEAD names, and trunk the default branch. They differ while head does not
	// exist. trunk is empty if no branch can stand in.
	head, trunk string
}

const branchPrefix = "refs/heads/"

// NewServer takes the environment of the hook, and a function that returns the role model of a commit, or nil.
func NewServer(r *git.Repository, getenv func(string) string, modelAt func(commit string) (*access.Model, error)) (*Server, error) {
	s := &Server{repository: r, modelAt: modelAt, pusher: Pusher(getenv)}
	for name := range strings.FieldsFuncSeq(getenv("GIT_NAMESPACE"), func(c rune) bool { return c == '/' }) {
		s.namespace += "refs/namespaces/" + name + "/"
	}
	var err error
	if s.branches, err = r.Refs(s.namespace + branchPrefix); err != nil {
		return nil, err
	}
	if s.head, err = r.FollowRef(s.namespace + "HEAD"); err != nil {
		return nil, err
	}
	candidates := s.defaults()
	if len(s.branches) == 1 {
		candidates = slices.Collect(maps.Keys(s.branches))
	}
	if i := slices.IndexFunc(candidates, func(ref string) bool { return s.branches[ref] != "" }); i >= 0 {
		s.trunk = candidates[i]
	}
	return s, nil
}

// defaults returns the branches of which the first that exists is the default.
func (s *Server) defaults() []string {
	return []string{s.head, s.namespace + branchPrefix + "main", s.namespace + branchPrefix + "master"}
}

// Pushes reads what git gives a pre-receive hook. It leaves out what passes with no audit: most tags and deletions.
func (s *Server) Pushes(input io.Reader) (pushes []Push, err error) {
	if err := s.requireTrunk(); err != nil {
		return nil, err
	}
	lines := bufio.NewScanner(input)
	for lines.Scan() {
		fields := strings.Split(lines.Text(), " ")
		if len(fields) != 3 {
			return nil, fmt.Errorf("%q is not what git gives a pre-receive hook", lines.Text())
		}
		commit := fields[1] // the old commit in fields[0] is only the client's word
		if strings.Trim(commit, "0") == "" {
			commit = ""
		}
		p, err := s.push(fields[2], commit)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", fields[2], err)
		}
		if p.Refusal != "" || p.Commit != "" {
			pushes = append(pushes, p)
		}
	}
	return pushes, lines.Err()
}

// requireTrunk returns an error if a branch is guarded, and there is no telling which to measure others from.
func (s *Server) requireTrunk() error {
	if s.trunk != "" {
		return nil
	}
	for _, ref := range slices.Sorted(maps.Keys(s.branches)) {
		model, err := s.modelAt(s.branches[ref])
		if err != nil {
			return fmt.Errorf("%s: %w", ref, err)
		}
		if model != nil {
			return fmt.Errorf(`the server's HEAD names no branch, so "access" has no default branch to judge from. `+
				"Name it on the server, as in: git symbolic-ref %sHEAD %s", s.namespace, ref)
		}
	}
	return nil
}

// push takes an empty commit for a deletion.
func (s *Server) push(given, commit string) (Push, error) {
	p := Push{Name: strings.TrimPrefix(given, branchPrefix)}
	ref, err := s.realName(given)
	if err != nil {
		return p, err
	}
	u := update{server: s, ref: ref, commit: commit}
	if u.trunkTip, err = s.tipOf(s.trunk); err != nil {
		return p, err
	}
	if u.old, err = s.tipOf(ref); err != nil {
		return p, err
	}
	return u.judge(p)
}

// realName returns the reference that git would write for one that a client names.
func (s *Server) realName(given string) (string, error) {
	ref, err := s.repository.FollowRef(s.namespace + given)
	if err != nil || s.branches[ref] != "" || !s.repository.Config.Bool("core.ignorecase") {
		return ref, err
	}
	for branch := range s.branches {
		if strings.EqualFold(branch, ref) {
			return branch, nil
		}
	}
	return ref, nil
}

// A tip is where a branch stands, with the role model there. It is zero if there is no such branch.
type tip struct {
	commit string
	model  *access.Model
}

func (s *Server) tipOf(ref string) (t tip, err error) {
	if t.commit = s.branches[ref]; t.commit != "" {
		t.model, err = s.modelAt(t.commit)
	}
	return t, err
}

// Pusher returns the name that GitLab, Gitea or GitHub Enterprise gives a hook, or "". For a deploy key
// Gitea gives the repository's owner, so that is "deploy-key:" and its number instead.
func Pusher(getenv func(string) string) string {
	if id := getenv("GITEA_DEPLOY_KEY_ID"); id != "" && id != "0" {
		return "deploy-key:" + id
	}
	for _, key := range []string{"GL_USERNAME", "GITEA_PUSHER_NAME", "GITHUB_USER_LOGIN"} {
		if name := getenv(key); name != "" {
			return name
		}
	}
	return ""
}
