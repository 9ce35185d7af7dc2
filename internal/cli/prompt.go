package cli

import (
	"bufio"
	"cmp"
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

type reply string

const (
	yes   reply = "yes"
	no    reply = "no"
	later reply = "later"
)

// newPrompt returns nil if there is no one to ask.
func (a *app) newPrompt() *prompt {
	if !isTerminal(a.Stdin) || !isTerminal(a.Stderr) {
		return nil
	}
	return &prompt{bufio.NewScanner(a.Stdin), a.Stderr, a.showsColor(a.Stderr), a.clock}
}

// choose returns one of the choices, which the user may give by its first letter. There is no default, as an answer
// is recorded. At the end of input it returns "".
func (p *prompt) choose(background view.View, question string, choices ...string) (string, error) {
	if err := background.WriteText(p.out, p.color); err != nil {
		return "", err
	}
	defer fmt.Fprintln(p.out)
	p.clock.stop()
	defer p.clock.restart()
	var letters []string
	for _, choice := range choices {
		letters = append(letters, choice[:1])
	}
	for {
		fmt.Fprint(p.out, question, " [", strings.Join(letters, "/"), "] ")
		if !p.in.Scan() {
			return "", p.in.Err()
		}
		said := strings.ToLower(strings.TrimSpace(p.in.Text()))
		for _, choice := range choices {
			if said == choice || said == choice[:1] {
				return choice, nil
			}
		}
	}
}

// ask takes the end of input for "later", which puts off all that is left.
func (p *prompt) ask(background view.View, question string) (reply, error) {
	said, err := p.choose(background, question, string(yes), string(no), string(later))
	return cmp.Or(reply(said), later), err
}
