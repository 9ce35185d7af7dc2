package lockfile

import (
	"bytes"
	"cmp"
	"errors"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// IsLockfile reports whether the last element of a slash path is the name of a lockfile.
func IsLockfile(name string) bool { return managerOf(name) != "" }

// managerOf goes by the name alone, which Berry shares with Yarn 1.
func managerOf(name string) Manager {
	switch path.Base(name) {
	case "package-lock.json", "npm-shrinkwrap.json":
		return NPM
	case "pnpm-lock.yaml":
		return PNPM
	case "yarn.lock":
		return Yarn1
	case "bun.lock", "bun.lockb":
		return Bun
	case "deno.lock":
		return Deno
	}
	if isOfBranch, _ := path.Match("pnpm-lock.?*.yaml", path.Base(name)); isOfBranch {
		return PNPM
	}
	return ""
}

// Parse reads the lockfile that has the given slash path and content. It does no I/O and never returns
// nil: what it cannot read is told in Faults or Unsupported.
func Parse(name string, data []byte) *Lockfile {
	file := &Lockfile{Path: name, Manager: managerOf(name)}
	if file.Manager == "" {
		file.giveUp("its name is not that of a known lockfile", "give it the name that its manager does")
		return file
	}
	if path.Base(name) == "bun.lockb" {
		file.giveUp("it is in Bun's binary format", "run bun install --save-text-lockfile --frozen-lockfile --lockfile-only, and delete bun.lockb")
		return file
	}
	src, _ := text.Decode(data)
	r := &reader{file: file, src: src}
	if err := r.read(); err != nil {
		file = unreadable(file, src, err)
	} else {
		r.locate()
	}
	file.findCredentials(src)
	return file
}

func (l *Lockfile) giveUp(why, help string) {
	l.Unsupported = &doubt.Doubt{Path: l.Path, Noun: "lockfile", Why: why, Help: help}
}

// unreadable returns a lockfile that has nothing but the fault that ended the reading.
func unreadable(file *Lockfile, src []byte, err error) *Lockfile {
	result := &Lockfile{Path: file.Path, Manager: file.Manager}
	fault := doubt.Doubt{Path: file.Path, Noun: "lockfile", Why: "the lockfile does not parse: " + err.Error(), Help: restoreHelp(file.Manager)}
	offset := 0
	if syntax, ok := errors.AsType[*jsontree.SyntaxError](err); ok {
		offset = min(syntax.Offset, len(src))
		if syntax.IsLimit() { // the manager would write the same again
			fault.Why = "the lockfile " + strings.TrimPrefix(syntax.Message, "it ")
			fault.Help = "restore the file from version control; or, to leave it out, list it in .lockguardignore"
		}
		if syntax.Message == jsontree.Conflict {
			fault.Why = "the lockfile holds merge conflict markers"
			fault.Help = "resolve any conflict in package.json, then let the package manager resolve these: " + installCommand(file.Manager)
		}
	}
	fault.At = text.NewLocator(src).Place(offset, lineEnd(src, offset))
	result.Faults = []doubt.Doubt{fault}
	return result
}

// InstallCommand returns the command by which the manager brings its lockfile up to date.
func (l *Lockfile) InstallCommand() string { return installCommand(l.Manager) }

func installCommand(manager Manager) string {
	switch manager {
	case PNPM:
		return "pnpm install"
	case Yarn1, Berry:
		return "yarn install"
	case Bun:
		return "bun install"
	case Deno:
		return "deno install"
	}
	return "npm install"
}

func restoreHelp(manager Manager) string {
	return "restore the file from version control, or delete it and run: " + installCommand(manager)
}

// A reader fills a Lockfile from its text. A method's error means that nothing of the file can be used.
type reader struct {
	file *Lockfile
	src  []byte
	// Places are worked out last, in one pass, whatever order a format is read in.
	marks []mark
}

// A mark is the stretch of text for a place, or else for the fault with the given index.
type mark struct {
	start, end int
	at         *text.Place
	fault      int
}

func (r *reader) read() error {
	if r.file.Manager == Yarn1 && isBerry(r.src) {
		r.file.Manager = Berry
	}
	if offset := conflictMarker(r.src); offset >= 0 {
		return syntaxError(offset, jsontree.Conflict)
	}
	switch r.file.Manager {
	case PNPM:
		return r.readPNPM()
	case Yarn1:
		return r.readYarn1()
	case Berry:
		return r.readBerry()
	case Bun:
		return r.readBun()
	case Deno:
		return r.readDeno()
	}
	return r.readNPM()
}

// add records a package at the key of its entry.
func (r *reader) add(entry jsontree.Member, pkg *Package) {
	pkg.HasInstallScript = pkg.HasInstallScript || isSet(entry.Value, "hasInstallScript") || isSet(entry.Value, "requiresBuild") ||
		entry.Value.Get("scripts").Is(jsontree.True)
	slices.Sort(pkg.Dependencies)
	pkg.Dependencies = slices.Compact(pkg.Dependencies)
	r.file.Packages = append(r.file.Packages, pkg)
	r.marks = append(r.marks, mark{start: entry.Start, end: entry.End, at: &pkg.At})
}

// fault records a fault that leaves the other entries readable.
func (r *reader) fault(start, end int, message string) {
	r.marks = append(r.marks, mark{start: start, end: end, fault: len(r.file.Faults)})
	help := "restore the entry from version control, or delete it and run: " + installCommand(r.file.Manager)
	r.file.Faults = append(r.file.Faults, doubt.Doubt{Path: r.file.Path, Noun: "lockfile", Why: message, Help: help})
}

func (r *reader) malformed(entry jsontree.Member) {
	r.fault(entry.Start, entry.End, "the entry "+text.Quote(entry.Name)+" is malformed")
}

// dangling records a reference that the manager refuses, as it leads to no entry.
func (r *reader) dangling(from jsontree.Member, reference string) {
	r.marks = append(r.marks, mark{start: from.Start, end: from.End, fault: len(r.file.Faults)})
	why := text.Quote(from.Name) + " refers to " + text.Quote(reference) + ", which has no entry"
	r.file.Faults = append(r.file.Faults, doubt.Doubt{Path: r.file.Path, Noun: "lockfile", Why: why, Help: restoreHelp(r.file.Manager)})
}

func (r *reader) unknownVersion(version string) {
	r.file.giveUp("version "+text.Quote(version)+" of its format is not known", "see whether a newer lockguard reads it")
}

func (r *reader) locate() {
	slices.SortFunc(r.marks, func(a, b mark) int { return cmp.Compare(a.start, b.start) })
	locator := text.NewLocator(r.src)
	for _, m := range r.marks {
		place := locator.Place(m.start, m.end)
		if m.at != nil {
			*m.at = place
		} else {
			r.file.Faults[m.fault].At = place
		}
	}
}

func syntaxError(offset int, message string) error {
	return &jsontree.SyntaxError{Offset: offset, Message: message}
}

// conflictMarker returns the offset of the first line that opens a merge conflict, or -1.
func conflictMarker(src []byte) int {
	if bytes.HasPrefix(src, []byte("<<<<<<<")) {
		return 0
	}
	if i := bytes.Index(src, []byte("\n<<<<<<<")); i >= 0 {
		return i + 1
	}
	return -1
}

func lineEnd(src []byte, offset int) int {
	if i := bytes.IndexAny(src[offset:], "\r\n"); i >= 0 {
		return offset + i
	}
	return len(src)
}

// checkSections fails unless v is an object, and so is each of the named members that it has. A section
// of another kind must not pass for one with no packages.
func checkSections(v *jsontree.Value, names ...string) error {
	if !v.Is(jsontree.Object) {
		return syntaxError(v.Start, "it holds "+v.Kind.String()+", not an object")
	}
	for _, name := range names {
		section := v.Get(name)
		if section != nil && section.Kind != jsontree.Object && section.Kind != jsontree.Null {
			return syntaxError(section.Start, text.Quote(name)+" is "+section.Kind.String()+", not an object")
		}
	}
	return nil
}

// members returns those of an object, and nil for anything else.
func members(v *jsontree.Value) []jsontree.Member {
	if !v.Is(jsontree.Object) {
		return nil
	}
	return v.Members
}

// scalar returns a string or a number as written, and "" for anything else.
func scalar(v *jsontree.Value) string {
	if v == nil {
		return ""
	}
	return v.Text
}

func isSet(entry *jsontree.Value, flag string) bool { return isTruthy(entry.Get(flag)) }

// dependencyNames returns the names in an entry's required and optional dependencies.
func dependencyNames(entry *jsontree.Value) []string {
	return append(entry.Get("dependencies").Names(), entry.Get("optionalDependencies").Names()...)
}
