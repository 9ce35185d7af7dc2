// Package rcfile reads the settings of package managers: .npmrc, .yarnrc, .yarnrc.yml, pnpm-workspace.yaml,
// bunfig.toml, and the fields of package.json and deno.json that decide an install. One table says what each
// key means, and to which manager.
//
// Begin with [Read], which gives the files that apply in a folder, and [Folder.For], which gives the settings
// that one manager takes from them. A value may be a secret: only [Setting.Key] and [Setting.At] are fit to
// print.
package rcfile

import (
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// MaxSize is the size of the largest file of settings that is read.
const MaxSize = packagejson.MaxSize

// A Format is the name of a file of settings.
type Format string

// The formats.
const (
	NPMRC         Format = ".npmrc"
	YarnRC        Format = ".yarnrc"
	BerryRC       Format = ".yarnrc.yml"
	PNPMWorkspace Format = "pnpm-workspace.yaml"
	Bunfig        Format = "bunfig.toml"
	PackageJSON   Format = packagejson.Name
	DenoJSON      Format = "deno.json"
	DenoJSONC     Format = "deno.jsonc"
)

// Formats returns them all. Where two set the same for one manager, the later wins.
func Formats() []Format {
	return []Format{NPMRC, YarnRC, PackageJSON, BerryRC, PNPMWorkspace, Bunfig, DenoJSONC, DenoJSON}
}

// isShared reports whether most keys of a format have nothing to do with an install.
func (f Format) isShared() bool { return f == PackageJSON || f == DenoJSON || f == DenoJSONC }

// A File is one file of settings.
type File struct {
	Path   string
	Format Format
	// Settings are in the order written.
	Settings []Setting
	// Doubt says why there are no Settings, or is nil.
	Doubt *doubt.Doubt
	// DoubtForBun says why Bun may take other settings from the file than Settings, or is nil.
	DoubtForBun *doubt.Doubt
}

// A Setting is one key and its value.
type Setting struct {
	// Meaning is the table's row. It has the role [Unknown] for a key that the table lacks.
	*Meaning
	// Subject is the scope, host or package that the key is about, as in "@a:registry". It may be empty.
	Subject string
	Value   *jsontree.Value
	Path    string
	// At is the key's place. It holds nothing else of the line.
	At text.Place

	keys    []string
	readers readers
}

// Key returns the key for people, without any part that may be a secret.
func (s Setting) Key() string { return showKey(s.keys, s.Format()) }

// ID tells a setting from every other that does not override it. It may hold a secret.
func (s Setting) ID() string {
	if s.Role == Unknown {
		return string(s.Format()) + "\x00" + strings.Join(s.keys, "\x00")
	}
	return s.Name + "\x00" + s.Subject
}

// Spot tells a key of one file from every other. It may hold a secret.
func (s Setting) Spot() string { return s.Path + "\x00" + strings.Join(s.keys, "\x00") }

// Canonical returns the value as a text in which neither layout nor the order of keys shows. It may hold a secret.
func (s Setting) Canonical() string { return canonical(s.Value) }

func canonical(v *jsontree.Value) string {
	if !v.Is(jsontree.Array) && !v.Is(jsontree.Object) {
		return strconv.Quote(scalar(v))
	}
	members := make([]string, len(v.Members))
	for i, m := range v.Members {
		members[i] = strconv.Quote(m.Name) + canonical(m.Value)
	}
	if v.Is(jsontree.Object) {
		slices.Sort(members)
	}
	return "[" + strings.Join(members, ",") + "]"
}

// Format returns that of the setting's file.
func (s Setting) Format() Format { return Format(path.Base(s.Path)) }

// Text returns a value that is no list or object as text, the same for each format: true is "true". Where
// a format has booleans, a string that only spells one keeps its quotes.
func (s Setting) Text() string {
	written, format := scalar(s.Value), s.Format()
	hasBooleans := format == PNPMWorkspace || format == Bunfig || format.isShared()
	if hasBooleans && s.Value.Is(jsontree.String) && (written == "true" || written == "false") {
		return `"` + written + `"`
	}
	return written
}

// Items returns the texts of a list, or else the one text.
func (s Setting) Items() (items []string) {
	if !s.Value.Is(jsontree.Array) {
		return strings.FieldsFunc(s.Text(), func(r rune) bool { return r == ',' && s.Format() == NPMRC })
	}
	for _, m := range s.Value.Members {
		items = append(items, scalar(m.Value))
	}
	return items
}

func scalar(v *jsontree.Value) string {
	switch {
	case v == nil:
		return ""
	case v.Kind == jsontree.True:
		return "true"
	case v.Kind == jsontree.False:
		return "false"
	}
	return v.Text
}

var (
	plainWord = text.Regexp(`^[\w@/.*:^~|<>=!? -]{1,214}$`)
	// likeToken matches a long word with no separator but what tokens hold, or a UUID.
	likeToken = text.Regexp(`[A-Za-z0-9]{16,}[0-9][A-Za-z0-9]*|[0-9][A-Za-z0-9]{16,}|[A-Za-z0-9]{36}|[0-9a-f]{8}-[0-9a-f]{4}-`)
)

// Printable returns a text that looks like a name, a path or a range. Of a URL it returns the host, and of
// any other text "…", as that may be a secret.
func Printable(value string) string {
	switch {
	case strings.Contains(value, "//"):
		return Host(value)
	case plainWord().MatchString(value) && !likeToken().MatchString(value):
		return value
	}
	return "…"
}

func showKey(keys []string, format Format) string {
	shown := make([]string, len(keys))
	for i, key := range keys {
		switch {
		case strings.Contains(key, "//"):
			shown[i] = "//" + Host(key) + "/"
		case strings.Contains(key, " "):
			shown[i] = "…"
		default:
			shown[i] = Printable(key)
		}
	}
	if format == NPMRC || strings.HasPrefix(keys[0], "@") {
		return strings.Join(shown, ":")
	}
	return strings.Join(shown, ".")
}

var plainHost = text.Regexp(`^(\$\{\w+\}|[\pL\pN._-]+|\[[0-9a-fA-F:]+\])(:[0-9]{1,5})?$`)

// Host returns the host and port of a URL, which need have no scheme, or else "…". The other parts may hold
// a token: some registries have theirs in the path.
func Host(location string) string {
	_, rest, hasSlashes := strings.Cut(location, "//")
	if !hasSlashes {
		rest = location
	}
	if end := strings.IndexAny(rest, `/\?#`); end >= 0 {
		rest = rest[:end]
	}
	host := rest[strings.LastIndex(rest, "@")+1:]
	if !plainHost().MatchString(host) || (!hasSlashes && likeToken().MatchString(host)) {
		return "…"
	}
	return host
}
