package managers

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// A code is a file of the project that an install runs or reads.
type code struct {
	digest string
	// loads are the project's files that it names.
	loads []string
}

// digests has the digest of each of some files, by path.
type digests map[string]string

// changedSince returns the files that are new or differ, sorted.
func (d digests) changedSince(before digests) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(d)), func(name string) bool { return before[name] == d[name] })
}

func (d digests) String() string { return fmt.Sprintf("%q", map[string]string(d)) }

// reach returns some files and all that they load. The lockfile answers for installed packages, and each
// release changes package.json.
func (s *side) reach(files ...string) digests {
	reached := digests{}
	for len(files) > 0 {
		name := files[0]
		files = files[1:]
		isOwn := name != "" && !js.InNodeModules(name) && !packagejson.Is(name) && !s.Snapshot.IsIgnored(name)
		if isOwn && reached[name] == "" {
			c := s.code(name)
			reached[name] = c.digest
			files = append(files, c.loads...)
		}
	}
	return reached
}

// code gives one digest to a file in a commit and to what git makes of it on checkout.
func (s *side) code(name string) code {
	if c, isKnown := s.files[name]; isKnown {
		return c
	}
	content, err := s.Snapshot.ReadFile(name)
	if err != nil {
		s.Snapshot.Fail(err)
	}
	c := code{digest: change.Digest(facts.ToLF(content))}
	if pointer := facts.Of("", content, facts.Request{}).LFS; pointer != nil {
		c.digest = pointer.String()
	}
	if dialect := imports.DialectOf(name); dialect != 0 {
		c.loads = s.loadsOf(name, content, dialect)
	} else if path.Ext(name) == "" {
		c.loads = s.loadsOf(name, content, imports.Script)
	}
	s.files[name] = c
	return c
}

func (s *side) loadsOf(from string, src []byte, dialect imports.Dialect) (files []string) {
	for _, in := range imports.Scan(src, dialect).Imports {
		if in.Computed || js.IsBuiltin(in.Specifier) {
			continue
		}
		if found := s.Resolver.Resolve(from, in.Specifier, in.Loader).Path; found != "" {
			files = append(files, found)
		} else if js.IsPath(in.Specifier) { // as a runner of TypeScript finds it
			files = append(files, s.find(repo.Dir(from), strings.TrimSuffix(in.Specifier, ".js")+".ts"))
		}
	}
	return files
}

// find returns the file that a word names from a folder, as Node would look for it, or "".
func (s *side) find(dir, word string) string {
	if word == "" || path.IsAbs(word) {
		return ""
	}
	for name := range packagejson.Search(path.Join(dir, word), false, packagejson.NoMain) {
		if file, found := s.Snapshot.Lookup(name); found == repo.File {
			return file
		}
	}
	return ""
}

// namesIn returns the words of a setting that may be paths.
func namesIn(s *rcfile.Setting) (names []string) {
	if s.Name == rcfile.NodeOptions {
		return strings.FieldsFunc(s.Text(), func(r rune) bool { return strings.ContainsRune(` ="'`, r) })
	}
	for _, item := range s.Items() {
		names = append(names, strings.TrimSuffix(item, "?"))
	}
	for _, m := range s.Value.Members {
		names = append(names, m.Value.GetString("path"))
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}

func (s *side) namedBy(setting *rcfile.Setting) digests {
	if setting == nil {
		return nil
	}
	var files []string
	for _, name := range namesIn(setting) {
		files = append(files, s.find(repo.Dir(setting.Path), name))
	}
	return s.reach(files...)
}

// idleOption matches the options of Node that load nothing.
var idleOption = text.Regexp(`^(--(max[-_]old[-_]space[-_]size|max[-_]semi[-_]space[-_]size|disable-warning|dns-result-order)=\w+|` +
	`--no-(warnings|deprecation)|--(trace-(warnings|deprecation)|enable-source-maps|experimental-vm-modules|openssl-legacy-provider)|\$\{NODE_OPTIONS(:?-)?|\})+$`)

// namesNothing reports whether a setting names neither code nor a server that the project chose.
func namesNothing(s *rcfile.Setting) bool {
	switch value := s.Text(); s.Name {
	case rcfile.NodeOptions:
		return !slices.ContainsFunc(strings.Fields(value), func(word string) bool { return !idleOption().MatchString(word) })
	case rcfile.ScriptShell:
		name := strings.TrimPrefix(strings.TrimPrefix(value, "/usr/bin/"), "/bin/")
		return launch.IsShell(name) && !strings.ContainsAny(name, `/\`)
	}
	return s.Canonical() == `""` || s.Canonical() == "[]"
}

// judgeNamedFiles judges a setting that names code, more settings or a server, and the files that it names.
func (c comparison) judgeNamedFiles(e edit) []change.Widening {
	if e.now == nil || namesNothing(e.now) {
		if e.before != nil && e.before.Name == rcfile.Scanner && !namesNothing(e.before) {
			return e.lines(kind.High, "no longer has packages scanned by", rcfile.Printable(e.before.Text()))
		}
		return nil
	}
	files := c.now.namedBy(e.now)
	changed := files.changedSince(c.before.namedBy(e.before))
	names := namesIn(e.now)
	if e.before != nil && e.now.Name != rcfile.NodeOptions {
		names = slices.DeleteFunc(names, func(name string) bool { return slices.Contains(namesIn(e.before), name) })
	}
	names = append(names, c.newDownloads(e)...)
	verb := "now has the package manager " + doing(e.now.Role) + ", by " + e.now.Key() + ":"
	var object string
	switch {
	case !e.isSame() && (len(names) > 0 || len(namesIn(e.now)) == 0):
		object = describeNames(names, e.now)
	case len(changed) > 0:
		object = "a changed " + text.List(changed, 3)
	default:
		return nil
	}
	w := e.widening(kind.High, verb, object)
	w.Content = change.Digest([]byte(w.Content + files.String()))
	if e.now.Name == rcfile.Cache { // its packages are held to the lockfile's hashes
		w.Risk = kind.Medium
	}
	return []change.Widening{w}
}

// newDownloads returns the URLs of the plugins that changed and are not committed, which Berry downloads.
func (c comparison) newDownloads(e edit) (urls []string) {
	for _, plugin := range e.now.Value.Members {
		isOld := e.before != nil && slices.ContainsFunc(e.before.Value.Members, func(old jsontree.Member) bool { return old.Value.Equal(plugin.Value) })
		spec := plugin.Value.GetString("spec")
		if !isOld && spec != "" && len(c.now.reach(c.now.find(repo.Dir(e.now.Path), plugin.Value.GetString("path")))) == 0 {
			urls = append(urls, spec)
		}
	}
	return urls
}

func doing(role rcfile.Role) string {
	switch role {
	case rcfile.Runs:
		return "run"
	case rcfile.Route:
		return "trust"
	}
	return "read"
}

func describeNames(names []string, s *rcfile.Setting) string {
	shown := []string{}
	for _, name := range names {
		if s.Role == rcfile.Route && strings.Contains(name, "@") { // a proxy with a password and no scheme
			name = "//" + name[strings.LastIndex(name, "@")+1:]
		}
		shown = append(shown, rcfile.Printable(name))
	}
	if s.Name == rcfile.NodeOptions {
		return strings.Join(shown, " ")
	}
	return strings.Join(shown, ", ")
}
