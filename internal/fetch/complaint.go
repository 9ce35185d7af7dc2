package fetch

import (
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A complaint is the standard error of an npm that failed, and its exit status.
type complaint string

var (
	errorLine = text.Regexp(`(?m)^npm (?:error|ERR!) +(.*\S)`)
	errorCode = text.Regexp(`(?m)^npm (?:error|ERR!) code (\w+)`)
	// outageCode matches the failures of the network, of TLS, of the server and of the login.
	outageCode = text.Regexp(`^(ECONN|ENOTFOUND|EAI_|ENET|EHOST|EPROTO|ENOTCACHED|FETCH_ERROR|E5\d\d|E40[17]|E429|ENEEDAUTH)|TIMEOUT|TIMEDOUT|CERT|SIGNATURE`)
	// busyCode matches the outages that tend to pass.
	busyCode = text.Regexp(`^(E5\d\d|E408|E420|E429|ECONNRESET|EAI_AGAIN|EPIPE)$`)
)

func (c complaint) code() string {
	if match := errorCode().FindStringSubmatch(string(c)); match != nil {
		return match[1]
	}
	return ""
}

// isOutage reports whether any other package of the registry is likely to fail in the same way.
func (c complaint) isOutage() bool { return outageCode().MatchString(c.code()) || c.isBusy() }

func (c complaint) isBusy() bool { return busyCode().MatchString(c.code()) }

func (c complaint) isAbsence() bool { return c.code() == "E404" || c.code() == "ETARGET" }

// failure words an absence and a refusal without the package's name, so that many make one line.
func (c complaint) failure(spec Spec, registry string) Failure {
	f := Failure{Why: c.summary(), Help: c.help(spec, registry), IsAbsent: c.isAbsence()}
	switch host := rcfile.Host(registry); c.code() {
	case "E404":
		f.Why = "404 Not Found, from " + host
	case "E403":
		f.Why = "403 Forbidden, from " + host
	case "ETARGET":
		f.Why = "No matching version, at " + host
	}
	return f
}

// help returns the next step after a failure.
func (c complaint) help(spec Spec, registry string) string {
	flag := " --registry " + text.ShellWord(rcfile.ShowURL(registry))
	switch code := c.code(); {
	case code == "E404":
		return "if it is private, put its registry and a token in your own ~/.npmrc; if it was withdrawn, move to another release"
	case code == "ETARGET":
		return "if it was withdrawn, move to another release; if it is new, wait until the registry has it"
	case code == "E401", code == "E403", code == "ENEEDAUTH":
		return "put a token that may read it in your own ~/.npmrc, or log in: npm login" + flag
	case code == "ENOTCACHED":
		return "npm is set to stay offline: run fetch with npm_config_offline=false"
	case strings.Contains(code, "CERT"), strings.Contains(code, "SIGNATURE"):
		return "name the authority of the registry's certificate: npm config set cafile FILE"
	case c.isBusy():
		return "the registry is busy or down: fetch again later"
	case c.isOutage():
		return "check the network, and npm's settings for proxies, until this works: npm ping" + flag
	case slices.Contains([]string{"EACCES", "EPERM", "EROFS", "ENOSPC", "ENOTDIR", "EEXIST"}, code):
		return "set npm_config_cache to the absolute path of a folder that you can write to"
	}
	return "for npm's whole answer, run this outside the project: npm cache add " + spec.String()
}

// culprit returns the index of the package that a complaint is about, or -1 if that is not certain.
func (c complaint) culprit(batch []Spec) int {
	if len(batch) == 1 {
		return 0
	}
	return slices.IndexFunc(batch, func(spec Spec) bool {
		isMissingName := strings.Contains(string(c), "'"+spec.String()+"'")
		isMissingVersion := strings.Contains(string(c), " found for "+spec.String()+".\n")
		return isMissingName || isMissingVersion
	})
}

// summary returns the first line that describes the failure.
func (c complaint) summary() string {
	const maxLength = 200
	line, _, _ := strings.Cut(strings.TrimSpace(string(c)), "\n")
	for _, match := range errorLine().FindAllStringSubmatch(string(c), -1) {
		heading, _, _ := strings.Cut(match[1], " ")
		if !slices.Contains([]string{"code", "errno", "syscall", "path"}, heading) {
			line = strings.TrimPrefix(match[1], "notarget ")
			break
		}
	}
	if len(line) > maxLength {
		return strings.ToValidUTF8(line[:maxLength], "") + "..."
	}
	return line
}
