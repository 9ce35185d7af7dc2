package manifest

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/sri"
)

// Parse reads the manifest that lives at the given absolute URL. It always returns a Manifest: what
// is wrong is listed in Faults, and allows nothing.
func Parse(data []byte, url string) *Manifest {
	src, encoding := text.Decode(data)
	p := parser{manifest: &Manifest{URL: url, OnError: "throw"}, src: src, locator: text.NewLocator(src)}
	switch encoding {
	case text.UTF8:
	case text.UTF8WithBOM:
		p.fault(Incompatible, p.span(0, 0), "Node 20 cannot read a manifest that starts with a byte-order mark", resave)
	case text.UTF16:
		p.fault(Incompatible, p.span(0, 0), "Node 20 cannot read a manifest in UTF-16", resave)
	}
	doc, err := jsontree.Parse(src)
	if syntax, ok := errors.AsType[*jsontree.SyntaxError](err); ok {
		help := "fix the syntax, or restore the file from version control"
		if syntax.Message == jsontree.Conflict {
			help = "to settle the conflict: lockguard lock"
		}
		p.fault(Syntax, p.span(syntax.Offset, syntax.Offset+1), "this is not valid JSON: "+syntax.Message, help)
	} else {
		p.document(doc)
	}
	slices.SortStableFunc(p.manifest.Faults, func(a, b Fault) int { return cmp.Compare(a.At.Start, b.At.Start) })
	return p.manifest
}

const resave = "save it as plain UTF-8, as lockguard lock does"

type parser struct {
	manifest *Manifest
	src      []byte
	locator  *text.Locator
}

func (p *parser) span(start, end int) Span {
	line, column := p.locator.Position(start)
	return Span{Line: line, Column: column, Start: start, End: end}
}

func (p *parser) at(v *jsontree.Value) Span { return p.span(v.Start, v.End) }

func (p *parser) fault(kind FaultKind, at Span, message, help string) {
	switch {
	case len(p.manifest.Faults) < maxFaults:
		p.manifest.Faults = append(p.manifest.Faults, Fault{Kind: kind, At: at, Message: message, Help: help})
	case len(p.manifest.Faults) == maxFaults:
		p.manifest.Faults = append(p.manifest.Faults, Fault{Invalid, at, "there are too many faults to list the rest", "fix those that are listed"})
	}
}

// The limits of a manifest, beside those of its JSON.
const (
	maxFaults  = 100_000
	maxURL     = 16 << 10
	maxDataURL = 1 << 20
)

func (p *parser) isTooLong(url string, at Span) bool {
	tooLong := len(url) > maxDataURL || (len(url) > maxURL && !strings.HasPrefix(url, "data:"))
	if tooLong {
		p.fault(Invalid, at, "this is longer than the limit of 16 KiB, or 1 MiB for a data: URL", "shorten it")
	}
	return tooLong
}

// slips reports the keys of an object that Node ignores, but that look like ones that it knows.
func (p *parser) slips(v *jsontree.Value, known ...string) {
	for _, m := range v.Members {
		if slices.Contains(known, m.Name) {
			continue
		}
		if meant := text.Slip(m.Name, known...); meant != "" && v.Get(meant) == nil {
			p.fault(Dead, p.span(m.Start, m.End), "Node ignores the key "+text.Quote(m.Name), "did you mean "+text.Quote(meant)+"?")
		}
	}
}

func (p *parser) wrongType(v *jsontree.Value, what, expected string) {
	p.fault(Invalid, p.at(v), fmt.Sprintf("%s cannot be %s", what, v.Kind), "write "+expected)
}

func (p *parser) document(doc *jsontree.Document) {
	root := doc.Root
	if !root.Is(jsontree.Object) {
		p.fault(Syntax, p.at(root), fmt.Sprintf("a manifest cannot be %s", root.Kind), `write an object: {"resources": {}}`)
		return
	}
	for _, m := range doc.Overridden {
		p.fault(Dead, p.span(m.Start, m.End), text.Quote(m.Name)+" is repeated later, and only the last one counts",
			"remove or merge this one")
	}
	p.slips(root, "resources", "scopes", "dependencies", "onerror")
	if v := root.Get("onerror"); v != nil {
		p.onError(v)
	}
	p.manifest.Dependencies = p.dependencies(root.Get("dependencies"))
	p.manifest.Resources, p.manifest.resources = p.entries(root, "resources")
	p.manifest.Scopes, p.manifest.scopes = p.entries(root, "scopes")
}

func (p *parser) onError(v *jsontree.Value) {
	known := []string{"throw", "log", "exit"}
	switch {
	case !v.Is(jsontree.String):
		p.wrongType(v, `"onerror"`, `"throw", "log" or "exit"`)
	case !slices.Contains(known, v.Text):
		p.fault(Invalid, p.at(v), `"onerror" cannot be `+text.Quote(v.Text), text.Suggest(v.Text, known))
	default:
		p.manifest.OnErrorAt = p.at(v)
		p.manifest.OnError = v.Text
	}
}

func (p *parser) entries(root *jsontree.Value, section string) ([]*Entry, index) {
	v := root.Get(section)
	if v == nil || v.Is(jsontree.Null) {
		return nil, index{}
	}
	if !v.Is(jsontree.Object) {
		p.wrongType(v, text.Quote(section), "an object keyed by URL")
		return nil, index{}
	}
	list := make([]*Entry, 0, len(v.Members))
	byURL := newIndex(len(v.Members))
	for _, m := range v.Members {
		e := &Entry{Key: m.Name, KeyAt: p.span(m.Start, m.End), Scope: section == "scopes"}
		valid := p.key(e)
		p.fields(e, m.Value)
		if !valid {
			continue
		}
		if earlier := byURL.add(e); earlier != nil {
			p.replaced(earlier.KeyAt, e.KeyAt)
		}
		list = append(list, e)
	}
	if len(list) > len(byURL.exact) {
		list = slices.DeleteFunc(list, func(e *Entry) bool { return byURL.exact[e.URL] != e })
	}
	return list, byURL
}

func (p *parser) replaced(earlier, later Span) {
	p.fault(Dead, earlier, fmt.Sprintf("the key on line %d names the same URL, and only the last one counts", later.Line),
		"remove or merge this one")
}

var protocolKey = text.Regexp(`^[a-zA-Z][a-zA-Z+.-]*:$`)

// key sets the URL of e, and reports whether it has one.
func (p *parser) key(e *Entry) bool {
	if p.isTooLong(e.Key, e.KeyAt) {
		return false
	}
	if !utf8.Valid(p.src[e.KeyAt.Start:e.KeyAt.End]) {
		p.fault(Dead, e.KeyAt, "this key is not valid UTF-8, as if the manifest were saved in a legacy code page", "save the manifest as UTF-8")
	}
	var ok bool
	if e.Scope && (e.Key == "" || protocolKey().MatchString(e.Key)) {
		e.URL = e.Key
	} else if e.URL, ok = locate(e.Key, p.manifest.URL); !ok {
		help := "start it with ./, ../ or /, or write a full URL"
		if !strings.Contains(e.Key, ":") && !fileurl.IsRelative(e.Key) {
			help = "write " + text.Quote("./"+strings.TrimPrefix(strings.ReplaceAll(e.Key, `\`, "/"), "./"))
		}
		p.fault(Invalid, e.KeyAt, "the key "+text.Quote(e.Key)+" is not a URL", help)
		return false
	}
	if e.Scope {
		if why, help := unreachableScope(e); why != "" {
			p.fault(Dead, e.KeyAt, "this scope matches nothing: "+why, help)
		}
	} else if e.URL == p.manifest.URL {
		p.fault(Dead, e.KeyAt, "a manifest cannot pin itself", "remove this entry, and pin the manifest with --policy-integrity")
	}
	return true
}

func (p *parser) fields(e *Entry, v *jsontree.Value) {
	if !v.Is(jsontree.Object) {
		p.wrongType(v, "an entry", `an object: {"integrity": …}`)
		e.Integrity = Integrity{Kind: Malformed, At: p.at(v)}
		return
	}
	p.slips(v, "integrity", "dependencies", "cascade")
	if integrity := v.Get("integrity"); integrity != nil {
		e.Integrity = p.integrity(integrity, e.Scope)
	}
	if cascade := v.Get("cascade"); cascade != nil {
		e.Cascade = cascade.Is(jsontree.True)
		e.CascadeAt = p.at(cascade)
		if !e.Cascade && !cascade.Is(jsontree.False) {
			p.wrongType(cascade, `"cascade"`, "true or false")
		}
	}
	e.Dependencies = p.dependencies(v.Get("dependencies"))
	if marks := v.Get("fromLoads"); marks.Is(jsontree.Object) {
		marked := marks.ByName()
		for _, d := range e.Dependencies.List {
			d.FromLoads = marked[d.Key].Value.Is(jsontree.True)
		}
	}
	isFolder := e.Scope && strings.HasPrefix(e.URL, "file:///") && strings.HasSuffix(e.URL, "/")
	e.Output = isFolder && v.Get("output").Is(jsontree.True)
	e.Learned = v.Get("learned").Is(jsontree.True)
}

var hexDigest = text.Regexp(`^(\w+:)?[[:xdigit:]]{32,}$`)

func (p *parser) integrity(v *jsontree.Value, scope bool) Integrity {
	in := Integrity{Kind: Malformed, At: p.at(v)}
	switch {
	case v.Is(jsontree.True):
		in.Kind = Any
	case scope && v.Is(jsontree.Null):
		in.Kind = None
		p.fault(Incompatible, in.At, `Node 20 does not start with "integrity": null in a scope`,
			"remove the field: without cascade, that means the same")
	case scope:
		p.wrongType(v, `the "integrity" of a scope`, "true, or pin each file under resources")
	case v.Is(jsontree.String) && p.isTooLong(v.Text, in.At):
	case v.Is(jsontree.String):
		var err error
		if in.Hashes, err = sri.Parse(v.Text); err != nil {
			if hexDigest().MatchString(v.Text) {
				err = errors.New("it is a digest in hexadecimal, where SRI has the algorithm, a hyphen and base64")
			}
			p.fault(Invalid, in.At, "this is not a valid SRI string: "+err.Error(), "to replace it: lockguard lock")
			break
		}
		in.Kind = Pinned
	default:
		p.wrongType(v, `"integrity"`, `an SRI string such as "sha384-…"`)
	}
	return in
}

func (p *parser) dependencies(v *jsontree.Value) Dependencies {
	if v == nil {
		return Dependencies{}
	}
	deps := Dependencies{Any: v.Is(jsontree.True), At: p.at(v)}
	if !v.Is(jsontree.Object) {
		if !deps.Any && !v.Is(jsontree.Null) {
			p.wrongType(v, `"dependencies"`, `an object keyed by specifier: {"node:fs": true}`)
		}
		return deps
	}
	if len(v.Members) > fewDependencies {
		deps.bySpecifier = make(map[string]*Dependency, len(v.Members))
	}
	all := make([]Dependency, len(v.Members))
	replaces := false
	deps.List = make([]*Dependency, 0, len(all))
	for i, m := range v.Members {
		d := &all[i]
		d.Key = m.Name
		d.KeyAt = p.span(m.Start, m.End)
		if p.isTooLong(d.Key, d.KeyAt) {
			continue
		}
		d.Specifier = canonicalize(d.Key, p.manifest.URL)
		d.Target = p.target(m.Value)
		if strings.HasSuffix(d.Key, "*") {
			p.fault(Invalid, d.KeyAt, `a specifier cannot end in "*": Node supports no patterns, and stops`, "list each specifier")
		}
		if earlier := deps.find(d.Specifier); earlier != nil {
			p.replaced(earlier.KeyAt, d.KeyAt)
			replaces = true
		}
		deps.List = append(deps.List, d)
		if deps.bySpecifier != nil {
			deps.bySpecifier[d.Specifier] = d
		}
	}
	if replaces {
		deps.List = slices.DeleteFunc(slices.Clone(deps.List), func(d *Dependency) bool { return deps.find(d.Specifier) != d })
	}
	return deps
}

func (p *parser) target(v *jsontree.Value) Target {
	t := Target{At: p.at(v)}
	switch v.Kind {
	case jsontree.True:
		t.Kind = Allow
	case jsontree.Null:
		t.Kind = Deny
	case jsontree.String:
		if !p.isTooLong(v.Text, t.At) {
			t.Kind, t.Text = Redirect, v.Text
			t.URL, _ = locate(v.Text, p.manifest.URL)
		}
	case jsontree.Object:
		t.Kind = Conditional
		for _, m := range v.Members {
			t.Conditions = append(t.Conditions, Condition{Name: m.Name, NameAt: p.span(m.Start, m.End), Target: p.target(m.Value)})
		}
	default:
		p.wrongType(v, "a dependency", "true to allow it, null to deny it, a URL to redirect it, or an object of conditions")
	}
	return t
}

// locate resolves a key or a redirect, and reports whether it is a URL.
func locate(ref, base string) (string, bool) {
	if fileurl.IsRelative(ref) {
		return fileurl.Resolve(ref, base)
	}
	return fileurl.Parse(ref)
}

// canonicalize returns the form in which specifiers are compared.
func canonicalize(specifier, base string) string {
	if url, ok := locate(specifier, base); ok {
		return url
	}
	return specifier
}
