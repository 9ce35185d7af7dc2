package launch

import (
	"path"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
)

var (
	makeAssignment = text.Regexp(`^(?:(?:export|override)\s+)*(\w+)\s*(\+|\?|!|:{0,3})=`)
	// makeReference matches an escaped dollar too, so that what follows that is left to the shell.
	makeReference = text.Regexp(`\$\$|\$\(\w+\)|\$[<^+|%]`)
)

func isMakefile(name string) bool {
	return slices.Contains([]string{"Makefile", "makefile", "GNUmakefile"}, path.Base(name)) || path.Ext(name) == ".mk"
}

// makefile adds the variables, and each line of a recipe.
func (f *File) makefile(rest Word) {
	for rest.Text != "" {
		isRecipe := rest.Text[0] == '\t'
		var line Word
		line, rest = continuedLine(rest)
		line = asShell(line.trimSpace())
		if isRecipe {
			f.script(line.slice(len(line.Text)-len(strings.TrimLeft(line.Text, "@-+ ")), len(line.Text)))
			continue
		}
		line, _, _ = line.Cut("#")
		if match := makeAssignment().FindStringSubmatchIndex(line.Text); match != nil {
			name := line.slice(match[2], match[3])
			if line.Text[match[4]:match[5]] == "+" {
				name = name.spelled(name.Text + "+")
			}
			f.assign(name, line.slice(match[1], len(line.Text)).trimSpace())
		} else if target, after, isRule := line.Cut(":"); isRule {
			f.origin.Name = strings.TrimSpace(target.Text)
			if _, recipe, isInline := after.Cut(";"); isInline {
				f.script(recipe)
			}
		}
	}
}

// continuedLine joins the lines that end in a backslash.
func continuedLine(src Word) (line, rest Word) {
	var b wordBuilder
	for rest = src; ; {
		line, rest, _ = rest.Cut("\n")
		part, continues := strings.CutSuffix(strings.TrimSuffix(line.Text, "\r"), `\`)
		b.add(line.slice(0, len(part)))
		if !continues {
			return b.word(), rest
		}
		b.add(line.end().spelled(" "))
	}
}

// asShell spells make's variables as the shell's.
func asShell(line Word) Word {
	line.Text = makeReference().ReplaceAllStringFunc(line.Text, func(reference string) string {
		switch {
		case reference == "$$":
			return reference
		case len(reference) == len("$<"):
			return "$_"
		}
		return "${" + reference[len("$("):len(reference)-1] + "}"
	})
	return line.withSingleDollars()
}
