package lockfile

import "github.com/lockguard-dev/lockguard/internal/text"

// findCredentials notes where a URL holds a password or token, whether or not the file parses.
func (l *Lockfile) findCredentials(src []byte) {
	locator := text.NewLocator(src)
	for _, span := range text.Credentials(src) {
		if l.CredentialCount++; l.CredentialCount == 1 {
			l.FirstCredential = locator.Place(span.Start, span.End)
		}
	}
}
