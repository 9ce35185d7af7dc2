package run

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/manifest"
	"github.com/lockguard-dev/lockguard/sri"
)

type head struct {
	OnError      string  `json:"onerror"`
	Dependencies any     `json:"dependencies,omitzero"`
	Resources    []entry `json:"resources"`
	Scopes       []entry `json:"scopes"`
	Blocks       struct {
		Firsts []string `json:"firsts"`
		Starts []int    `json:"starts"`
	} `json:"blocks"`
}

const linesPerBlock = 32

type entry struct {
	URL          string `json:"url"`
	Integrity    any    `json:"integrity,omitzero"`
	Dependencies any    `json:"dependencies,omitzero"`
	Cascade      bool   `json:"cascade,omitzero"`
	Output       bool   `json:"output,omitzero"`
}

func (e entry) hasOwnLine() bool { return strings.HasPrefix(e.URL, "./") }

// A compiler holds the URL from which relative references start.
type compiler string

// compile returns a manifest with nothing left to validate or normalize, in the form that
// preload/types.d.ts describes. It fails for one whose meaning is in doubt.
func (p *Policy) compile() ([]byte, error) {
	m, err := p.parse()
	if err != nil {
		return nil, err
	}
	c := compiler(m.URL)
	first := head{OnError: m.OnError, Dependencies: c.dependencies(m.Dependencies, c), Scopes: c.entries(m.Scopes)}
	var own []entry
	for _, e := range c.entries(m.Resources) {
		if e.hasOwnLine() {
			own = append(own, e)
		} else {
			first.Resources = append(first.Resources, e)
		}
	}
	slices.SortFunc(own, func(a, b entry) int { return strings.Compare(a.URL, b.URL) })
	var lines []byte
	for i, e := range own {
		if i%linesPerBlock == 0 {
			first.Blocks.Firsts = append(first.Blocks.Firsts, e.URL)
			first.Blocks.Starts = append(first.Blocks.Starts, len(lines))
		}
		line, err := marshal(e)
		if err != nil {
			return nil, err
		}
		lines = append(append(lines, line...), '\n')
	}
	line, err := marshal(first)
	return slices.Concat(line, []byte("\n"), lines), err
}

// compileInto returns the path of the compiled manifest, and the hash of its source. Compiling a large one
// would be most of the start-up cost, so an earlier run's work is used, unless that would hand this user a
// way round it.
func (p *Policy) compileInto(files *store) (file string, source sri.Hash, err error) {
	self, _ := os.Executable() // with none, no fingerprint is the same twice
	question := func(manifest sri.Hash) string {
		return fmt.Sprint(fingerprint(self), " compiles ", p.url, " ", manifest)
	}
	isGuarded := p.IsGuarded()
	if !isGuarded {
		if sum, err := hashFile(p.File); err == nil {
			if file := files.recall(question(sum)); files.holds(file) {
				return file, sum, nil
			}
		}
	}
	data, err := p.content()
	if err != nil {
		return "", source, err
	}
	compiled, err := p.compile()
	if err != nil {
		return "", source, err
	}
	source = sri.SHA256.Sum(data)
	file, err = files.put("manifest.jsonl", compiled)
	if err == nil && !isGuarded {
		files.remember(question(source), file)
	}
	return file, source, err
}

// marshal reads what is not UTF-8 as Node does: as U+FFFD.
func marshal(v any) ([]byte, error) {
	return json.Marshal(v, jsontext.AllowInvalidUTF8(true))
}

// reference keeps relative what was written so, which lets a standalone preload move with its manifest.
func (c compiler) reference(written, url string) string {
	if strings.HasPrefix(written, ".") && strings.HasPrefix(url, "file:///") {
		return fileurl.Relative(string(c), url)
	}
	return url
}

// entries also lists a key that lacks Node's escapes under the URL that has them, unless that is taken.
func (c compiler) entries(list []*manifest.Entry) []entry {
	entries := make([]entry, 0, len(list))
	taken := make(map[string]bool, len(list))
	for _, e := range list {
		taken[e.URL] = true
	}
	for _, e := range slices.Backward(list) { // of two, the last counts
		entries = append(entries, c.entry(e, e.URL))
		if url := fileurl.AsLoaded(e.URL); !taken[url] {
			entries = append(entries, c.entry(e, url))
			taken[url] = true
		}
	}
	return entries
}

func (c compiler) entry(e *manifest.Entry, url string) entry {
	made := entry{URL: c.reference(e.Key, url), Integrity: integrity(e.Integrity), Cascade: e.Cascade, Output: e.Output}
	keys := c
	if !e.Scope && made.hasOwnLine() {
		plain, _ := fileurl.Split(url)
		keys = compiler(plain)
	}
	made.Dependencies = c.dependencies(e.Dependencies, keys)
	return made
}

func integrity(in manifest.Integrity) any {
	switch in.Kind {
	case manifest.Unset:
		return nil
	case manifest.Pinned:
		hashes := make(sri.Integrity, len(in.Hashes))
		for i, h := range in.Hashes {
			hashes[i] = sri.Hash{Algorithm: h.Algorithm, Digest: h.Digest}
		}
		return hashes.String()
	default:
		return in.Kind == manifest.Any
	}
}

// dependencies writes the specifiers with keys, and the redirects with c.
func (c compiler) dependencies(deps manifest.Dependencies, keys compiler) any {
	switch {
	case deps.Any:
		return true
	case len(deps.List) == 0:
		return nil
	}
	items := make([]any, len(deps.List))
	for i, d := range deps.List {
		items[i] = keys.reference(d.Key, d.Specifier)
		if d.Target.Kind != manifest.Allow {
			items[i] = []any{items[i], c.target(d.Target)}
		}
	}
	return items
}

func (c compiler) target(t manifest.Target) any {
	switch t.Kind {
	case manifest.Allow:
		return true
	case manifest.Redirect:
		return c.reference(t.Text, t.URL)
	case manifest.Conditional:
		branches := make([]any, len(t.Conditions))
		for i, condition := range t.Conditions {
			branches[i] = []any{condition.Name, c.target(condition.Target)}
		}
		return branches
	default:
		return nil
	}
}
