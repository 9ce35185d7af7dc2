package launch

import (
	"regexp"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/jsontree"
)

var heredoc = regexp.MustCompile(`<<-?["']?(\w+)["']?`)

func (f *File) dockerfile(rest Word) {
	for rest.Text != "" {
		var line Word
		line, rest = logicalLine(rest)
		if marker := heredoc.FindStringSubmatchIndex(line.Text); marker != nil {
			var body Word
			body, rest, _ = rest.Cut("\n" + line.Text[marker[2]:marker[3]])
			f.script(body) // a script to run now, or often one that is copied in to run later
			line = line.slice(0, marker[0])
		}
		f.instruction(line)
	}
}

// logicalLine joins continued lines, and drops the comments between them.
func logicalLine(src Word) (line, rest Word) {
	var b wordBuilder
	b.add(src.slice(0, 0))
	for rest = src; rest.Text != ""; {
		line, rest, _ = rest.Cut("\n")
		trimmed := strings.TrimRight(line.Text, " \t\r")
		if trimmed == "" || line.trimSpace().Text[0] == '#' {
			continue
		}
		part, continues := strings.CutSuffix(trimmed, `\`)
		if b.add(line.slice(0, len(part))); !continues {
			break
		}
	}
	return b.word().trimSpace(), rest
}

// firstField parts a word at its first blank.
func firstField(w Word) (field string, rest Word) {
	i := strings.IndexAny(w.Text+" ", " \t")
	return w.Text[:i], w.slice(i, len(w.Text)).trimSpace()
}

func (f *File) instruction(line Word) {
	keyword, rest := firstField(line)
	for strings.HasPrefix(rest.Text, "--") { // such as --mount=…
		_, rest = firstField(rest)
	}
	switch strings.ToUpper(keyword) {
	case "ONBUILD", "HEALTHCHECK":
		f.instruction(rest)
	case "RUN", "CMD", "ENTRYPOINT":
		if args := execForm(rest); args != nil {
			f.add(Command{Args: args}, 0)
		} else {
			f.script(rest)
		}
	case "ENV", "ARG":
		if name, value := firstField(rest); !strings.Contains(name, "=") && value.Text != "" { // ENV NAME value
			var b wordBuilder
			b.add(Word{name + "=", rest.offsets[:len(name)+2]})
			b.add(Word{strings.ReplaceAll(value.Text, `"`, " "), value.offsets})
			f.add(Command{Env: []Word{b.word()}}, 0)
		} else {
			f.script(rest)
		}
	}
}

// execForm returns the words of a JSON array of strings, or nil.
func execForm(w Word) (args []Word) {
	doc, err := jsontree.Parse([]byte(w.Text))
	if err != nil || !doc.Root.Is(jsontree.Array) {
		return nil
	}
	for _, item := range doc.Root.Members {
		if !item.Value.Is(jsontree.String) {
			return nil
		}
		args = append(args, w.slice(item.Value.Start, item.Value.End).fromJSON(item.Value.Text))
	}
	return args
}
