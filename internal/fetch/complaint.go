package fetch

import (
	"regexp"
	"slices"
	"strings"
)

// A complaint is the standard error of an npm that failed, and its exit status.
type complaint string

var (
	errorLine = regexp.MustCompile(`(?m)^npm (?:error|ERR!) +(.*\S)`)
	errorCode = regexp.MustCompile(`(?m)^npm (?:error|ERR!) code (\w+)`)
	// outageCode matches the failures of the network, of TLS, of the server and of the login.
	outageCode = regexp.MustCompile(`^(ECONN|ENOTFOUND|EAI_|ENET|EHOST|EPROTO|ENOTCACHED|FETCH_ERROR|E5\d\d|E40[17]|E429|ENEEDAUTH)|TIMEOUT|TIMEDOUT|CERT|SIGNATURE`)
)

func (c complaint) code() string {
	if match := errorCode.FindStringSubmatch(string(c)); match != nil {
		return match[1]
	}
	return ""
}

// isOutage reports whether any other package of the registry is likely to fail in the same way.
func (c complaint) isOutage() bool { return outageCode.MatchString(c.code()) }

func (c complaint) isAbsence() bool { return c.code() == "E404" || c.code() == "ETARGET" }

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
	for _, match := range errorLine.FindAllStringSubmatch(string(c), -1) {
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
