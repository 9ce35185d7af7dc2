package proof

import (
	"bytes"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/packages/installed"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/tarball"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/sri"
)

// A command is one name in a .bin folder.
type command struct {
	path, name string
	// words are those of a shim that neither the managers nor its target's first line account for.
	words []string
}

// checkCommands requires each name in .bin to start a file that an installed package offers under that name. Where two
// packages offer one name, it may be either.
func (s *survey) checkCommands(folders []installed.Modules) {
	offers := s.offers()
	var shims []command
	for _, modules := range folders {
		bin, kind := s.snapshot.Lookup(modules.Dir + "/.bin")
		if kind == repo.Outside {
			s.stray(&s.found.Unknown, modules.Dir+"/.bin", ".bin", "it leads out of the repository")
		}
		if kind != repo.Folder {
			continue
		}
		for _, e := range s.snapshot.ReadDir(bin) {
			c := command{path: bin + "/" + e.Name, name: e.Name}
			switch {
			case e.Name == ".DS_Store" || e.Kind == repo.Folder:
			case e.Kind == repo.Link:
				s.checkTarget(c, c.path, offers[c.name])
			case e.Kind == repo.File && !s.isShipped(c.path):
				if shim, isShim := s.checkFile(c, offers); isShim {
					shims = append(shims, shim)
				}
			}
		}
	}
	s.checkWords(shims)
}

// isShipped reports whether a file in a package's own .bin is its tarball's. Of a package that was not compared,
// which is reported already, it reports whether it may be.
func (p *Prover) isShipped(file string) bool {
	pkg := p.install.Of(file)
	if pkg == nil || pkg.Entry == nil {
		return false
	}
	if !pkg.IsCompared() {
		return len(pkg.claims.Bundled) > 0
	}
	if !pkg.shipsCommands {
		return false
	}
	sum := sri.Integrity{sri.SHA512.Sum(p.snapshot.Head(file, repo.MaxSize))}
	contents, err := p.Contents(pkg.Entry, facts.AlgorithmsOf(sum))
	return err == nil && facts.Match(sum, contents.Files[file[len(pkg.Dir)+1:]])
}

// An offer is a file that a package names as a command.
type offer struct {
	file string
	// entry is nil for a folder of the project's, and for a package that is stale or bundled.
	entry *lockfile.Package
}

// offers returns those of each folder that a name in node_modules leads to, and of the projects, by the command's name.
func (s *survey) offers() map[string][]offer {
	dirs := map[string]bool{}
	for _, dir := range s.places {
		dirs[dir] = true
	}
	for _, p := range s.graph.Projects {
		dirs[s.dirOf(p)] = true
	}
	offers := map[string][]offer{}
	for dir := range dirs {
		var entry *lockfile.Package
		var claims lockfile.Claims
		if pkg := s.install.byDir[dir]; pkg != nil {
			entry, claims = pkg.Entry, pkg.claims
		} else {
			claims = tarball.Declare(s.snapshot.Head(packagejson.In(dir), packagejson.MaxSize)).Claims
		}
		files := maps.Clone(claims.Commands)
		if claims.CommandFolder != "" && files == nil {
			files = s.commandsUnder(dir, claims.CommandFolder)
		}
		for name, file := range files {
			found, _ := s.snapshot.Lookup(path.Join(dir, file))
			offers[name] = append(offers[name], offer{found, entry})
		}
	}
	return offers
}

func (s *survey) commandsUnder(dir, folder string) map[string]string {
	files := map[string]string{}
	folder = path.Join("/", folder)[1:]
	if found, kind := s.snapshot.Lookup(path.Join(dir, folder)); kind == repo.Folder {
		s.snapshot.Walk(found, func(name string, _ repo.Kind) bool {
			files[path.Base(name)] = path.Join(folder, strings.TrimPrefix(name, found+"/"))
			return true
		})
	}
	return files
}

// checkTarget returns the file that a command starts, or "" if that is none or the wrong one.
func (s *survey) checkTarget(c command, target string, offers []offer) string {
	file, kind := "", repo.Outside
	if !repo.Within("..", target) {
		file, kind = s.snapshot.Lookup(target)
	}
	isOffered := func(o offer) bool { return o.file == file || s.standsIn(file, o) }
	switch {
	case kind == repo.Outside && len(s.install.Unreachable) > 0: // that note covers the package's commands
	case kind == repo.Outside:
		s.stray(&s.found.Misled, c.path, c.name, "this command leads out of the repository")
	case kind != repo.File: // it starts nothing
	case slices.ContainsFunc(offers, isOffered) || s.isOfRuntime(file):
		return file
	case len(offers) == 0 && s.isLeftBehind(c, file):
		s.stray(&s.found.Stale, c.path, ".bin/"+c.name, "of no listed package")
	default:
		s.stray(&s.found.Misled, c.path, c.name, "this command starts "+file+", which no installed package offers as "+text.Quote(c.name))
	}
	return ""
}

// standsIn allows for Bun, which links a command straight to the program in its package's optional dependency.
func (s *survey) standsIn(file string, o offer) bool {
	pkg := s.install.Of(file)
	if s.graph.Lockfile.Manager != lockfile.Bun || o.entry == nil || pkg == nil || pkg.Entry == nil {
		return false
	}
	return slices.ContainsFunc(o.entry.Edges, func(e lockfile.Edge) bool { return e.Need == lockfile.Optional && e.To == pkg.Entry })
}

// isOfRuntime allows for a Node that pnpm installs, whose commands only the lockfile names.
func (s *survey) isOfRuntime(file string) bool {
	pkg := s.install.Of(file)
	return pkg != nil && pkg.Entry != nil && pkg.Entry.Origin == lockfile.Remote && pkg.Entry.NeedsNoHash
}

// isLeftBehind reports whether a command is still that of a package which nothing leads to any more. A store keeps those.
func (s *survey) isLeftBehind(c command, file string) bool {
	dir, _ := js.Installed(file)
	if !storeFolder().MatchString(dir) {
		return false
	}
	offered, isOffered := tarball.Declare(s.snapshot.Head(packagejson.In(dir), packagejson.MaxSize)).Claims.Commands[c.name]
	return isOffered && path.Join(dir, offered) == file
}

// checkFile takes a command that is no link. It reports whether that is a shim with the right target.
func (s *survey) checkFile(c command, offers map[string][]offer) (command, bool) {
	ext := strings.ToLower(path.Ext(c.name))
	if slices.Contains([]string{".cmd", ".ps1", ".exe", ".bunx"}, ext) && offers[c.name] == nil {
		c.name = c.name[:len(c.name)-len(ext)]
	}
	src := s.snapshot.Head(c.path, installed.MaxShimSize+1)
	shim := installed.ReadShim(string(src))
	switch {
	case len(shim.Targets) > 0 && len(src) <= installed.MaxShimSize:
	case slices.ContainsFunc(offers[c.name], func(o offer) bool { return s.isCopy(c.path, o.file) }):
		return c, false
	case len(offers[c.name]) > 0 && (ext == ".exe" || ext == ".bunx"):
		s.stray(&s.found.Unknown, c.path, c.name, "it is a program that the manager wrote")
		return c, false
	default:
		s.stray(&s.found.Misled, c.path, c.name, "this command is no link or shim to a file that an installed package offers")
		return c, false
	}
	var file string
	for _, target := range shim.Targets {
		before := len(s.found.Misled) + len(s.found.Stale)
		file = s.checkTarget(c, path.Join(path.Dir(c.path), target), offers[c.name])
		if len(s.found.Misled)+len(s.found.Stale) > before {
			return c, false
		}
	}
	c.words = shim.Words
	if len(c.words) > 0 && file != "" {
		const maxShebang = 256
		shebang, _, _ := bytes.Cut(s.snapshot.Head(file, maxShebang), []byte("\n"))
		interpreter := append(installed.Words(string(shebang)), "bash", "cmd", "c", "powershell", "bun") // some go by the extension
		c.words = slices.DeleteFunc(c.words, func(word string) bool { return slices.Contains(interpreter, word) })
	}
	return c, file != "" || len(shim.Targets) == 1
}

// isCopy allows for a node_modules that was copied with its links followed.
func (s *survey) isCopy(name, original string) bool {
	content := s.snapshot.Head(name, repo.MaxSize)
	return content != nil && len(content) < repo.MaxSize && bytes.Equal(content, s.snapshot.Head(original, repo.MaxSize))
}

// checkWords takes a shim for edited if its unknown words are its alone. Several with the same may be a newer manager's.
func (s *survey) checkWords(shims []command) {
	counts := map[string]int{}
	ofKind := map[string]int{}
	for _, c := range shims {
		counts[strings.Join(c.words, " ")]++
		ofKind[strings.TrimPrefix(path.Base(c.path), c.name)]++
	}
	for _, c := range shims {
		switch isAlone := counts[strings.Join(c.words, " ")] == 1; {
		case len(c.words) == 0:
		case isAlone && ofKind[strings.TrimPrefix(path.Base(c.path), c.name)] > 1:
			s.stray(&s.found.Misled, c.path, c.name, "this command has code that the other shims lack: "+text.List(c.words, 4))
		default:
			s.stray(&s.found.Unknown, c.path, c.name, "its shim has the right target, and code that is not known")
		}
	}
}
