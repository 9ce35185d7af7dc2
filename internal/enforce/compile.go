package enforce

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/lockguard-dev/lockguard/internal/fileurl"
	"github.com/lockguard-dev/lockguard/manifest"
	"github.com/lockguard-dev/lockguard/sri"
)

type head struct {
	OnError      string  `json:"onerror"`
	Dependencies any     `json:"dependencies,omitzero"`
	Resources    []entry `json:"resources"`
	Scopes       []entry `json:"scopes"`
}

type entry struct {
	URL          string `json:"url"`
	Integrity    any    `json:"integrity,omitzero"`
	Dependencies any    `json:"dependencies,omitzero"`
	Cascade      bool   `json:"cascade,omitzero"`
}

// A compiler holds the URL of the manifest.
type compiler string

// compile returns a manifest with nothing left to validate or normalize, in the form that
// preload/types.d.ts describes. It fails for one whose meaning is in doubt.
func (p *Policy) compile() ([]byte, error) {
	m, err := p.parse()
	if err != nil {
		return nil, err
	}
	c := compiler(m.URL)
	first := head{OnError: m.OnError, Dependencies: c.dependencies(m.Dependencies), Scopes: c.entries(m.Scopes)}
	var lines [][]byte
	for _, e := range c.entries(m.Resources) {
		if !strings.HasPrefix(e.URL, "./") {
			first.Resources = append(first.Resources, e)
			continue
		}
		line, err := marshal(e)
		if err != nil {
			return nil, err
		}
		lines = append(lines, line)
	}
	slices.SortFunc(lines, bytes.Compare)
	line, err := marshal(first)
	return append(bytes.Join(slices.Insert(lines, 0, line), []byte("\n")), '\n'), err
}

// compileInto returns the path of the compiled manifest. Compiling a large one would be most of the
// start-up cost, so an earlier run's work is used, unless that would hand this user a way round it.
func (p *Policy) compileInto(files *store) (string, error) {
	self, _ := os.Executable() // with none, no fingerprint is the same twice
	question := fmt.Sprintf("%s compiles %s %x", fingerprint(self), p.url, sha256.Sum256(p.data))
	if file := files.recall(question); !p.isGuarded() && files.holds(file) {
		return file, nil
	}
	compiled, err := p.compile()
	if err != nil {
		return "", err
	}
	file, err := files.put("manifest.jsonl", compiled)
	if err == nil && !p.isGuarded() {
		files.remember(question, file)
	}
	return file, err
}

// marshal reads what is not UTF-8 as Node does: as U+FFFD.
func marshal(v any) ([]byte, error) {
	return json.Marshal(v, json.Deterministic(true), jsontext.AllowInvalidUTF8(true))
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
	entries, taken := make([]entry, 0, len(list)), make(map[string]bool, len(list))
	for _, e := range list {
		taken[e.URL] = true
	}
	for _, e := range slices.Backward(list) { // of two, the last counts
		made := entry{c.reference(e.Key, e.URL), integrity(e.Integrity), c.dependencies(e.Dependencies), e.Cascade}
		entries = append(entries, made)
		if url := fileurl.AsLoaded(e.URL); !taken[url] {
			made.URL, taken[url] = c.reference(e.Key, url), true
			entries = append(entries, made)
		}
	}
	return entries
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

func (c compiler) dependencies(deps manifest.Dependencies) any {
	switch {
	case deps.Any:
		return true
	case len(deps.List) == 0:
		return nil
	}
	targets := make(map[string]any, len(deps.List))
	for _, d := range deps.List {
		targets[c.reference(d.Key, d.Specifier)] = c.target(d.Target)
	}
	return targets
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
