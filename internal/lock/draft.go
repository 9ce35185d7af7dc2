package lock

import (
	"cmp"

	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/node/entrypoint"
	"github.com/lockguard-dev/lockguard/internal/packages/proof"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/manifest"
	"github.com/lockguard-dev/lockguard/sri"
)

// A draft is all that a manifest would cover, given some answers.
type draft struct {
	graph *graph.Graph
	// sources are the files that build output is made from.
	sources []*graph.Module
	// requests are what its packages need approval for, whatever the answers, sorted.
	requests []Request
	answers  answers
	// unreached holds the entries that are to go, unless something turned out to load their files.
	unreached []*manifest.Entry
	// absentOptional holds the optional dependencies that are not installed.
	absentOptional []optional
	// lessons is zero without a trace.
	lessons lessons
}

// answers are those to the requests.
type answers struct {
	byDir    map[string]Answer // by the folder of the package that asks
	fallback Answer
}

func (a answers) of(dir string) Answer { return cmp.Or(a.byDir[dir], a.fallback) }

// A walker makes one draft. It guides the walk of the module graph, and adds what no import leads to.
type walker struct {
	files    graph.Files
	config   *config.Config
	coverage *project.Coverage
	policy   *project.Policy
	program  *entrypoint.Program
	prover   *proof.Prover
	history  *history
	mandate  *mandate
	approver *approver
	answers  answers
	trace    *Trace
	prune    bool
	// extended is set if the walk has both stages, and starts from the entry points too. Without it, the draft
	// covers only what Node 20 loads from the files that the manifest names and governs.
	extended bool

	// The rest is the state of the walk.
	graph      *graph.Graph
	learner    *learner        // nil without a trace
	packages   map[string]bool // the folders that were added whole
	typeScript bool
	// completed holds how many loads each module had once those that no scan sees were added.
	completed map[*graph.Module]int
	// optionalHomes holds the folders of the optional dependencies that are installed, and absentOptional the others.
	optionalHomes  map[string]bool
	absentOptional []optional
}

// draft walks once.
func (w *walker) draft() *draft {
	w.packages = map[string]bool{}
	w.optionalHomes = map[string]bool{}
	w.completed = map[*graph.Module]int{}
	w.graph = graph.New(w.files, graph.NewConfiguredLoads(w.files, w.config, w.coverage, w.policy), w, false)
	w.typeScript = w.coverage.PinsTypeScript(w.policy)
	if w.extended {
		w.graph.Extend()
	}
	heldBack := w.addEntries()
	if w.trace == nil {
		w.addOwnFiles()
	} else {
		w.learner = &learner{
			files: w.files, coverage: w.coverage, policy: w.policy, program: w.program, trace: w.trace, graph: w.graph, learned: newObservations(),
		}
		w.learner.addTracedRoots()
	}
	for _, name := range w.mandate.chosen.files {
		if w.coverage.Answers(w.policy, name) || len(w.coverage.Policies) == 1 {
			w.graph.AddFiles([]string{name}, graph.MustPin)
		}
	}
	w.settle()
	unreached := w.addHeldBack(heldBack)
	w.settle()
	sources := w.graph.Sources(w.program)
	result := &draft{
		graph: w.graph, sources: sources, unreached: unreached, absentOptional: w.absentOptional,
		requests: w.approver.requests(append(w.graph.Modules(), sources...), w.mandate), answers: w.answers,
	}
	if w.learner != nil {
		result.lessons = w.learner.lessons()
	}
	return result
}

func (w *walker) addOwnFiles() {
	w.graph.AddFiles(w.coverage.Scripts(w.policy, w.typeScript), graph.Governed)
	w.graph.AddFiles(w.coverage.TrustedScripts(w.policy), graph.Governed)
	w.graph.AddFiles(w.coverage.MustPin(w.policy), graph.MustPin)
	if !w.extended {
		return
	}
	w.graph.AddPoints(w.program.Points, w.coverage.IsExempt)
	for _, dependency := range w.program.Dependencies {
		if dependency.Dir == "" || !w.mandate.chosen.includes(dependency.Dir) {
			continue
		}
		w.addPackage(dependency.Dir)
		if pkg := w.files.Resolver.Package(dependency.Link); dependency.Link != "" && pkg != nil {
			w.graph.Add(w.files.Mount.URL(pkg.Path), graph.Read)
		}
	}
}

// settle walks until nothing is new. What no scan sees comes last, when the packages that replace
// others are known.
func (w *walker) settle() {
	for {
		for w.graph.Walk() {
			for _, m := range w.graph.Modules() {
				w.widen(m)
			}
		}
		before := w.graph.Size()
		for _, m := range w.graph.Modules() {
			w.complete(m)
		}
		if w.graph.Size() == before && !w.graph.HasWork() {
			return
		}
	}
}

// complete gives a module the loads that a run showed, or that its entry lists.
func (w *walker) complete(m *graph.Module) {
	if count, done := w.completed[m]; (done && count == len(m.Loads)) || !w.extended {
		return
	}
	if w.trace != nil {
		w.learner.learn(m)
	} else if w.mandate.includes(m) {
		w.recall(m)
	}
	w.completed[m] = len(m.Loads)
	w.widen(m)
}

// Admit lets every module run, as each is about to be pinned.
func (w *walker) Admit(m *graph.Module) (facts.Algorithms, bool) {
	var pinned sri.Integrity
	if e := w.policy.Resource(m.URL); e != nil {
		pinned = e.Integrity.Hashes
	}
	return facts.AlgorithmsOf(pinned).With(algorithmFor(w.mandate.algorithm, pinned)), true
}

// Decide answers as the new manifest will.
func (w *walker) Decide(m *graph.Module, referrer string, in *imports.Import) manifest.Decision {
	decision := w.policy.Resolve(referrer, in.Specifier, in.Loader)
	if !w.mandate.isOpen(m, decision) {
		return decision
	}
	if referrer != m.URL && !m.Is(graph.Source) { // that entry must hold the specifier
		w.graph.Add(referrer, graph.Named)
	}
	if w.approver.mayLoadAnything(m, referrer) {
		return manifest.Decision{Target: manifest.Target{Kind: manifest.Allow}}
	}
	kind, needs := w.approver.judge(m, referrer, in)
	if len(needs) > 0 {
		dir, _ := ownerOf(w.files.Resolver, w.policy, m)
		switch w.answers.of(dir) {
		case Approve:
			kind = manifest.Allow
		case Deny:
			kind = manifest.Deny
		case Wait:
		}
	}
	return manifest.Decision{Target: manifest.Target{Kind: kind}}
}
