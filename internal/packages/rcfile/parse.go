package rcfile

import (
	"bytes"
	"errors"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
	"github.com/lockguard-dev/lockguard/internal/text/yamltree"
)

// maxValues bounds the settings of one file and all that they hold. Each is compared with many others.
const maxValues = 10_000

// Parse reads a file whose name is one of [Formats]. It does no I/O.
func Parse(name string, content []byte) *File {
	f := &File{Path: name, Format: Format(path.Base(name))}
	if len(content) > MaxSize {
		f.Doubt = pastLimit(name, "it is past the limit of 4 MiB")
		return f
	}
	src, encoding := text.Decode(content)
	if encoding == text.UTF16 { // to such a manager it says nothing, so what it seems to set is not set
		f.Doubt = unreadable(name, "it is in UTF-16, which most package managers do not read")
		f.Doubt.Help = "save it as UTF-8"
		return f
	}
	if f.Format == BerryRC || f.Format == PNPMWorkspace { // Node reads a comment in a legacy code page
		src, _ = text.Repair(src)
	}
	root, err := f.parseTree(src)
	if err != nil {
		f.Doubt = unparsed(name, src, err)
		return f
	}
	if room := f.addSettings(nil, root, text.NewLocator(src), maxValues); room < 0 {
		f.Settings, f.Doubt = nil, pastLimit(name, "its settings are past the limit of "+text.Number(maxValues)+" values")
	}
	return f
}

func unreadable(name, why string) *doubt.Doubt {
	return &doubt.Doubt{Path: name, Noun: "file of settings", Why: why, Help: "correct the file, or look at the change by hand"}
}

func pastLimit(name, why string) *doubt.Doubt {
	d := unreadable(name, why)
	d.Help, d.IsLimit = "make the file smaller, or read it by hand", true
	return d
}

// unparsed takes an error of [File.parseTree]. Its place has no text, as the line may hold a secret.
func unparsed(name string, src []byte, err error) *doubt.Doubt {
	d := unreadable(name, "it does not parse: "+err.Error())
	if fault, isFault := doubt.Of(err); isFault {
		d.Why, d.Help, d.IsLimit = fault.Why, fault.Help, fault.IsLimit
		d.At.Line, d.At.Column = fault.At.Line, fault.At.Column
	}
	if syntax, ok := errors.AsType[*jsontree.SyntaxError](err); ok {
		if syntax.IsLimit() {
			d = pastLimit(name, syntax.Message)
		}
		d.At.Line, d.At.Column = text.NewLocator(src).Position(min(syntax.Offset, len(src)))
	}
	return d
}

// parseTree also sets DoubtForBun.
func (f *File) parseTree(src []byte) (*jsontree.Value, error) {
	switch f.Format {
	case NPMRC:
		if bytes.Count(src, []byte("\r")) > bytes.Count(src, []byte("\r\n")) {
			f.DoubtForBun = unreadable(f.Path, "it has a line that ends in CR alone, which Bun joins to the next")
			f.DoubtForBun.Help = "save it with LF or CRLF"
		}
		return parseINI(src), nil
	case YarnRC:
		root, err := lockfile.ParseYarnRC(src)
		if err == nil {
			return root, nil
		}
		if root, other := parseYAML(src); other == nil { // Yarn 1 tries that next
			return root, nil
		}
		return nil, err
	case Bunfig:
		return parseTOML(src)
	case BerryRC, PNPMWorkspace:
		return parseYAML(src)
	case PackageJSON:
		file, fault := packagejson.Parse(src)
		if fault != nil {
			return nil, fault.Err()
		}
		isNoComment := func(key string) bool { return !strings.HasPrefix(key, "//") }
		if d := file.Contested(isNoComment); d != nil {
			d.Path, d.At = f.Path, text.Place{Line: d.At.Line, Column: d.At.Column}
			f.DoubtForBun = d
		}
		return file.Field(), nil
	}
	document, err := jsontree.ParseWithComments(src)
	if err != nil {
		return nil, err
	}
	return document.Root, nil
}

func parseYAML(src []byte) (*jsontree.Value, error) {
	documents, err := yamltree.ParseWithAliases(src)
	switch {
	case err != nil:
		return nil, err
	case len(documents) == 0:
		return &jsontree.Value{Kind: jsontree.Object}, nil
	case len(documents) > 1 || !documents[0].Is(jsontree.Object):
		return nil, &jsontree.SyntaxError{Offset: documents[len(documents)-1].Start, Message: "expected one mapping of names to values"}
	}
	return documents[0], nil
}

// addSettings goes down into an object as far as the table's keys do. It takes the room for values, and returns
// what is left. It stops once that is negative.
func (f *File) addSettings(above []string, object *jsontree.Value, locator *text.Locator, room int) int {
	if !object.Is(jsontree.Object) {
		return room
	}
	for _, m := range object.Members {
		if room < 0 {
			break
		}
		keys := slices.Concat(above, []string{m.Name})
		if len(above) == 0 {
			keys = splitKey(m.Name, f.Format)
		}
		node, subject := index()[f.Format].find(keys)
		if node != nil && len(node.children) > 0 && m.Value.Is(jsontree.Object) {
			room = f.addSettings(keys, m.Value, locator, room)
			continue
		}
		s := Setting{Meaning: &Meaning{}, Value: m.Value, Path: f.Path, keys: keys, readers: readersOf(f.Format)}
		if node != nil && node.meaning != nil {
			s.Meaning, s.Subject, s.readers = node.meaning, subject, node.readers
		} else if f.Format.isShared() && !isOwnedSection(keys[0], f.Format) {
			continue
		}
		s.At.Line, s.At.Column = locator.Position(m.Start)
		s.At.Text = showKey(keys[len(above):], f.Format)
		f.Settings = append(f.Settings, s)
		room -= countValues(m.Value)
	}
	return room
}

func countValues(v *jsontree.Value) int {
	count := 1
	for _, m := range v.Members {
		count += countValues(m.Value)
	}
	return count
}

// isOwnedSection reports whether all that is under a field of package.json or deno.json is about installs.
func isOwnedSection(name string, format Format) bool {
	if format == PackageJSON {
		return name == "pnpm" || name == "installConfig"
	}
	return index()[format].children[name] != nil
}

// splitKey parts the keys that the flat formats make of two, such as "@a:registry" and "--install.offline".
func splitKey(key string, format Format) []string {
	if format != NPMRC && format != YarnRC {
		return []string{key}
	}
	hasSubject := strings.HasPrefix(key, "@") || strings.HasPrefix(key, "//")
	if i := strings.LastIndex(key, ":"); i > 0 && hasSubject {
		return []string{key[:i], key[i+1:]}
	}
	if format == YarnRC && strings.HasPrefix(key, "--") {
		return strings.SplitN(key, ".", 2)
	}
	return []string{key}
}
