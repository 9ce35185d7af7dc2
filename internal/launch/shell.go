package launch

import (
	"errors"
	"path"
	"slices"
	"strings"

	"mvdan.cc/sh/v3/syntax"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// The shell parser recurses, so what it is given is bounded.
const (
	maxScript  = 1 << 20
	maxNesting = 500

	tooLarge = "it is larger than the limit of 1 MiB"
)

// script adds the commands of a shell script.
func (f *File) script(script Word) { f.nestedScript(script, 0) }

func (f *File) nestedScript(script Word, depth int) {
	problem := func(offset int, message string) {
		offset = min(offset, len(script.Text))
		f.notParsed(f.Place(script.slice(offset, offset)), message, script.Text)
	}
	const maxShells = 8
	if depth > maxShells || len(script.Text) > maxScript || nesting(script.Text) > maxNesting {
		problem(0, "it is too long or too deeply nested")
		return
	}
	parsed, err := syntax.NewParser().Parse(strings.NewReader(maskExpressions(asciiOnly(script.Text))), "")
	if parseErr, ok := errors.AsType[syntax.ParseError](err); ok {
		problem(int(parseErr.Pos.Offset()), parseErr.Text)
		return
	}
	if err != nil {
		problem(0, err.Error())
		return
	}
	f.walk(script, parsed, depth)
}

// walk adds the commands under a node. A change of directory lasts to the end of its shell.
func (f *File) walk(script Word, shell syntax.Node, depth int) {
	defer func(dir string) { f.origin.Dir = dir }(f.origin.Dir)
	syntax.Walk(shell, func(node syntax.Node) bool {
		switch node.(type) {
		case *syntax.Subshell, *syntax.CmdSubst, *syntax.FuncDecl:
			if node != shell {
				f.walk(script, node, depth)
				return false
			}
		}
		if c := script.command(node); len(c.Env)+len(c.Args) > 0 {
			f.add(c, depth)
			f.origin.Dir = f.dirAfter(c)
		}
		return true
	})
}

// asciiOnly keeps offsets as they are, and spares the parser bytes that are not UTF-8.
func asciiOnly(s string) string {
	b := []byte(s)
	for i, c := range b {
		if c >= 0x80 || c == 0 {
			b[i] = '_'
		}
	}
	return string(b)
}

var expression = text.Regexp(`\$\{\{[^$]*?\}\}`)

// maskExpressions turns each ${{ … }} of a workflow into a variable of the same length.
func maskExpressions(script string) string {
	return expression().ReplaceAllStringFunc(script, func(e string) string { return "${" + strings.Repeat("_", len(e)-len("${}")) + "}" })
}

// nesting estimates how deeply brackets and compound commands nest.
func nesting(script string) (deepest int) {
	depth := 0
	for word := range strings.FieldsFuncSeq(script, func(r rune) bool { return r <= ' ' || r == ';' }) {
		switch word {
		case "if", "while", "until", "for", "case":
			depth++
		case "fi", "done", "esac":
			depth--
		}
		depth += strings.Count(word, "(") + strings.Count(word, "{") + strings.Count(word, "[")
		deepest = max(deepest, depth)
		depth = max(0, depth-strings.Count(word, ")")-strings.Count(word, "}")-strings.Count(word, "]"))
	}
	return deepest
}

// isRunner reports whether a program takes whole commands as arguments.
func isRunner(program Word) bool {
	return slices.Contains([]string{"concurrently", "nodemon", "watchexec", "cross-env-shell", "su"}, path.Base(program.Text))
}

// assign adds a command that only sets a variable.
func (f *File) assign(name, value Word) {
	var b wordBuilder
	b.add(name)
	b.add(name.end().spelled("="))
	b.add(value)
	f.add(Command{Env: []Word{b.word()}}, 0)
}

// add adds a command, and the commands of a script that it hands to a shell.
func (f *File) add(c Command, depth int) {
	c.origin = f.origin
	f.Commands = append(f.Commands, c)
	number := len(f.Commands)
	f.addInner(c, depth)
	f.Commands[number-1].inner = len(f.Commands) - number
}

func (f *File) addInner(c Command, depth int) {
	if runner := slices.IndexFunc(c.Args, isRunner); runner >= 0 && !c.IsPrinter() {
		for _, arg := range c.Args[runner+1:] {
			if strings.Contains(arg.Text, " ") {
				f.nestedScript(arg, depth+1)
			}
		}
		return
	}
	shell := slices.IndexFunc(c.Args, func(w Word) bool { return IsShell(w.Text) })
	for i := shell + 1; shell >= 0 && i+1 < len(c.Args) && strings.HasPrefix(c.Args[i].Text, "-"); i++ {
		if option := c.Args[i].Text; !strings.HasPrefix(option, "--") && strings.Contains(option, "c") {
			f.nestedScript(c.Args[i+1], depth+1)
			return
		}
	}
}

// command returns the simple command that a node of the script w is, if it is one.
func (w Word) command(node syntax.Node) (c Command) {
	var assigns []*syntax.Assign
	switch node := node.(type) {
	case *syntax.CallExpr:
		assigns = node.Assigns
		for _, arg := range node.Args {
			var b wordBuilder
			w.unquote(&b, arg.Parts, false)
			c.Args = append(c.Args, b.word())
		}
	case *syntax.DeclClause:
		assigns = node.Args
	}
	for _, assign := range assigns {
		if assign.Name != nil && assign.Value != nil {
			var b wordBuilder
			b.add(w.between(assign.Pos(), assign.Value.Pos()))
			w.unquote(&b, assign.Value.Parts, false)
			c.Env = append(c.Env, b.word())
		}
	}
	return c
}

func (w Word) between(start, end syntax.Pos) Word {
	last := min(int(end.Offset()), len(w.Text))
	return w.slice(min(int(start.Offset()), last), last)
}

func (w Word) unquote(b *wordBuilder, parts []syntax.WordPart, inQuotes bool) {
	for _, part := range parts {
		written := w.between(part.Pos(), part.End())
		switch part := part.(type) {
		case *syntax.Lit:
			unescape(b, written.slice(0, len(strings.TrimSuffix(written.Text, "\r"))), inQuotes)
		case *syntax.SglQuoted:
			_, inner, _ := written.Cut("'")
			b.add(inner.slice(0, max(len(inner.Text)-1, 0)))
		case *syntax.DblQuoted:
			b.add(written.slice(0, 0))
			w.unquote(b, part.Parts, true)
		default:
			b.add(written)
		}
	}
}

func unescape(b *wordBuilder, w Word, inQuotes bool) {
	for {
		before, after, found := w.Cut(`\`)
		b.add(before)
		switch {
		case !found || after.Text == "":
			return
		case after.Text[0] == '\n' || after.Text[0] == '\r':
			_, w, _ = after.Cut("\n")
			continue
		case inQuotes && !strings.ContainsAny(after.Text[:1], "\"$`\\"):
			b.add(w.slice(len(before.Text), len(before.Text)+1))
		}
		b.add(after.slice(0, 1))
		w = after.slice(1, len(after.Text))
	}
}

// Fields splits the value of a variable such as NODE_OPTIONS into words, at spaces that are not in
// double quotes or in a substitution.
func (w Word) Fields() (fields []Word) {
	var b wordBuilder
	quoted, depth := false, 0
	for i := range len(w.Text) + 1 {
		switch {
		case i == len(w.Text), w.Text[i] <= ' ' && !quoted && depth == 0:
			if b.text.Len() > 0 {
				fields = append(fields, b.word())
				b = wordBuilder{}
			}
		case w.Text[i] == '"':
			quoted = !quoted
		default:
			depth = max(0, depth+strings.Count(w.Text[i:i+1], "(")-strings.Count(w.Text[i:i+1], ")"))
			b.add(w.slice(i, i+1))
		}
	}
	return fields
}
