package tarball

import (
	"bytes"
	"crypto/sha1"
	"encoding/base64"
	"fmt"
	"testing"
)

func indexLine(key, integrity string) string {
	record := fmt.Sprintf(`{"key":%q,"integrity":%s}`, key, integrity)
	return fmt.Sprintf("\n%x\t%s", sha1.Sum([]byte(record)), record)
}

func filledHash(algorithm string, with byte) string {
	return algorithm + "-" + base64.StdEncoding.EncodeToString(bytes.Repeat([]byte{with}, NewHash(algorithm).Size()))
}

func TestLastIntactRecordOfTheIndexCounts(t *testing.T) {
	t.Parallel()
	first := indexLine("k", `"`+filledHash("sha512", 1)+`"`)
	second := indexLine("k", `"`+filledHash("sha1", 3)+" "+filledHash("sha512", 2)+`"`)
	for name, c := range map[string]struct {
		bucket string
		want   byte
	}{
		"replaced":       {first + second, 2},
		"torn":           {first + second[:len(second)-9] + `"}`, 1},
		"of another key": {first + indexLine("other", `"`+filledHash("sha512", 2)+`"`), 1},
		"deleted":        {first + indexLine("k", "null"), 0},
		"short":          {indexLine("k", `"sha512-AQ=="`), 0},
		"a path":         {indexLine("k", `"`+filledHash("../../x", 1)+`"`), 0},
	} {
		var got byte
		if hashes := indexedHashes([]byte(c.bucket), "k"); len(hashes) > 0 {
			got = hashes[0][0].Digest[0]
		}
		if got != c.want {
			t.Errorf("%s: got the hash of %ds, want %d", name, got, c.want)
		}
	}
}
