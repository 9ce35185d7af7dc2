package lock

import (
	"fmt"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

const toApproveFirst = "If that is intended, run lockguard lock in the repository, and commit the result"

// differences says how the artifact is not what its manifest approves. There is one refusal for each cause.
func (s *sealer) differences(installed *provenance) (refusals []string) {
	var changed, unlisted, tampered, unread, unknown []string
	for _, m := range s.graph.Modules() {
		e := s.policy.Admit(m.URL)
		switch {
		case m.Kind != repo.File || !s.chosen.includes(m.File()):
		case e != nil && e.Integrity.Kind == manifest.Malformed, e.Admits() && differsFromPin(e, m.Facts):
			changed = append(changed, m.File())
		case !e.Admits() && s.needsEntry(m):
			unlisted = append(unlisted, m.File())
		case !s.getsHash(m):
		case installed.isTampered(m.Path):
			tampered = append(tampered, m.Path)
		case m.Facts.LFS != nil:
			unread = append(unread, m.Path)
		default:
			unknown = append(unknown, unknownLoads(m)...)
		}
	}
	refuse := func(format string, names []string) {
		if len(names) > 0 {
			refusals = append(refusals, fmt.Sprintf(format, text.List(sortedSet(names), 4)))
		}
	}
	refuse("these files do not match their pins: %s. Find out what changed them. "+toApproveFirst, changed)
	refuse("these files have no entry: %s. Leave them out of the artifact. If they are to run, run lockguard lock in the repository, and commit the result", unlisted)
	refuse("these loads are not approved: %s. "+toApproveFirst, unknown)
	refuse("these files differ from their package's tarball: %s. Install again", tampered)
	refuse("these files are Git LFS pointers, not the content: %s. To fetch it: git lfs pull", unread)
	refuse("%s is not built, so its entries cannot be sealed. Build it, then: lockguard lock --seal", s.unbuilt())
	return refusals
}

// needsEntry reports whether a file that the manifest does not admit is a difference. What only current Node loads
// from a pinned file is none: it was left out when that file was approved.
func (s *sealer) needsEntry(m *graph.Module) bool {
	isStarted := func(p entrypoint.Point) bool { return p.IsStarted && p.Path == m.Path }
	switch {
	case m.Extended:
		return slices.ContainsFunc(s.program.Points, isStarted) || (m.From != nil && s.getsHash(m.From))
	case m.Roles == graph.Governed:
		return js.InNodeModules(m.Path) || !entrypoint.IsPreload(s.files.Snapshot, m.Path)
	}
	return m.Is(^graph.Named)
}

func unknownLoads(m *graph.Module) (loads []string) {
	for _, load := range m.Loads {
		if load.Decision.Target.Kind == manifest.Unknown {
			loads = append(loads, fmt.Sprintf("%s in %s:%d", text.Quote(load.Specifier), m.File(), load.Place.Line))
		}
	}
	return loads
}

// unbuilt returns the output that a seal would drop only because the build has not run. Outside a repository, nothing
// tells that from output that the artifact leaves out, unless no entry point is left.
func (s *sealer) unbuilt() (missing []string) {
	if len(s.chosen.globs) > 0 {
		return nil
	}
	outputs := s.coverage.Outputs(s.policy)
	for _, o := range outputs {
		if !s.coverage.IsBuilt(o.Dir) {
			missing = append(missing, o.Dir)
		}
	}
	if s.files.Snapshot.Git == nil && len(missing) < len(outputs) {
		missing = nil
	}
	for _, m := range s.graph.Modules() {
		if !m.IsGone() || !s.coverage.IsTrusted(m.Path) {
			continue
		}
		if output := s.coverage.OutputOf(m.Path); output != "" && !slices.Contains(missing, output) && !s.coverage.IsBuilt(output) {
			missing = append(missing, output)
		}
	}
	if len(missing) > 0 || slices.ContainsFunc(s.program.Points, func(p entrypoint.Point) bool { return p.State == entrypoint.Found }) {
		return missing
	}
	for _, p := range s.program.Points {
		if s.coverage.Admits(s.policy, p.Candidates()...) {
			missing = append(missing, p.Path)
		}
	}
	return missing
}
