package imports

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"net/netip"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// content returns the text between the quotes of a literal, or of one part of a template.
func (l *lexer) content(t *token) []byte {
	end := t.end - 1
	if t.kind == substitute && l.src[end-1] == '$' {
		end--
	}
	return l.src[t.start+1 : max(end, t.start+1)]
}

// isSecret reports whether a word names a file, a folder or a variable that is known to hold credentials.
func isSecret(word []byte) bool {
	switch string(word) {
	case ".npmrc", ".yarnrc.yml", ".netrc", ".pypirc", ".git-credentials", ".ssh", "id_rsa", "id_ed25519", "authorized_keys",
		".aws", ".azure", ".kube", ".docker", ".gnupg", "application_default_credentials.json", ".bash_history", ".zsh_history",
		"wallet.dat", "logins.json", "key4.db", "login.keychain-db", "_authToken",
		"NPM_TOKEN", "NODE_AUTH_TOKEN", "GITHUB_TOKEN", "GH_TOKEN", "ACTIONS_RUNTIME_TOKEN", "ACTIONS_ID_TOKEN_REQUEST_TOKEN",
		"AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN", "GOOGLE_APPLICATION_CREDENTIALS":
		return true
	}
	return false
}

var secretVariable = text.Regexp(`(?i)(?:^|_)(?:TOKEN|SECRET|PASSWORD|MNEMONIC|(?:API|ACCESS|PRIVATE|SECRET)_?KEY)$`)

// seeProperty handles a name after a dot.
func (s *scanner) seeProperty(t *token) {
	spelling := s.text(t)
	switch owner := s.text(s.at(-2)); {
	case string(owner) == "env":
		if isSecret(spelling) || secretVariable().Match(spelling) {
			s.watch.note(Secret, string(spelling), t.start)
		}
	case string(spelling) == "cookie" && string(owner) == "document":
		s.watch.note(Secret, "document.cookie", t.start)
	case string(spelling) == "ethereum" && s.isGlobalObject(-2):
		s.watch.note(Secret, "window.ethereum", t.start)
	case string(spelling) == "sendBeacon" && s.at(1).kind == '(':
		s.watch.note(Call, "sendBeacon", t.start)
	}
}

var endsWord = byteSet(" \t\n/\\\"'$={}:;|<>@")

// seeText handles a string, or one part of a template. A long one is prose or data.
func (s *scanner) seeText(t *token) {
	const minSize, maxSize = 4, 400
	if size := t.end - t.start; size < minSize+2 || size > maxSize {
		return
	}
	content := s.content(t)
	isVariable := s.at(-1).kind == '[' && s.spelled(-2, "env")
	if isVariable && secretVariable().Match(content) {
		s.watch.note(Secret, string(content), t.start)
		return
	}
	start, hasDot := 0, false
	for i := 0; i <= len(content); i++ {
		if i < len(content) && !endsWord[content[i]] {
			hasDot = hasDot || content[i] == '.'
			continue
		}
		if isSecret(content[start:i]) {
			s.watch.note(Secret, string(content[start:i]), t.start)
		}
		start = i + 1
	}
	if hasDot {
		s.seeHost(t, content)
	} else if host := hostOf(decodedURL(content)); host != "" {
		s.watch.note(Contact, host, t.start)
	}
}

var (
	// A URL within a sentence is a link for people, unless a command takes it.
	urlToUse = text.Regexp(`(?i)^(?:.*\b(?:curl|wget|iwr|Invoke-WebRequest)\b.*?)?(?:https?|wss?|ftp)://(?:[^/\s@]*@)?([\w.-]+)`)
	hostName = text.Regexp(`^[\w-]+(?:\.[\w-]+)+$`)
)

func (s *scanner) seeHost(t *token, content []byte) {
	host := hostOf(content)
	isOption := s.at(-1).kind == ':' && s.spelled(-2, "host", "hostname")
	if host == "" && (isOption || isAddress(content)) {
		host = remoteHost(content)
	}
	isRequested := s.at(-1).kind == '(' && s.spelled(-2, "get", "post", "put", "request", "fetch", "axios", "got", "sendBeacon", "WebSocket")
	isSource := s.at(-1).kind == '=' && s.spelled(-2, "src") && s.at(-2).property
	isBase := s.at(-1).kind == ',' && s.spelled(-2, "url") && s.at(1).kind == ')' // only there to make new URL(request.url) parse
	switch {
	case host == "", isBase:
	case isRequested, isSource:
		s.watch.note(Contact, host, t.start)
	default:
		s.watch.note(Host, host, t.start)
	}
}

// hostOf returns that of the URL in a text, or "".
func hostOf(content []byte) string {
	if !bytes.Contains(content, []byte("://")) {
		return ""
	}
	if match := urlToUse().FindSubmatch(content); match != nil {
		return remoteHost(match[1])
	}
	return ""
}

func isAddress(content []byte) bool {
	if !isDigit(content[0]) || bytes.Count(content, []byte(".")) != 3 {
		return false
	}
	_, err := netip.ParseAddr(string(content))
	return err == nil
}

// remoteHost returns "" for what is no host's name, or names the machine itself.
func remoteHost(spelling []byte) string {
	host := strings.ToLower(strings.TrimSuffix(string(spelling), "."))
	address, err := netip.ParseAddr(host)
	isOwn := err == nil && (address.IsLoopback() || address.IsUnspecified())
	if isOwn || !hostName().MatchString(host) {
		return ""
	}
	return host
}

// decodedURL returns what a text stands for if that starts with "http", in base64 or in hexadecimal.
func decodedURL(content []byte) (decoded []byte) {
	switch { // what comes before an error will do
	case bytes.HasPrefix(content, []byte("aHR0c")):
		decoded, _ = base64.RawStdEncoding.AppendDecode(nil, bytes.TrimRight(content, "="))
	case bytes.HasPrefix(content, []byte("68747470")):
		decoded, _ = hex.AppendDecode(nil, content)
	}
	return decoded
}
