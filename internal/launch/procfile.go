package launch

import (
	"path"

	"github.com/lockguard-dev/lockguard/internal/text"
)

var processType = text.Regexp(`^[\w-]+$`)

func isProcfile(name string) bool { return path.Base(name) == "Procfile" }

// procfile adds the command of each line such as "web: node app.js".
func (f *File) procfile(rest Word) {
	f.origin.IsStart = true
	for rest.Text != "" {
		var line Word
		line, rest, _ = rest.Cut("\n")
		if name, command, found := line.trimSpace().Cut(":"); found && processType().MatchString(name.Text) {
			f.origin.Name = name.Text
			f.script(command)
		}
	}
}
