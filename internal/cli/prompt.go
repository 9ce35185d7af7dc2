package cli

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/view"
)

// A prompt asks the user on the terminal.
type prompt struct {
	in    *bufio.Scanner
	out   io.Writer
	color bool
	clock clock
}

type reply byte

const (
	later reply = iota
	yes
	no
)

// newPrompt returns nil if there is no one to ask.
func (a *app) newPrompt() *prompt {
	if !isTerminal(a.Stdin) || !isTerminal(a.Stderr) {
		return nil
	}
	return &prompt{bufio.NewScanner(a.Stdin), a.Stderr, a.showsColor(a.Stderr), a.clock}
}

// ask has no default, as both answers are recorded. The end of input puts off all that is left.
func (p *prompt) ask(background view.View, question string) (reply, error) {
	if err := background.WriteText(p.out, p.color); err != nil {
		return later, err
	}
	defer fmt.Fprintln(p.out)
	p.clock.stop()
	defer p.clock.restart()
	for {
		fmt.Fprint(p.out, question, " [y/n/l] ")
		if !p.in.Scan() {
			return later, p.in.Err()
		}
		switch strings.ToLower(strings.TrimSpace(p.in.Text())) {
		case "y", "yes":
			return yes, nil
		case "n", "no":
			return no, nil
		case "l", "later":
			return later, nil
		}
	}
}
