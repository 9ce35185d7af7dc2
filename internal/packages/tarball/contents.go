package tarball

import (
	"bufio"
	"bytes"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/sri"
)

// Contents are what an archive says of its package.
type Contents struct {
	Declaration
	// Files holds the hashes of each file, in each form that a manager may give it. It is nil unless
	// hashes were asked for.
	Files map[string]sri.Integrity
	// Binaries are those of Files that are executables, addons or libraries.
	Binaries []string
}

// A Declaration is what a package.json says. It is zero for one that is not JSON.
type Declaration struct {
	Name, Version string
	// Dependencies include the optional, bundled and peer ones.
	Dependencies []string
	// Requests are the same with their ranges, and Claims all else that a lockfile's entry repeats.
	Requests []lockfile.Request
	Claims   lockfile.Claims
	// Shrinkwrapped is what the package's own npm-shrinkwrap.json lists. Only Contents have it.
	Shrinkwrapped []Shrinkwrapped
	// Bundles is set if it says that it ships other packages.
	Bundles bool
	// RunsOnInstall is set for a package with an install script, or in Contents also with a binding.gyp.
	RunsOnInstall bool
}

// Declare returns what a package.json says. One that cannot be read declares no name, and so fits no entry.
func Declare(content []byte) Declaration {
	f, _ := packagejson.Parse(content)
	d := Declaration{Name: strings.TrimSpace(f.Name()), Version: f.Version()}
	for _, dependency := range f.Dependencies(packagejson.Production, packagejson.Optional, packagejson.Peer, packagejson.PeerMeta) {
		d.Dependencies = append(d.Dependencies, dependency.Name)
	}
	d.Requests = slices.DeleteFunc(lockfile.RequestsOf(f), func(r lockfile.Request) bool { return r.Need == lockfile.Development })
	d.Claims = lockfile.ClaimsOf(f, d.Name)
	bundled, bundlesAll := f.Bundled()
	d.Dependencies = append(d.Dependencies, bundled...)
	d.Bundles = bundlesAll || len(bundled) > 0
	d.RunsOnInstall = slices.ContainsFunc(InstallHooks(), func(hook string) bool { return f.Script(hook) != "" })
	return d
}

// InstallHooks returns the names of the scripts that run when a package is installed from its tarball.
func InstallHooks() []string { return []string{"preinstall", "install", "postinstall"} }

// Is reports whether a declaration is of an entry's name and version, which a registry may have tidied.
func (d Declaration) Is(p *lockfile.Package) bool {
	return strings.EqualFold(d.Name, p.Name) && TidyVersion(d.Version) == TidyVersion(p.Version)
}

var looseVersion = text.Regexp(`^(\d+\.\d+\.\d+)([A-Za-z])`)

// TidyVersion drops what does not tell two versions apart, as in "v1.0.0+build".
func TidyVersion(version string) string {
	version, _, _ = strings.Cut(strings.TrimLeft(strings.TrimSpace(version), "=v"), "+")
	return looseVersion().ReplaceAllString(version, "$1-$2")
}

// headSize is how far managers look for the end of a shebang.
const headSize = 2048

// ShebangCR returns the offset of the carriage return that ends a shebang, or -1. Most managers remove it
// from a package's commands.
func ShebangCR(content *bufio.Reader) int {
	if magic, _ := content.Peek(2); string(magic) != "#!" {
		return -1
	}
	head, _ := content.Peek(headSize)
	if end := bytes.IndexByte(head, '\n'); end > 0 && head[end-1] == '\r' {
		return end - 1
	}
	return -1
}

// IsBinary reports whether a file is a program, an addon or a library, by its name and its first four bytes.
func IsBinary(name string, head []byte) bool {
	magics := []string{"#!", "\x7fELF", "MZ\x90", "MZx", "\x00asm", "\xcf\xfa\xed\xfe", "\xce\xfa\xed\xfe", "\xca\xfe\xba\xbe"}
	return slices.Contains([]string{".node", ".exe", ".dll"}, path.Ext(name)) ||
		slices.ContainsFunc(magics, func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) })
}

// Read walks an archive, and returns what it holds. It hashes each file with some algorithms, or else passes
// it to visit, which may be nil. Its errors are those of [Reader.Walk].
func (r *Reader) Read(a Archive, algorithms []sri.Algorithm, visit func(Entry, *bufio.Reader) error) (*Contents, error) {
	c := &Contents{}
	if len(algorithms) > 0 {
		c.Files = map[string]sri.Integrity{}
		visit = func(e Entry, content *bufio.Reader) error { return c.hash(e, content, algorithms) }
	}
	if r.content == nil {
		r.content = bufio.NewReaderSize(nil, 64<<10)
	}
	hasGyp := false
	var shrinkwrap []byte
	err := r.Walk(a, func(e Entry, content io.Reader) error {
		hasGyp = hasGyp || e.Name == "binding.gyp"
		if (e.Name == packagejson.Name || e.Name == shrinkwrapName) && e.Link == "" {
			head, err := io.ReadAll(io.LimitReader(content, packagejson.MaxSize))
			if err != nil {
				return err
			}
			if e.Name == shrinkwrapName {
				shrinkwrap = head
			} else {
				c.Declaration = Declare(head)
			}
			content = io.MultiReader(bytes.NewReader(head), content)
		}
		if visit == nil {
			return nil
		}
		r.content.Reset(content)
		return visit(e, r.content)
	})
	c.RunsOnInstall = c.RunsOnInstall || hasGyp
	if c.Claims.HasShrinkwrap = shrinkwrap != nil; c.Claims.HasShrinkwrap {
		c.Shrinkwrapped = readShrinkwrap(shrinkwrap)
	}
	return c, err
}

func (c *Contents) hash(e Entry, content *bufio.Reader, algorithms []sri.Algorithm) error {
	if e.Link != "" {
		if e.IsHardLink {
			empty, err := sri.Compute(strings.NewReader(""), algorithms...)
			empty = slices.DeleteFunc(empty, c.Files[e.Link].Contains) // or a chain of links would grow with each
			c.Files[e.Name] = slices.Concat(c.Files[e.Link], empty)
			return err
		}
		return nil
	}
	if head, _ := content.Peek(4); IsBinary(e.Name, head) {
		c.Binaries = append(c.Binaries, e.Name)
	}
	cr := ShebangCR(content)
	if cr < 0 || e.Size > maxScriptSize {
		hashes, err := sri.Compute(content, algorithms...)
		c.Files[e.Name] = hashes
		return err
	}
	whole, err := io.ReadAll(content)
	c.Files[e.Name] = nil
	for _, form := range [][]byte{whole, slices.Concat(whole[:cr], whole[cr+1:])} {
		for _, algorithm := range algorithms {
			c.Files[e.Name] = append(c.Files[e.Name], algorithm.Sum(form))
		}
	}
	return err
}

// maxScriptSize is the most that is held in memory to hash a script in two forms.
const maxScriptSize = 32 << 20
