package entrypoint

import "github.com/lockguard-dev/lockguard/internal/text"

// LearnCommand returns the command that watches the program start, as nearly as it is known.
func (p *Program) LearnCommand() string {
	const prefix = "lockguard run --learn -- "
	for _, point := range p.Points {
		switch {
		case !point.IsStarted || point.File != "package.json":
		case point.Label == "start":
			return prefix + "npm start"
		case isStartScript(point.Label):
			return prefix + "npm run " + text.ShellWord(point.Label)
		}
	}
	return prefix + "COMMAND"
}
