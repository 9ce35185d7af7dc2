package flags

import (
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// Deno's subcommands whose flags go on after the script, those that run nothing, and its options whose value may be the next word.
const (
	flagsAnywhere  = "test bench compile install i repl"
	startNoProgram = `add approve-scripts audit bump-version bundle cache check ci clean completions coverage create deploy doc
		fmt help info init jupyter link lint list lsp outdated pack publish remove sandbox task transpile types uninstall
		unlink update upgrade vendor why`
	denoValueOptions = `--app-name --arch --cert --conditions --config --coverage-threshold --engine --eval --eval-file --exclude
		--ext --filter --host --icon --import --import-map --include --inspect-publish-uid --junit-path --location --lock
		--log-level --min-dep-age --minimum-dependency-age --name --node-modules-linker --os --output --package --port
		--preload --related --repeats --reporter --require --retry --root --seed --shard --target`
)

// A denoLine is what a command line of Deno's says about permissions.
type denoLine struct {
	flagReader
	// subcommand is "" where Deno implies "run". flagsAt is the index of the argument after it.
	subcommand string
	flagsAt    int
	script     string
	// set is the -P flag, with the name that it gives as its text.
	set                *Arg
	config             string
	noConfig, noPrompt bool
}

// parseDeno reads the arguments that follow "deno".
func parseDeno(args []Arg, dir string) *denoLine {
	l := &denoLine{flagReader: flagReader{dir: dir}}
	for i := 0; i < len(args) && args[i].Text != "--"; i++ {
		switch a := args[i]; {
		case a.mayHideFlags():
			l.hidden(a)
		case strings.HasPrefix(a.Text, "-") && a.Text != "-":
			next := ""
			if i+1 < len(args) {
				next = args[i+1].Text
			}
			if l.option(a, next) {
				i++
			}
		case l.subcommand == "" && isOneOf(a.Text, startNoProgram):
			return &denoLine{subcommand: a.Text}
		case l.subcommand == "" && launch.DenoRuns(a.Text):
			l.subcommand = a.Text
			l.flagsAt = i + 1
		case l.script == "":
			l.script = a.Text
			if !isOneOf(l.subcommand, flagsAnywhere) {
				i = len(args)
			}
		}
	}
	l.finish()
	return l
}

func (l *denoLine) finish() {
	isAll := func(e permissions.Entry) bool { return e.All }
	isOther := func(e permissions.Entry) bool {
		return e.Side == permissions.Allow && !e.All && e.Kind != permissions.HRTime
	}
	if other := slices.IndexFunc(l.entries, isOther); other >= 0 && slices.ContainsFunc(l.entries, isAll) {
		e := l.entries[other]
		l.doubtf(Arg{At: e.At}, "Deno refuses --allow-%s beside --allow-all", e.Kind)
	}
	kept := permissions.CancelBare(slices.Concat(l.entries, l.computed))
	l.entries = kept[:len(kept)-len(l.computed)]
}

// option reads a long option or a cluster of short ones, and reports whether the next word is its value.
func (l *denoLine) option(a Arg, next string) (tookNext bool) {
	if strings.HasPrefix(a.Text, "--") {
		name, value, hasValue := strings.Cut(a.Text, "=")
		return l.long(a, name, value, hasValue, next)
	}
	names := map[byte]string{
		'A': "--allow-all", 'R': "--allow-read", 'W': "--allow-write", 'N': "--allow-net", 'E': "--allow-env", 'S': "--allow-sys",
		'I': "--allow-import", 'P': "--permission-set", 'c': "--config", 'L': "--log-level", 'o': "--output", 'n': "--name",
	}
	if l.subcommand == "x" {
		names['p'] = "--package"
	}
	for rest := a.Text[1:]; rest != "" && rest[0] != '='; {
		name := names[rest[0]]
		rest = rest[1:]
		endsCluster := rest == "" || !strings.ContainsAny(rest[:1], "ARWNESIPqr") || isOneOf(name, denoValueOptions)
		if name != "" && name != "--allow-all" && endsCluster {
			return l.long(a, name, strings.TrimPrefix(rest, "="), rest != "", next)
		}
		l.long(a, name, "", false, "")
	}
	return false
}

func (l *denoLine) long(a Arg, name, value string, hasValue bool, next string) (tookNext bool) {
	tookNext = !hasValue && isOneOf(name, denoValueOptions) && next != "" && !strings.HasPrefix(next, "-")
	if tookNext {
		value = next
	}
	switch side, kind, _ := strings.Cut(strings.TrimPrefix(name, "--"), "-"); {
	case name == "--allow-all":
		for _, kind := range permissions.Kinds() {
			l.add(a, permissions.Entry{Descriptor: permissions.Descriptor{Kind: kind}, Side: permissions.Allow, At: a.At, All: true})
		}
	case name == "--permission-set":
		l.set = &Arg{Text: value, At: a.At}
	case name == "--config":
		l.config = value
	case name == "--no-config":
		l.noConfig = true
	case name == "--no-prompt":
		l.noPrompt = true
	case isOneOf(side, "allow deny ignore") && kind != "" && kind != "scripts":
		l.permission(a, permissions.Side(side), kind, value, hasValue)
	}
	return tookNext
}

func (l *denoLine) permission(a Arg, side permissions.Side, name, list string, hasList bool) {
	kind, err := permissions.ParseKind(name)
	switch {
	case err != nil:
		l.doubtf(a, "Deno has no flag --%s-%s, as %v", side, name, err)
	case side == permissions.Ignore && !kind.MayIgnore():
		l.doubtf(a, "Deno has no flag %s: use --deny-%s", text.Quote("--ignore-"+name), name)
	case !hasList:
		l.addBare(a, kind, side)
	default:
		for value := range strings.SplitSeq(list, ",") {
			hosts := []string{""}
			if kind == permissions.Net && strings.HasPrefix(value, ":") && strings.Count(value, ":") == 1 {
				hosts = []string{"0.0.0.0", "127.0.0.1", "localhost"}
			}
			for _, h := range hosts {
				l.addValue(a, kind, side, h+value)
			}
		}
	}
}

// over returns the set that the flags make with a named one, in which each replaces its side of its kind.
func (l *denoLine) over(named *permissions.Set) *permissions.Set {
	if slices.ContainsFunc(l.entries, func(e permissions.Entry) bool { return e.All }) {
		return &permissions.Set{Entries: l.entries}
	}
	flags := &permissions.Set{Entries: slices.Concat(l.entries, l.computed)}
	joined := &permissions.Set{}
	for _, e := range named.Written() {
		if !flags.Has(e.Kind, e.Side) {
			e.Source = e.At
			e.At = l.set.At
			joined.Entries = append(joined.Entries, e)
		}
	}
	joined.Entries = append(joined.Entries, l.entries...)
	return joined
}
