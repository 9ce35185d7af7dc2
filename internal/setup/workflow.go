package setup

import (
	"bytes"
	"cmp"
	"fmt"
	"path"

	"github.com/lockguard-dev/lockguard/internal/repo"
)

const (
	workflowFolder = ".github/workflows"
	workflowFile   = workflowFolder + "/lockguard.yml"
	action         = "lockguard-dev/lockguard"
)

// workflow takes the Action with its ref, and the input "fetch".
const workflow = `# Make this job a required check. Install nothing before the Action: that could run the pull request's code.
name: lockguard

on:
  pull_request:
    types: [opened, reopened, synchronize, edited] # an edit may change the base
  merge_group:

permissions:
  contents: read
  security-events: write # for the upload
  actions: read # for the upload, in a private repository

jobs:
  lockguard:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: %s
        with:
          fail-on-risk: high
          fetch: %s
`

// addWorkflow keeps any workflow that runs the Action. needsAllTarballs is set if pins name files in packages,
// which the Action compares with the tarballs.
func (plan *Plan) addWorkflow(s *repo.Snapshot, ref string, needsAllTarballs bool) error {
	if name := findWorkflow(s); name != "" {
		plan.Files = append(plan.Files, File{Path: name, Action: Keep})
		return nil
	}
	fetch := "changed"
	if needsAllTarballs {
		fetch = "true # the pins in packages are compared with their tarballs"
	}
	if ref == "" {
		plan.Notes = append(plan.Notes, "this build does not know its own commit. In "+workflowFile+", replace COMMIT with a commit of "+action)
	}
	content := fmt.Appendf(nil, workflow, action+"@"+cmp.Or(ref, "COMMIT"), fetch)
	f, err := newFile(s, workflowFile, "fails a pull request that adds a high risk", content)
	plan.Files = append(plan.Files, f)
	return err
}

func findWorkflow(s *repo.Snapshot) string {
	dir, kind := s.Lookup(workflowFolder)
	if kind != repo.Folder {
		return ""
	}
	for _, e := range s.ReadDir(dir) {
		name := path.Join(workflowFolder, e.Name)
		const enough = 1 << 20
		if name == workflowFile || bytes.Contains(s.Head(name, enough), []byte(action+"@")) {
			return name
		}
	}
	return ""
}
