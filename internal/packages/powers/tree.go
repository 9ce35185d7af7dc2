package powers

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/sha256"
	"io"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// The limits on what is kept of one package.
const (
	maxScriptSize = 64 << 20
	maxShellSize  = 64 << 10
	// maxKept bounds the specifiers, signs, package.json files and shell scripts together, roughly in bytes.
	maxKept = 256 << 20
)

// A tree is what is kept of an archive's files. The quick reading scans only those that are named as
// scripts. The thorough one scans and hashes them all.
type tree struct {
	memo       *Memo
	isThorough bool
	// needsMore is set once a question has come that only the thorough reading answers.
	needsMore bool
	contents  *tarball.Contents
	files     map[string]*file
	names     []string // sorted
	// spellings holds the names that are one file on macOS or Windows, by their [tarball.Fold].
	spellings map[string][]string
	// declarations holds each package.json, by its folder.
	declarations map[string]*packagejson.File
	kept         int
	buffer       bytes.Buffer
}

type file struct {
	// link is where a link leads. Its other fields are zero.
	link                string
	isScanned, isBinary bool
	// isShellCut is set for a shell script of which only the start is kept.
	isShellCut bool
	loads      []load
	// computedOn is the line of its first computed specifier, or zero.
	computedOn int
	signs      []imports.Sign
	globals    []imports.Global
	// doubt is set if the file may run, and was not read to its end.
	doubt *doubt.Doubt
	// digest is set for a script, and in the thorough reading for all.
	digest digest
	// shell and gyp are only kept by the thorough reading.
	shell string
	gyp   *gypFile
}

type load struct {
	specifier string
	line      int
}

func (m *Memo) readTree(reader *tarball.Reader, archive tarball.Archive, isThorough bool) (*tree, error) {
	t := &tree{memo: m, isThorough: isThorough, files: map[string]*file{}, declarations: map[string]*packagejson.File{}}
	contents, err := reader.Read(archive, nil, t.add)
	t.contents = contents
	t.names = slices.Sorted(maps.Keys(t.files))
	t.spellings = make(map[string][]string, len(t.names))
	for _, name := range t.names {
		key := tarball.Fold(name)
		t.spellings[key] = append(t.spellings[key], name)
	}
	own := t.files[packagejson.Name]
	if isUnread := own != nil && own.doubt != nil && t.declarations["."] == nil; err == nil && isUnread {
		return nil, tarball.PastLimit("its package.json cannot be read: " + own.doubt.Why)
	}
	return t, err
}

func (t *tree) add(e tarball.Entry, content *bufio.Reader) error {
	f := &file{link: e.Link}
	t.files[e.Name] = f
	if e.Link != "" {
		return nil
	}
	head, _ := content.Peek(4)
	f.isBinary = isNative(e.Name, head)
	isDeclaration := packagejson.Is(e.Name)
	isCommand := path.Ext(e.Name) == "" && bytes.HasPrefix(head, []byte("#!"))
	isScript := !f.isBinary && (js.IsScript(e.Name) || isCommand)
	if !isDeclaration && !isScript && !t.isThorough {
		return nil
	}
	f.isScanned = true
	if f.isBinary || e.Size > maxScriptSize {
		if !f.isBinary {
			f.doubt = pastLimit(e.Name, "64 MiB")
		}
		sum := sha256.New()
		_, err := content.WriteTo(sum)
		sum.Sum(f.digest[:0])
		return err
	}
	t.buffer.Reset()
	t.buffer.Grow(int(e.Size) + bytes.MinRead)
	if _, err := io.Copy(&t.buffer, content); err != nil {
		return err
	}
	t.keep(e.Name, f, t.buffer.Bytes())
	if t.kept > maxKept {
		return tarball.PastLimit("its specifiers and package.json files are past the limit of 256 MiB")
	}
	return nil
}

func (t *tree) keep(name string, f *file, src []byte) {
	if t.isThorough && mayBeShell(name, src) {
		f.shell = string(src[:min(len(src), maxShellSize)])
		isForOther := bytes.HasPrefix(src, []byte("#!")) && !hasShellShebang(src) && !isNamedAsShell(name)
		f.isShellCut = len(src) > maxShellSize && !isForOther
		t.kept += len(f.shell)
	}
	if t.isThorough && mayBeGyp(name, src) {
		f.gyp = parseGyp(src)
		t.kept += f.gyp.size()
	}
	f.digest = sha256.Sum256(src)
	switch {
	case packagejson.Is(name):
		t.declare(name, f, src)
	case path.Ext(name) == ".json", isNamedAsShell(name):
	default: // require takes a file of any other name for JavaScript
		t.scan(name, f, src)
	}
}

const byHand = "read that file by hand"

func pastLimit(name, limit string) *doubt.Doubt {
	return &doubt.Doubt{Path: name, Noun: "file", Why: "it is past the limit of " + limit, Help: byHand, IsLimit: true}
}

func isNamedAsShell(name string) bool {
	return slices.Contains([]string{".sh", ".bash", ".cmd", ".bat", ".ps1"}, path.Ext(name))
}

var shellShebang = text.Regexp(`^#![^\n]*[/ \t](?:a|ba|da|k|z)?sh(?:\s|$)`)

// mayBeShell reports whether a shell may run a file. One that is not named so is scanned as JavaScript too.
func mayBeShell(name string, src []byte) bool {
	return isNamedAsShell(name) || path.Ext(name) == "" || hasShellShebang(src)
}

func hasShellShebang(src []byte) bool { return shellShebang().Match(src[:min(len(src), 256)]) }

func (t *tree) declare(name string, f *file, src []byte) {
	delete(t.declarations, path.Dir(name)) // of two entries with one name, the last counts
	if len(src) > packagejson.MaxSize {
		f.doubt = pastLimit(name, "4 MiB")
		return
	}
	if declaration, unread := packagejson.Parse(bytes.Clone(src)); unread == nil {
		t.declarations[path.Dir(name)] = declaration
		const treeOverhead = 32
		t.kept += treeOverhead * len(src)
		if isPackage(path.Dir(name)) {
			f.doubt = contestedHooks(name, declaration)
		}
	} else if unread.IsLimit || name == packagejson.Name { // packages ship other broken ones for their tests
		unread.Path, unread.Help = name, byHand
		f.doubt = unread
	}
}

func (t *tree) scan(name string, f *file, src []byte) {
	source := t.memo.inspect(scriptKey{f.digest, cmp.Or(imports.DialectOf(name), imports.Script)}, src)
	f.globals = source.Globals
	if isMeantAsCode(name, src) || source.Doubt == nil {
		f.signs = source.Signs
		t.kept += 256 * len(f.signs)
	}
	for _, in := range source.Imports {
		switch {
		case in.Computed:
			f.computedOn = cmp.Or(f.computedOn, in.Place.Line)
		case js.IsBuiltin(in.Specifier) && slices.Contains(source.Inert, js.BuiltinName(in.Specifier)):
		default:
			f.loads = append(f.loads, load{in.Specifier, in.Place.Line})
			t.kept += len(in.Specifier) + 32
		}
	}
	if stop := source.Doubt; stop != nil && (stop.IsLimit || isMeantAsCode(name, src)) {
		f.doubt = &doubt.Doubt{Path: name, At: stop.At, Noun: "file", Why: "it cannot be read past " + stop.Why, Help: byHand, IsLimit: stop.IsLimit}
	}
}

var runtimeShebang = text.Regexp(`^#![^\n]*\b(?:node|nodejs|bun|deno|tsx|zx)\b`)

// isMeantAsCode reports whether Node or a bundler may run a file that the scanner cannot finish. In any
// other, such as a style sheet or a Python script, the stop only shows that it is not JavaScript.
func isMeantAsCode(name string, src []byte) bool {
	switch ext := path.Ext(name); ext {
	case "":
		return !bytes.HasPrefix(src, []byte("#!")) || runtimeShebang().Match(src[:min(len(src), 256)])
	case ".ts", ".cts", ".mts":
		return !strings.HasSuffix(name, ".d"+ext)
	case ".vue", ".svelte", ".astro", ".coffee":
		return true
	}
	return imports.DialectOf(name) != 0
}

// isNative leaves out scripts, and WebAssembly, which can do only what its importer lets it.
func isNative(name string, head []byte) bool {
	if bytes.HasPrefix(head, []byte("#!")) || bytes.HasPrefix(head, []byte("\x00asm")) {
		return false
	}
	ext := path.Ext(name)
	if bytes.HasPrefix(head, []byte("MZx")) && js.IsScript(name) && ext != ".node" { // a script can start so too
		return false
	}
	return ext == ".so" || ext == ".dylib" || tarball.IsBinary(name, head)
}

// scripts returns those that are not plainly tests.
func (t *tree) scripts() []string {
	return slices.DeleteFunc(slices.Clone(t.names), func(name string) bool { return !js.IsScript(name) || js.IsTest(name) })
}

// unreadDeclarations returns the package.json files with a doubt, except those of tests.
func (t *tree) unreadDeclarations() []string {
	return slices.DeleteFunc(slices.Clone(t.names), func(name string) bool {
		return t.files[name].doubt == nil || !packagejson.Is(name) || js.IsTest(name)
	})
}

// under returns the files whose paths start with a prefix.
func (t *tree) under(prefix string) []string {
	start, _ := slices.BinarySearch(t.names, prefix)
	end := start
	for end < len(t.names) && strings.HasPrefix(t.names[end], prefix) {
		end++
	}
	return t.names[start:end]
}
