// Package config reads lockguard.json.
package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/lockguard-dev/lockguard/internal/access"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/internal/web/pages"
)

// Name is that of the configuration file at a repository's root.
const Name = "lockguard.json"

// A Config is a parsed configuration. The zero value is the default one.
type Config struct {
	// Path is the file's, as findings and errors show it.
	Path string
	// Manifests replaces discovery, unless it is empty.
	Manifests []Glob
	// Pin names files that must be pinned, whatever their type.
	Pin []Glob
	// Trust names the project's own files that need no hash, as git reviews them.
	Trust []Glob
	// Output names the folders of build output. They are literal, and none lies in another.
	Output []Glob
	// Loads say what computed specifiers may load.
	Loads []Loads
	// MinimumAge is the age that a new release must have. It is nil if the package manager's setting is to count.
	MinimumAge *time.Duration
	// Rules maps a rule's id to "error", "warning", "note" or "off".
	Rules      map[string]string
	Exceptions []Exception
	// Accepted are the lines of reviews that someone has let stand.
	Accepted []Acceptance
	// Sites map the URLs in pages to folders.
	Sites []pages.Mapping
	// Access is nil if there is no role model.
	Access *access.Model
	// Warnings tell of what is valid but seems a slip, each with its place.
	Warnings []string

	ruleIDs []mention
	granted *grantedSet
}

// A mention is a rule's id where the file has it.
type mention struct {
	id string
	at text.Place
}

// An Exception accepts the findings of one rule under some paths.
type Exception struct {
	Rule   string
	Path   Glob
	Reason string
	// Until is the last day on which it applies, as YYYY-MM-DD, or empty.
	Until string
	At    text.Place
}

// Excepts reports whether an exception in force accepts a rule's findings at a path.
func (c *Config) Excepts(rule, name string, now time.Time) bool {
	return slices.ContainsFunc(c.Exceptions, func(e Exception) bool { return e.Rule == rule && !e.Expired(now) && e.Path.Match(name) })
}

// Expired reports whether the day of now is past Until.
func (e Exception) Expired(now time.Time) bool {
	return e.Until != "" && now.Format(time.DateOnly) > e.Until
}

// Parse reads the configuration at path. The error lists every fault, each on a line with its place.
func Parse(path string, data []byte) (*Config, error) {
	src, _ := text.Decode(data)
	p := parser{Config: Config{Path: path}, locator: text.NewLocator(src)}
	doc, err := jsontree.ParseWithComments(src)
	if syntax, ok := errors.AsType[*jsontree.SyntaxError](err); ok {
		p.fault(syntax.Offset, "this is not valid JSON: %s", syntax.Message)
		return nil, p.faults[0]
	}
	for _, m := range doc.Overridden {
		p.fault(m.Start, "%s is repeated later: remove or merge this one", text.Quote(m.Name))
	}
	p.object(doc.Root, "the configuration", fields{
		"$schema":     func(*jsontree.Value) {},
		"manifests":   func(v *jsontree.Value) { p.Manifests = p.globs(v, `"manifests"`) },
		"pin":         func(v *jsontree.Value) { p.Pin = p.globs(v, `"pin"`) },
		"trust":       p.trust,
		"output":      p.output,
		"loads":       p.loads,
		"minimumAge":  p.minimumAge,
		"rules":       p.rules,
		"exceptions":  p.exceptions,
		AcceptedKey:   p.accepted,
		"sites":       p.sites,
		"permissions": func(v *jsontree.Value) { p.permissions(v, src) },
		"access":      p.access,
	})
	parsed := p.Config // a copy, which does not keep the parser alive
	return &parsed, errors.Join(p.faults...)
}

// CheckRules returns an error if the configuration names a rule that is not one of known.
func (c *Config) CheckRules(known []string) error {
	var faults []error
	for _, m := range c.ruleIDs {
		if !slices.Contains(known, m.id) {
			faults = append(faults, c.Errorf(m.at, "there is no rule %s: %s", text.Quote(m.id), text.Suggest(m.id, known)))
		}
	}
	return errors.Join(faults...)
}

// Errorf returns an error that starts with a place in the file.
func (c *Config) Errorf(at text.Place, format string, args ...any) error {
	return fmt.Errorf("%s:%d:%d: %s", c.Path, at.Line, at.Column, fmt.Sprintf(format, args...))
}

func (p *parser) rules(v *jsontree.Value) {
	if !p.is(v, jsontree.Object, `"rules"`) {
		return
	}
	p.Rules = map[string]string{}
	levels := []string{"error", "warning", "note", "off"}
	for _, m := range v.Members {
		p.ruleIDs = append(p.ruleIDs, mention{m.Name, p.locator.Place(m.Start, m.End)})
		if p.is(m.Value, jsontree.String, "a level") && !slices.Contains(levels, m.Value.Text) {
			p.fault(m.Value.Start, "there is no level %s: %s", text.Quote(m.Value.Text), text.Suggest(m.Value.Text, levels))
		}
		p.Rules[m.Name] = m.Value.Text
	}
}

func (p *parser) exceptions(v *jsontree.Value) {
	if !p.is(v, jsontree.Array, `"exceptions"`) {
		return
	}
	for _, item := range v.Members {
		p.Exceptions = append(p.Exceptions, p.exception(item.Value))
	}
}

func (p *parser) exception(v *jsontree.Value) Exception {
	e := Exception{Path: Glob{Pattern: "**"}, At: p.place(v)}
	p.object(v, "an exception", fields{
		"rule": func(v *jsontree.Value) {
			e.Rule = p.string(v, `"rule"`)
			if e.Rule != "" {
				p.ruleIDs = append(p.ruleIDs, mention{e.Rule, p.place(v)})
			}
		},
		"path":   func(v *jsontree.Value) { e.Path = p.glob(v) },
		"reason": func(v *jsontree.Value) { e.Reason = p.string(v, `"reason"`) },
		"until": func(v *jsontree.Value) {
			e.Until = p.string(v, `"until"`)
			if _, err := time.Parse(time.DateOnly, e.Until); err != nil && e.Until != "" {
				p.fault(v.Start, "%s is not a date: write it as YYYY-MM-DD", text.Quote(e.Until))
			}
		},
	})
	p.require(v, "this exception", "rule", "reason")
	return e
}

func (p *parser) globs(v *jsontree.Value, what string) (globs []Glob) {
	if p.is(v, jsontree.Array, what) {
		for _, item := range v.Members {
			globs = append(globs, p.glob(item.Value))
		}
	}
	return globs
}

func (p *parser) glob(v *jsontree.Value) Glob {
	pattern := p.string(v, "a path")
	if strings.HasPrefix(pattern, "!") {
		p.fault(v.Start, `a glob cannot be negated with "!": list what is meant instead`)
	}
	g, err := NewGlob(pattern)
	if err != nil {
		p.fault(v.Start, "%v", err)
	}
	g.At = p.place(v)
	return g
}
