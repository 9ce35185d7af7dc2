package powers

import (
	"bytes"
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/text"
)

const bindingGyp = "binding.gyp"

// A gypFile is what a file of gyp's says that may lead to other code. Its conditions are not worked out, so every
// branch counts.
type gypFile struct {
	// includes are the paths of other such files.
	includes []string
	// commands are the texts that it expands or lists as an action. A script's name counts too, as a variable may
	// carry it to a command.
	commands []string
}

func isNamedAsGyp(name string) bool { return path.Ext(name) == ".gyp" || path.Ext(name) == ".gypi" }

var gypStart = text.Regexp(`^(?:\s|#.*)*\{`)

// mayBeGyp allows for an include of any name.
func mayBeGyp(name string, src []byte) bool {
	has := func(word string) bool { return bytes.Contains(src, []byte(word)) }
	return isNamedAsGyp(name) || (gypStart().Match(src) && slices.ContainsFunc([]string{"<!", ">!", "^!", "includes", "action"}, has))
}

var (
	// A file of gyp's is a literal of Python. An unclosed string takes the rest, or each would be read to the end.
	gypToken = text.Regexp(`#.*|(?s:'''.*?(?:'''|$)|""".*?(?:"""|$)|'(?:[^'\\]|\\.?)*(?:'|$)|"(?:[^"\\]|\\.?)*(?:"|$))|[][{}:,]`)
	// The forms are <!(command), <!@(command) and <!pymod_do_main(module), each also with > or ^.
	gypExpansion = text.Regexp(`[<>^]!@?(\w*)\(`)
	gypEscapes   = strings.NewReplacer("\\\n", "", `\\`, `\`, `\'`, `'`, `\"`, `"`, `\n`, "\n")
)

func parseGyp(src []byte) *gypFile {
	var g gypFile
	var key, text string // key is the last, whatever its depth: the lists that matter hold only strings
	var action []string
	for len(src) > 0 {
		at := gypToken().FindIndex(src)
		if at == nil {
			break
		}
		token := string(src[at[0]:at[1]])
		src = src[at[1]:]
		switch token[0] {
		case '#':
		case '\'', '"':
			quotes := 1
			if len(token) >= 6 && token[1] == token[0] {
				quotes = 3
			}
			text += gypEscapes.Replace(token[quotes:max(len(token)-quotes, quotes)]) // Python joins neighbours
			if len(text) < maxShellSize {
				continue
			}
			fallthrough
		default:
			if token == ":" {
				key = strings.TrimRight(text, "+=?%")
			} else if g.add(key, text); key == "action" && text != "" {
				action = append(action, text)
			}
			if token == "]" && len(action) > 0 {
				g.commands = append(g.commands, strings.Join(action, " "))
				action = nil
			}
			text = ""
		}
	}
	return &g
}

// add takes one string, and the key that it stands under.
func (g *gypFile) add(key, text string) {
	file, _, _ := strings.Cut(text, ":") // a dependency is "file.gyp:target"
	switch expansion := gypExpansion().FindStringSubmatchIndex(text); {
	case expansion != nil:
		command := strings.TrimSuffix(text[expansion[1]:], ")")
		if text[expansion[2]:expansion[3]] == "pymod_do_main" {
			module, _, _ := strings.Cut(command, " ")
			command = strings.ReplaceAll(module, ".", "/") + ".py"
		}
		g.commands = append(g.commands, command)
	case text == "":
	case key == "includes", isNamedAsGyp(file):
		g.includes = append(g.includes, file)
	case js.IsScript(text), isNamedAsShell(text), path.Ext(text) == ".py":
		g.commands = append(g.commands, "./"+text)
	}
}

func (g *gypFile) size() (n int) {
	for _, text := range slices.Concat(g.includes, g.commands) {
		n += len(text) + 16
	}
	return n
}

// gypReach returns all that gyp may read and run for one of its files, which comes first. Sources of C and C++ are
// compiled and not run, so they do not count.
func (t *tree) gypReach(first string) launch.Reach {
	root := path.Dir(first)
	files := &reached{has: map[string]bool{}}
	files.add(first)
	var commands []launch.Text
	for done := 0; done < len(files.files); done++ { //nolint:intrange // the list grows
		dir, g := path.Dir(files.files[done]), t.files[files.files[done]].gyp
		if g == nil {
			continue
		}
		for _, include := range g.includes {
			include = include[strings.LastIndexByte(include, ')')+1:] // after a variable, such as <(DEPTH)
			files.add(slices.Concat(t.resolve(path.Join(dir, include)), t.resolve(path.Join(root, include)))...)
		}
		for _, command := range g.commands {
			commands = append(commands, launch.Text{Dir: dir, Command: command})
		}
	}
	reach := launch.TextsMayRun(archive{t}, root, commands)
	reach.Files = slices.Concat(files.files, slices.DeleteFunc(reach.Files, isCompiled))
	return reach
}

func isCompiled(name string) bool {
	return slices.Contains([]string{".c", ".cc", ".cpp", ".cxx", ".h", ".hh", ".hpp", ".m", ".mm", ".s", ".S", ".asm"}, path.Ext(name))
}
