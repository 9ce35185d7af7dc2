package lock

import (
	"bytes"
	"errors"
	"slices"
	"time"

	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/manifest"
	"github.com/lockguard-dev/lockguard/sri"
)

// ErrNothingToSeal is the error of a seal where there is no manifest yet.
var ErrNothingToSeal = errors.New("there is no manifest to seal")

// prepareSeals plans the manifests of a deploy artifact. A seal hashes each file that is admitted with any content,
// and drops the entries of the files that are absent. It approves nothing: on any other difference, the manifest stays
// as it is.
func prepareSeals(p *project.Project, sources *inventory.Inventory, o Options) ([]*Plan, error) {
	policies := sources.Manifests().Items
	if len(policies) == 0 {
		return nil, ErrNothingToSeal
	}
	chosen, err := newSelector(p).choose(o.Globs)
	if err != nil {
		return nil, err
	}
	prover, err := sources.Prover()
	if err != nil {
		return nil, err
	}
	defer prover.Save()
	var plans []*Plan
	for _, policy := range policies {
		if err := checkEditable(policy); err != nil {
			return nil, err
		}
		program, err := sources.ProgramOf(policy)
		if err != nil {
			return nil, err
		}
		s := &sealer{files: graph.FilesOf(p), coverage: p.Coverage, policy: policy, program: program, chosen: chosen, algorithm: o.Algorithm}
		s.walk(graph.NewConfiguredLoads(s.files, p.Config, p.Coverage, policy))
		plan := s.plan(&provenance{files: s.files, config: p.Config, policy: policy, install: prover.Install(), now: time.Now()})
		if o.Yes || o.Prune || o.AllowDynamic {
			plan.Notes = append(plan.Notes, "a seal approves nothing, so --yes, --prune and --allow-dynamic have no effect")
		}
		plans = append(plans, plan)
	}
	return plans, nil
}

// A sealer seals one manifest. It guides a walk by what the manifest allows.
type sealer struct {
	files     graph.Files
	coverage  *project.Coverage
	policy    *project.Policy
	program   *entrypoint.Program
	chosen    *choice
	algorithm sri.Algorithm

	graph *graph.Graph
}

func (s *sealer) walk(configured *graph.ConfiguredLoads) {
	s.graph = graph.New(s.files, configured, s, false)
	s.graph.AddEntries(s.policy.Manifest)
	s.graph.AddFiles(s.coverage.Scripts(s.policy, s.coverage.PinsTypeScript(s.policy)), graph.Governed)
	s.graph.AddFiles(s.coverage.TrustedScripts(s.policy), graph.Governed)
	s.graph.AddFiles(s.coverage.MustPin(s.policy), graph.MustPin)
	s.graph.Walk()
	s.graph.Extend()
	s.graph.AddPoints(s.program.Points, s.coverage.IsExempt)
	s.graph.Walk()
}

// Admit asks for the hashes that a module has, and for the one that it would get.
func (s *sealer) Admit(m *graph.Module) (facts.Algorithms, bool) {
	e := s.policy.Admit(m.URL)
	if !e.Admits() {
		return 0, false
	}
	return facts.AlgorithmsOf(e.Integrity.Hashes).With(algorithmFor(s.algorithm, e.Integrity.Hashes)), true
}

// Decide answers as the manifest does.
func (s *sealer) Decide(_ *graph.Module, referrer string, in *imports.Import) manifest.Decision {
	return s.policy.Resolve(referrer, in.Specifier, in.Loader)
}

// getsHash reports whether a module is a file that its entry, or the scope of its output, admits with any content.
func (s *sealer) getsHash(m *graph.Module) bool {
	e := s.policy.Admit(m.URL)
	isOpen := e != nil && e.Integrity.Kind == manifest.Any && (!e.Scope || e.Output)
	return isOpen && m.Facts != nil && s.chosen.includes(m.File())
}

func (s *sealer) plan(installed *provenance) *Plan {
	plan := &Plan{Path: s.policy.Path, Sealed: true, Refusals: s.differences(installed)}
	plan.EntryPoints = entryPoints(s.program, s.coverage)
	doc := documentOf(s.policy)
	resources := objectAt(doc.Root, "resources")
	if len(plan.Refusals) == 0 {
		plan.Dropped = s.dropAbsent(resources)
		plan.Repinned, plan.Added = s.hash(resources, doc.Root.Get("scopes"))
		s.closeScopes(doc.Root.Get("scopes"))
		resources.Sort()
		plan.edit = newEdit(s.files.Snapshot, s.policy.Path, s.policy.Data)
		plan.edit.After = doc.Bytes()
		plan.Changed = !bytes.Equal(s.policy.Data, plan.edit.After)
	}
	for _, m := range resources.Members {
		if m.Value.Get("integrity").Is(jsontree.String) {
			plan.Pins++
		}
	}
	return plan
}

// dropAbsent returns the paths of the entries that it drops. One that admits nothing stands for no file, and stays.
func (s *sealer) dropAbsent(resources *jsontree.Value) (dropped []string) {
	isGone := map[string]bool{}
	for _, e := range s.policy.Resources {
		m := s.graph.Module(graph.LoadedURL(s.policy.Manifest, e))
		if m != nil && m.IsGone() && e.Admits() && s.chosen.includes(m.Path) {
			isGone[e.Key] = true
			dropped = append(dropped, m.Path)
		}
	}
	resources.Delete(func(key string) bool { return isGone[key] })
	return sortedSet(dropped)
}

// hash returns the paths of the entries that got a hash, and of those that it added for build output.
func (s *sealer) hash(resources, scopes *jsontree.Value) (hashed, added []string) {
	written := resources.ByName()
	modules := s.graph.Modules()
	loads := loadsByReferrer(modules)
	for _, m := range modules {
		if !s.getsHash(m) {
			continue
		}
		v := &jsontree.Value{Kind: jsontree.Object}
		pin := &jsontree.Value{Kind: jsontree.String, Text: withAlgorithm(formsAsRun(s.graph, m), algorithmFor(s.algorithm, nil)).String()}
		if old := s.policy.Resource(m.URL); old != nil {
			setIntegrity(written[old.Key].Value, pin)
			hashed = append(hashed, m.File())
			continue
		}
		setIntegrity(v, pin)
		scope := s.policy.OutputScope(m.URL)
		s.listLoads(v, loads[m.URL], scopes.Get(scope.Key).Get("dependencies"))
		if mayLoadMore(m) {
			v.Set("cascade", &jsontree.Value{Kind: jsontree.True})
		}
		resources.Insert(len(resources.Members), fileurl.Relative(s.policy.URL, m.URL), v)
		added = append(added, m.Path)
	}
	return sortedSet(hashed), sortedSet(added)
}

// mayLoadMore reports whether a file of build output may load what its scan does not show. It then keeps all that
// its folder was allowed.
func mayLoadMore(m *graph.Module) bool { return m.Source().Computes() || m.Source().Doubt != nil }

// listLoads gives the entry v the answers that the map of its scope gives to some loads.
func (s *sealer) listLoads(v *jsontree.Value, loads []graph.Load, scopeMap *jsontree.Value) {
	editMap(v, func(deps *jsontree.Value) {
		for _, load := range loads {
			answer := &jsontree.Value{Kind: jsontree.True}
			if d := load.Decision.Dependency; d != nil && scopeMap.Get(d.Key) != nil {
				answer = scopeMap.Get(d.Key).Detached()
			} else if load.Decision.Target.Kind != manifest.Allow { // another scope decided, and does not simply allow it
				continue
			}
			if key, canBeKey := keyFor(s.policy, load.Referrer, load.Specifier); canBeKey {
				deps.Set(key, answer)
			}
		}
	})
}

// closeScopes leaves each scope of build output admitting nothing. Node 20 knows nothing of "output", so where a
// file computes a specifier, the scope lists the folder's files.
func (s *sealer) closeScopes(scopes *jsontree.Value) {
	for _, o := range s.coverage.Outputs(s.policy) {
		if o.IsSealed() || !s.chosen.includes(o.Dir) {
			continue
		}
		v := scopes.Get(o.Scope.Key)
		v.Delete(func(name string) bool { return name == "integrity" })
		files := slices.DeleteFunc(s.graph.Modules(), func(m *graph.Module) bool { return !s.getsHash(m) || !repo.Within(o.Dir, m.Path) })
		if !slices.ContainsFunc(files, mayLoadMore) {
			continue
		}
		editMap(v, func(deps *jsontree.Value) {
			listed := deps.ByName()
			for _, m := range files {
				for _, url := range resolve.URLsNaming(o.Scope.URL, m.Path[len(o.Dir)+1:]) {
					if key := fileurl.Relative(s.policy.URL, url); listed[key].Value == nil {
						deps.Insert(len(deps.Members), key, &jsontree.Value{Kind: jsontree.True})
						listed[key] = deps.Members[len(deps.Members)-1]
					}
				}
			}
		})
	}
}

// refuseStalePages keeps a seal from replacing the hashes in pages.
func refuseStalePages(plans []*PagePlan) {
	for _, page := range plans {
		if page.Changed {
			page.Changed, page.Repinned, page.Added = false, nil, nil
			page.Refusals = append(page.Refusals, page.Path+" has pins that do not match their files. "+toApproveFirst)
		}
	}
}
