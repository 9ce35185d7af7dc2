package cli

import (
	"bufio"
	"fmt"
	"io"
	"strings"
)

// A prompt asks the user on the terminal.
type prompt struct {
	in  *bufio.Scanner
	out io.Writer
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
	return &prompt{bufio.NewScanner(a.Stdin), a.Stderr}
}

// ask has no default, as both answers are recorded. The end of input puts off all that is left.
func (p *prompt) ask(background, question string) (reply, error) {
	fmt.Fprint(p.out, background)
	defer fmt.Fprintln(p.out)
	for fmt.Fprint(p.out, question, " [y/n/l] "); p.in.Scan(); fmt.Fprint(p.out, question, " [y/n/l] ") {
		switch strings.ToLower(strings.TrimSpace(p.in.Text())) {
		case "y", "yes":
			return yes, nil
		case "n", "no":
			return no, nil
		case "l", "later":
			return later, nil
		}
	}
	return later, p.in.Err()
}
