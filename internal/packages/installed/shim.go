package installed

import (
	"maps"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// MaxShimSize is the most that is read of a file in .bin.
const MaxShimSize = 256 << 10

// A Shim is a script in .bin that starts a package's command. pnpm writes those, and so do npm and Yarn on Windows.
type Shim struct {
	// Targets are the files that it starts, from its own folder.
	Targets []string
	// Words are all the others in its code that the managers' own shims lack, sorted.
	Words []string
}

var (
	shimTarget = text.Regexp(`(?:\$basedir\w*"?/'?|%dp0%\\|%~dp0\\)(\.\.[/\\][^"'\n]*)`)
	// nodePathLine matches a line that does nothing but give NODE_PATH some quoted folders.
	nodePathLine = text.Regexp(`^(?:(?:export NODE_PATH|\$new_node_path)=(?:"(?:[^"$\x60]|\$\w)*"|'[^']*'|[:/])+|@SET "NODE_PATH=[^"]*")$`)
)

// usualWords are those of the shims for sh, cmd and PowerShell that npm 11 and pnpm 8 to 12 write.
var usualWords = sync.OnceValue(func() map[string]bool {
	return collect.Set(strings.Fields(`_prog _undefined_ a args b basedir basedir_abs basedir_win bin call caller_path caller_path_set
		case cd cdpath command comspec converted cygpath cygwin defined definition dev dir dirname do done dp0 e echo elif else endlocal
		env env_node_path esac exe exec exist exit expectinginput fi find_dp0 g goto helper_path hops if in input isnullorempty
		iswindows js l lastexitcode link lt mingw msys mycommand myinvocation n ne new_node_path node node_modules node_path not nul
		null off or os p parent path pathext pathsep printf proc prog_exe psversion psversiontable pwd pwsh r read readlink rest ret
		run_helper s sed set setlocal sh split start string target test then title true uname unset usr v version w while wsl2
		wslpath x z`))
})

// ReadShim reads a file in .bin. Where git makes no links, such a file holds just the path of its target.
func ReadShim(src string) (shim Shim) {
	if strings.HasPrefix(src, "../") && !strings.ContainsAny(src, " \t\n;&|$`") {
		return Shim{Targets: []string{src}}
	}
	var code strings.Builder
	for line := range strings.Lines(src) {
		line = strings.TrimSpace(line)
		isComment := strings.HasPrefix(line, "#") && !strings.HasPrefix(line, "#!")
		if isComment || nodePathLine().MatchString(line) {
			continue
		}
		if !strings.Contains(line, "..") { // most lines are spared the search
			code.WriteString(line + "\n")
			continue
		}
		for _, match := range shimTarget().FindAllStringSubmatch(line, -1) {
			shim.Targets = append(shim.Targets, strings.ReplaceAll(match[1], `\`, "/"))
			line = strings.Replace(line, match[1], "", 1)
		}
		code.WriteString(line + "\n")
	}
	shim.Targets = slices.Compact(shim.Targets)
	shim.Words = slices.DeleteFunc(Words(code.String()), func(word string) bool { return usualWords()[word] })
	return shim
}

// Words returns those of a script, each once and in lower case.
func Words(script string) []string {
	isOutsideWord := func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	words := map[string]bool{}
	for word := range strings.FieldsFuncSeq(strings.ToLower(script), isOutsideWord) {
		words[strings.TrimLeft(word, "0123456789")] = true
	}
	delete(words, "")
	return slices.Sorted(maps.Keys(words))
}
