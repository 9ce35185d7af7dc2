package sri

import (
	"encoding/base64"
	"errors"
	"fmt"
	"strings"
)

// Parse reads an SRI string as Node does: tokens are separated by spaces or tabs, base64 padding is
// optional, and one malformed token spoils the whole string. A string with no token is an error
// too, as it could match nothing.
func Parse(s string) (Integrity, error) {
	var in Integrity
	for token := range strings.FieldsFuncSeq(s, func(r rune) bool { return r == ' ' || r == '\t' }) {
		h, err := parseToken(token)
		if err != nil {
			return nil, err
		}
		in = append(in, h)
	}
	if len(in) == 0 {
		return nil, errors.New("it holds no hash")
	}
	return in, nil
}

func parseToken(token string) (Hash, error) {
	expression, options, _ := strings.Cut(token, "?")
	name, encoded, found := strings.Cut(expression, "-")
	if !found {
		return Hash{}, fmt.Errorf("%.40q does not start with sha256-, sha384- or sha512-", token)
	}
	algorithm, err := ParseAlgorithm(name)
	if err != nil {
		return Hash{}, err
	}
	digest, ok := decodeDigest(encoded)
	if !ok {
		return Hash{}, fmt.Errorf("the %s digest is not standard base64", algorithm)
	}
	if strings.ContainsFunc(options, func(r rune) bool { return r < '!' || r > '~' }) {
		return Hash{}, fmt.Errorf("the options of the %s hash are not printable ASCII", algorithm)
	}
	return Hash{Algorithm: algorithm, Digest: digest, Options: options}, nil
}

func decodeDigest(encoded string) ([]byte, bool) {
	encoded = strings.TrimSuffix(strings.TrimSuffix(encoded, "="), "=")
	if encoded == "" || strings.ContainsAny(encoded, "\r\n") { // the decoder would skip line breaks
		return nil, false
	}
	// Node drops a last character that cannot make up a byte. Completing it lets the decoder vet it.
	size := base64.RawStdEncoding.DecodedLen(len(encoded))
	if len(encoded)%4 == 1 {
		encoded += "A"
	}
	digest, err := base64.RawStdEncoding.DecodeString(encoded)
	if err != nil {
		return nil, false
	}
	return digest[:size], true
}
