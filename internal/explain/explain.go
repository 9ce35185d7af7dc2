// Package explain retraces how a manifest decides on a file, and on a specifier in it.
package explain

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/node/resolve"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// An Explanation is the way from one question to a manifest's answer.
type Explanation struct {
	Manifest string `json:"manifest"`
	URL      string `json:"url"`
	// Question is "integrity", or the loader of the specifier.
	Question  string `json:"question"`
	Specifier string `json:"specifier,omitempty"`
	// Steps are in the order consulted. The last one decides.
	Steps   []Step `json:"steps"`
	Allowed bool   `json:"allowed"`
	Outcome string `json:"outcome"`
}

// A Step is an entry, a scope or the top-level map, and what it has to say.
type Step struct {
	// Kind is "resource", "scope" or "top-level".
	Kind string `json:"kind"`
	Key  string `json:"key"`
	// Line is 0 for a top-level map that is not written.
	Line int    `json:"line"`
	Says string `json:"says"`
}

// Explain explains a file, given as a path with an optional query and fragment, or as a URL. With a
// specifier, it also explains that for both loaders.
func Explain(p *project.Project, file string, specifier *string) ([]Explanation, error) {
	if len(p.Coverage.Policies) == 0 {
		return nil, project.ErrNoManifest
	}
	s, err := locate(p, file)
	if err != nil {
		return nil, err
	}
	policies := slices.DeleteFunc(slices.Clone(p.Coverage.Policies), func(policy *project.Policy) bool {
		return !p.Coverage.Governs(policy, s.path) && policy.Resource(s.url) == nil
	})
	if len(policies) == 0 {
		policies = p.Coverage.Policies
	}
	var all []Explanation
	for _, policy := range policies {
		if err := policy.SyntaxError(); err != nil {
			return nil, err
		}
		all = append(all, s.integrity(policy))
		if specifier != nil {
			all = append(all, s.load(policy, *specifier, manifest.Require), s.load(policy, *specifier, manifest.Import))
		}
	}
	return all, nil
}

// A subject is the module that is asked about.
type subject struct {
	facts     *facts.Store
	resolver  *resolve.Resolver
	url, path string
	kind      repo.Kind
}

func locate(p *project.Project, given string) (subject, error) {
	s := subject{facts: p.Facts, resolver: p.Resolver, kind: repo.Outside}
	suffix := ""
	name, inside := p.WorkDir.Rel(given)
	if _, kind := p.Snapshot.Lookup(name); !inside || kind == repo.Missing {
		if url, isURL := fileurl.Parse(given); isURL && len(fileurl.Scheme(url)) > len("C:") {
			s.url = url
			if name, inside := p.Mount.Path(url); inside {
				s.path, s.kind = p.Snapshot.Lookup(name)
			}
			return s, nil
		}
		name, suffix = fileurl.Split(name)
	}
	if !inside {
		return s, fmt.Errorf("%s lies outside the repository: give it as a file: URL", given)
	}
	s.path, s.kind = p.Snapshot.Lookup(name)
	if s.kind == repo.Folder {
		return s, fmt.Errorf("%s is a folder: name a file in it", given)
	}
	s.url, _ = fileurl.Parse(p.Mount.URL(s.path) + suffix)
	return s, nil
}

func step(e *manifest.Entry, says string) Step {
	kind := "resource"
	if e.Scope {
		kind = "scope"
	}
	return Step{kind, e.Key, e.KeyAt.Line, says}
}

func silence(e *manifest.Entry, about string) string {
	if e.Cascade {
		return about + ", and cascades"
	}
	return about + ", and does not cascade"
}

func (s subject) integrity(policy *project.Policy) Explanation {
	x := Explanation{Manifest: policy.Path, URL: s.url, Question: "integrity", Steps: []Step{}}
	decider := policy.Admit(s.url)
	for e := range policy.Chain(s.url) {
		x.Steps = append(x.Steps, step(e, describeIntegrity(e)))
		if e == decider {
			break
		}
	}
	switch {
	case !decider.Admits():
		x.Outcome = "refused: no entry or scope admits this URL"
	case decider.Integrity.Kind == manifest.Any:
		x.Allowed, x.Outcome = true, "admitted, whatever it holds"
	case s.kind != repo.File:
		x.Outcome = "pinned, but not compared: it is " + cmp.Or(s.kind.OutOfReach(), "not there")
	default:
		pinned := decider.Integrity.Hashes
		f := s.facts.Get(s.path, facts.Request{Algorithms: facts.AlgorithmsOf(pinned)})
		x.Allowed = facts.Match(pinned, slices.Concat(f.Hashes, f.TextHashes))
		x.Outcome = "refused: the content is " + f.Hashes.String()
		if x.Allowed {
			x.Outcome = "admitted: the content matches"
		}
	}
	return x
}

func (s subject) load(policy *project.Policy, specifier string, loader manifest.Loader) Explanation {
	x := Explanation{Manifest: policy.Path, URL: s.url, Question: string(loader), Specifier: specifier}
	d := policy.Resolve(s.url, specifier, loader)
	says := "does not list it"
	switch {
	case d.Dependency != nil:
		says = fmt.Sprintf("maps %s to %s on line %d", text.Quote(d.Dependency.Key), describeTarget(d.Target, loader), d.Dependency.KeyAt.Line)
	case d.Target.Kind == manifest.Allow && d.Entry != nil && !d.Entry.Dependencies.Any:
		says = "is build output, whose files may load one another, and any part of what it lists"
	case d.Target.Kind == manifest.Allow:
		says = "accepts any specifier"
	case d.Entry != nil:
		says = silence(d.Entry, says)
	}
	for e := range policy.Chain(s.url) {
		if e == d.Entry {
			x.Steps = append(x.Steps, step(e, says))
			break
		}
		x.Steps = append(x.Steps, step(e, silence(e, "does not list it")))
	}
	if d.Entry == nil {
		x.Steps = append(x.Steps, Step{"top-level", "dependencies", policy.Dependencies.At.Line, says})
	}
	x.Allowed = d.Target.Kind == manifest.Allow || d.Target.Kind == manifest.Redirect
	switch result := s.resolver.Follow(s.path, specifier, loader, d.Target); {
	case d.Target.Kind == manifest.Deny:
		x.Outcome = "refused: it is denied"
	case !x.Allowed:
		x.Outcome = "refused: no map allows it"
	case result.Kind == resolve.OutOfReach:
		x.Outcome = "allowed, and leads " + result.Why.OutOfReach()
	default:
		x.Outcome = "allowed, and loads " + cmp.Or(result.Path, result.URL, "nothing that exists")
	}
	return x
}

func describeIntegrity(e *manifest.Entry) string {
	switch e.Integrity.Kind {
	case manifest.Unset:
		return silence(e, "has no integrity")
	case manifest.Pinned:
		return "pins " + e.Integrity.Hashes.String()
	case manifest.Any:
		return "accepts any content"
	case manifest.None:
		return "accepts no content"
	default:
		return "has a malformed integrity"
	}
}

func describeTarget(t manifest.Target, loader manifest.Loader) string {
	switch t.Kind {
	case manifest.Allow:
		return "true"
	case manifest.Deny:
		return "null"
	case manifest.Redirect:
		return text.Quote(t.Text)
	default:
		return "nothing for " + string(loader)
	}
}
