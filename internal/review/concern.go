package review

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/sri"
)

// NotCompared stands for a kind where an acceptance lists what could not be compared.
const NotCompared = "not-compared"

// A Doubt is something that changed in a way that is not known.
type Doubt struct {
	doubt.Doubt
	// Content identifies what was not read: the pin of a package, or the hash of a file.
	Content  string
	Standing change.Standing
}

// A Subject is what an acceptance names. One of Package and File is set.
type Subject struct{ Package, File string }

// Name returns the package or the file.
func (s Subject) Name() string { return cmp.Or(s.Package, s.File) }

// SubjectOf returns what to name to accept a widening.
func SubjectOf(w change.Widening) Subject {
	if w.Package != "" && w.Package != change.OwnPackage {
		return Subject{Package: w.Package}
	}
	return Subject{File: cmp.Or(w.File, w.Path)}
}

// Subject returns what to name to accept a doubt.
func (d Doubt) Subject() Subject {
	if d.Noun == "package" {
		return Subject{Package: d.Name}
	}
	return Subject{File: d.Path}
}

// A Concern is a widening or a doubt, as far as an acceptance or an approval is about it. It is comparable.
type Concern struct {
	Subject
	// Version is the package's, if that is known. Path is the file that the concern is written in.
	Version, Path string
	// Kind is the id of one, or NotCompared. Object is the widening's.
	Kind, Object string
	IsOnlyShown  bool

	// hash is set if the concern follows from the bytes of that hash alone, whatever the base. Otherwise fact
	// spells it out.
	hash, fact string
}

// FollowsFromBytes reports whether an acceptance of the concern holds for its bytes against any base.
func (c Concern) FollowsFromBytes() bool { return c.hash != "" }

// Field returns the attribute of the resource "package" that the concern takes.
func (c Concern) Field() change.Field {
	k, isWidening := kind.Parse(c.Kind)
	if !isWidening {
		return change.Unseen(text.Place{})
	}
	return change.Widening{Kind: k, Object: c.Object}.Field()
}

// Concerns returns one for each widening, and then one for each doubt.
func (r *Review) Concerns() (concerns []Concern) {
	versions := newVersions(r.Result)
	for _, w := range r.Widenings {
		c := Concern{Subject: SubjectOf(w), Path: w.Path, Kind: w.Kind.String(), Object: w.Object, IsOnlyShown: w.IsOnlyShown()}
		c.Version = versions.of(c.Package, w.Content)
		parts := []string{c.Kind, w.Verb, w.Object, w.Content}
		switch {
		case w.IsFromTarball:
			c.hash = asHash(w.Content)
		case w.IsFromLockfile && c.Package != "": // the same in each lockfile, and whoever brought the package
			c.fact = strings.Join(parts, "\x00")
		default:
			c.fact = strings.Join(append(parts, w.Subject, w.Path), "\x00")
		}
		concerns = append(concerns, c)
	}
	for _, d := range r.Doubts {
		c := Concern{Subject: d.Subject(), Path: d.Path, Kind: NotCompared, hash: asHash(d.Content)}
		c.Version = versions.of(c.Package, d.Content)
		concerns = append(concerns, c)
	}
	return concerns
}

// Settle gives each widening and doubt the standing of its concern.
func (r *Review) Settle(standingOf func(Concern) change.Standing) {
	concerns := r.Concerns()
	for i := range r.Widenings {
		r.Widenings[i].Standing = standingOf(concerns[i])
	}
	for i := range r.Doubts {
		r.Doubts[i].Standing = standingOf(concerns[len(r.Widenings)+i])
	}
}

// asHash returns a pin as it is, so that a reader finds it in the lockfile, and the digest of any other content.
func asHash(content string) string {
	if hashes, err := sri.Parse(content); err == nil && len(hashes) == 1 {
		return content
	}
	return change.Digest([]byte(content))
}

// versions tells which release of a package a line is about.
type versions struct {
	updates map[string][]change.Update
	listed  map[string]string
}

func newVersions(r change.Result) versions {
	v := versions{map[string][]change.Update{}, map[string]string{}}
	for _, u := range r.Updates {
		v.updates[u.Name] = append(v.updates[u.Name], u)
	}
	for _, p := range r.Packages {
		v.listed[p.Name] = cmp.Or(p.To, v.listed[p.Name])
	}
	return v
}

func (v versions) of(name, content string) string {
	if i := slices.IndexFunc(v.updates[name], func(u change.Update) bool { return strings.HasPrefix(content, u.Pin) }); i >= 0 {
		return v.updates[name][i].To
	}
	return v.listed[name]
}

// identify says what was read wherever the comparison left that to the review, and returns the doubts.
func identify(r change.Result, head *change.Side) (doubts []Doubt, err error) {
	digests := map[string]string{}
	digestOf := func(name string) (string, error) {
		if _, known := digests[name]; known {
			return digests[name], nil
		}
		digest, err := head.Digest(name)
		digests[name] = digest
		return digest, err
	}
	for i, w := range r.Widenings {
		// To accept a line changes the configuration, so its hash would never match.
		isCut := w.Content == "" && strings.Contains(w.Message(), "…") && w.Path != head.Config.Path
		if !w.IsAboutWholeFile && !isCut {
			continue
		}
		if r.Widenings[i].Content, err = digestOf(w.Path); err != nil {
			return nil, err
		}
	}
	type place struct {
		name, path string
		line       int
	}
	pins := map[place]string{}
	for _, u := range r.Updates {
		pins[place{u.Name, u.Path, u.Line}] += u.Pin // a lockfile of one line may pin several
	}
	for _, u := range r.NotCompared {
		d := Doubt{Doubt: u, Content: pins[place{u.Name, u.Path, u.At.Line}]}
		if d.Content == "" {
			if d.Content, err = digestOf(u.Path); err != nil {
				return nil, err
			}
		}
		doubts = append(doubts, d)
	}
	return doubts, nil
}
