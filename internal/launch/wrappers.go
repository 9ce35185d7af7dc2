package launch

// A wrapper is a program that runs the rest of its arguments.
type wrapper struct {
	// valued lists the options whose value may be the next word.
	valued string
	// operands is how many words it takes before the command, such as a user.
	operands int
}

func wrapperNamed(name string) (w wrapper, found bool) {
	switch name {
	case "command", "nohup", "setsid", "tini", "dumb-init", "cross-env":
	case "env":
		w.valued = "-u --unset -C --chdir"
	case "exec":
		w.valued = "-a"
	case "time":
		w.valued = "-f --format -o --output"
	case "timeout":
		w = wrapper{"-s --signal -k --kill-after", 1}
	case "nice":
		w.valued = "-n --adjustment"
	case "sudo", "doas":
		w.valued = "-u --user -g --group"
	case "gosu", "su-exec":
		w.operands = 1
	case "xargs":
		w.valued = "-n -I -L -P -d"
	case "dotenv":
		w.valued = "-e -f -v"
	case "npx", "pnpx", "bunx":
		w.valued = "-p --package"
	default:
		return w, false
	}
	return w, true
}

// command returns the command in a wrapper's arguments.
func (w wrapper) command(args []Word) []Word {
	operands := w.operands
	for i := 0; i < len(args); i++ {
		switch {
		case isOneOf(args[i].Text, w.valued):
			i++
		case args[i].isOption():
		case operands > 0:
			operands--
		default:
			return args[i:]
		}
	}
	return nil
}
