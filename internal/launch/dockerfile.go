package launch

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

var heredoc = text.Regexp(`<<-?["']?(\w+)["']?`)

// A stage is what one FROM of a Dockerfile starts with.
type stage struct {
	// isDeno is set from Deno's own image on, whose entry point is deno.
	isDeno bool
	// entrypoint and cmd count from 1 in Commands, and are 0 unless that was given as an array.
	entrypoint, cmd int
}

// endStage puts the arguments in CMD behind the runtime, or the lockguard, that gets them.
func (f *File) endStage(s *stage) {
	defer func() { s.entrypoint, s.cmd = 0, 0 }()
	if s.cmd == 0 {
		return
	}
	cmd := &f.Commands[s.cmd-1]
	takesCommand := func(w Word) bool { return isOneOf(path.Base(w.Text), "deno node lockguard") }
	switch first := cmd.Args[0]; {
	case s.entrypoint > 0 && slices.ContainsFunc(f.Commands[s.entrypoint-1].Args, takesCommand):
		entrypoint := &f.Commands[s.entrypoint-1]
		entrypoint.Args = append(entrypoint.Args, cmd.Args...)
		f.Commands = slices.Delete(f.Commands, s.cmd-1, s.cmd)
	case s.isDeno && (strings.HasPrefix(first.Text, "-") || slices.Contains([]string{"run", "serve", "test", "bench", "repl"}, first.Text)):
		cmd.Args = slices.Insert(cmd.Args, 0, first.spelled("deno"))
	}
}

func (f *File) dockerfile(rest Word) {
	var s stage
	defer f.endStage(&s)
	for rest.Text != "" {
		var line Word
		line, rest = logicalLine(rest)
		if marker := heredoc().FindStringSubmatchIndex(line.Text); marker != nil {
			var body Word
			body, rest, _ = rest.Cut("\n" + line.Text[marker[2]:marker[3]])
			f.script(body) // a script to run now, or often one that is copied in to run later
			line = line.slice(0, marker[0])
		}
		f.instruction(&s, line)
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
		b.add(line.slice(0, len(part)))
		if !continues {
			break
		}
	}
	return b.word().trimSpace(), rest
}

// firstField parts a word at its first blank.
func firstField(w Word) (field string, rest Word) {
	i := strings.IndexAny(w.Text, " \t")
	if i < 0 {
		i = len(w.Text)
	}
	return w.Text[:i], w.slice(i, len(w.Text)).trimSpace()
}

func (f *File) instruction(s *stage, line Word) {
	keyword, rest := firstField(line)
	f.origin.IsStart = strings.EqualFold(keyword, "CMD") || strings.EqualFold(keyword, "ENTRYPOINT")
	defer func() { f.origin.IsStart = false }()
	for {
		for strings.HasPrefix(rest.Text, "--") { // such as --mount=…
			_, rest = firstField(rest)
		}
		if !strings.EqualFold(keyword, "ONBUILD") && !strings.EqualFold(keyword, "HEALTHCHECK") {
			break
		}
		keyword, rest = firstField(rest)
		s = &stage{} // what follows is not this stage's own command
	}
	switch strings.ToUpper(keyword) {
	case "FROM":
		f.endStage(s)
		s.isDeno = s.isDeno || strings.Contains(rest.Text, "deno")
	case "RUN":
		f.execOrScript(rest)
	case "CMD":
		s.cmd = f.execOrScript(rest)
	case "ENTRYPOINT":
		s.entrypoint = f.execOrScript(rest)
	case "ENV", "ARG":
		if name, value := firstField(rest); !strings.Contains(name, "=") && value.Text != "" { // ENV NAME value
			f.assign(rest.slice(0, len(name)), Word{strings.ReplaceAll(value.Text, `"`, " "), value.offsets})
		} else {
			f.script(rest)
		}
	}
}

// execOrScript adds the commands of either form. For an array it returns the command's number, from 1.
func (f *File) execOrScript(w Word) (number int) {
	args := execForm(w)
	if args == nil {
		f.script(w)
		return 0
	}
	number = len(f.Commands) + 1
	f.add(Command{Args: args}, 0)
	return number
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
