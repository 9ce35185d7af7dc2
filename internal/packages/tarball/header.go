package tarball

import (
	"archive/tar"
	"bytes"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/lockguard-dev/lockguard/internal/text"
)

const blockSize = 512

// A block is one header as written. The standard library reads more forms of it than the managers agree on.
type block []byte

func (b block) kind() byte       { return b[156] }
func (b block) name() []byte     { return b[:100] }
func (b block) linkName() []byte { return b[157:257] }
func (b block) prefix() []byte   { return b[345:500] }
func (b block) isUSTAR() bool    { return string(b[257:265]) == "ustar\x0000" }

// size returns -1 for a field that is not plain octal.
func (b block) size() int64 { return octal(b[124:136]) }

func octal(field []byte) int64 {
	digits := bytes.TrimLeft(bytes.TrimRight(field, " \x00"), " ")
	if len(digits) == 0 {
		return 0
	}
	n, err := strconv.ParseUint(string(digits), 8, 63)
	if err != nil {
		return -1
	}
	return int64(n)
}

func untilNUL(field []byte) string {
	text, _, _ := bytes.Cut(field, []byte{0})
	return string(text)
}

// oddity names what managers read differently in the blocks of one entry, which are its extended headers and then
// its own. It returns "" if there is nothing. header is what the standard library made of them.
func oddity(blocks []byte, header *tar.Header) string {
	var extensions []byte // their kinds
	hasLongName := false
	for {
		b := block(blocks[:blockSize])
		if what := b.oddity(); what != "" {
			return what
		}
		if !slices.Contains([]byte{tar.TypeXHeader, tar.TypeXGlobalHeader, tar.TypeGNULongName, tar.TypeGNULongLink}, b.kind()) {
			return b.entryOddity(header, hasLongName)
		}
		data := blocks[blockSize:][:b.size()]
		isRepeated := slices.Contains(extensions, b.kind())
		hasTwoNames := b.kind() == tar.TypeGNULongName && header.PAXRecords["path"] != ""
		switch {
		case isRepeated || hasTwoNames || (b.kind() == tar.TypeXGlobalHeader && len(extensions) > 0):
			return "several extended headers for one entry"
		case b.kind() == tar.TypeXGlobalHeader && decisiveRecord().Match(data):
			return "a path or a size in a global header"
		case b.kind() == tar.TypeXGlobalHeader:
			return ""
		case b.kind() == tar.TypeXHeader && !hasPlainRecords(data, header):
			return "an odd record in an extended header"
		case b.kind() != tar.TypeXHeader && (untilNUL(data) == "" || goesOnAfterNUL(data)):
			return "an odd long name"
		}
		hasLongName = hasLongName || b.kind() == tar.TypeGNULongName || header.PAXRecords["path"] != ""
		extensions = append(extensions, b.kind())
		blocks = blocks[blockSize+(len(data)+blockSize-1)/blockSize*blockSize:]
	}
}

// oddity covers what any header can have. npm passes over one that it finds invalid, and takes its data for headers.
func (b block) oddity() string {
	isLink := b.kind() == tar.TypeLink || b.kind() == tar.TypeSymlink
	isPAX := b.kind() == tar.TypeXHeader || b.kind() == tar.TypeXGlobalHeader
	isCompressed := func(magic string) bool { return bytes.HasPrefix(b, []byte(magic)) }
	switch {
	case b[0] == 0:
		return "a header with no name"
	case slices.ContainsFunc([]string{gzipMagic, "x\x01", "x\x9c", "x\xda", "\x28\xb5\x2f\xfd"}, isCompressed):
		return "a name that starts as compressed data does"
	case b.size() < 0 || !b.hasPlainChecksum() || !b.hasSmallNumbers():
		return "an odd number in a header"
	case slices.ContainsFunc([][]byte{b.name(), b.linkName(), b.prefix()}, goesOnAfterNUL):
		return "a name that goes on after its end"
	case (b.prefix()[0] != 0 && !b.isUSTAR()) || (b.prefix()[0] == 0 && b[475] != 0):
		return "an odd prefix in a header"
	case !isPAX && isLink != (b.linkName()[0] != 0):
		return "a link with no target, or a file with one"
	}
	return ""
}

func (b block) entryOddity(header *tar.Header, hasLongName bool) string {
	name := untilNUL(b.name())
	if prefix := untilNUL(b.prefix()); prefix != "" {
		name = prefix + "/" + name
	}
	isFile := slices.Contains([]byte{0, tar.TypeReg, tar.TypeCont}, b.kind())
	isNamedAsFolder := strings.HasSuffix(header.Name, "/") || (b.kind() == 0 && strings.HasSuffix(name, "/"))
	switch {
	case !hasLongName && name != header.Name:
		return "an odd prefix in a header"
	case header.Size != b.size():
		return "two sizes for one entry"
	case b.kind() == tar.TypeDir:
	case !isFile && b.kind() != tar.TypeLink && b.kind() != tar.TypeSymlink:
		return "an entry that is no file, folder or link"
	case b.size() > 0 && (!isFile || isNamedAsFolder):
		return "a link or a folder with content"
	}
	return ""
}

// hasPlainChecksum refuses a sum of signed bytes, and digits that run into the next field.
func (b block) hasPlainChecksum() bool {
	field := b[148:156]
	sum := int64(len(field) * ' ')
	for _, part := range [][]byte{b[:148], b[156:]} {
		for _, c := range part {
			sum += int64(c)
		}
	}
	return octal(field) == sum && (field[7] == 0 || field[7] == ' ')
}

// hasSmallNumbers reports whether JavaScript can hold each mode, owner, time and device that is written in binary.
func (b block) hasSmallNumbers() bool {
	fields := [][]byte{b[100:108], b[108:116], b[116:124], b[136:148], b[329:337], b[337:345], b[476:488], b[488:500]}
	if b[475] != 0 { // the prefix reaches into the last two
		fields = fields[:6]
	}
	for _, field := range fields {
		const safeBytes = 6
		high := field[1 : len(field)-safeBytes]
		isSmall := field[0] == 0x80 && bytes.Count(high, []byte{0}) == len(high)
		isSmallNegative := field[0] == 0xff && bytes.Count(high, []byte{0xff}) == len(high)
		if field[0] >= 0x80 && !isSmall && !isSmallNegative {
			return false
		}
	}
	return true
}

// goesOnAfterNUL reports whether npm would read on, as it drops only the rest of the line.
func goesOnAfterNUL(field []byte) bool {
	_, rest, _ := bytes.Cut(field, []byte{0})
	rest = bytes.TrimRight(rest, "\x00")
	return bytes.ContainsAny(rest, "\n\r\u2028\u2029")
}

// decisiveRecord finds the records that decide a name, a size or a kind, as npm does: on any line, even in a value.
var decisiveRecord = text.Regexp(`(?m)^[^\w\n]*\d+.?(path|linkpath|size|type|GNU\.sparse\.\w+|SCHILY\.realsize)=(.*)$`)

func hasPlainRecords(data []byte, header *tar.Header) bool {
	var seen []string
	for _, match := range decisiveRecord().FindAllSubmatch(data, -1) {
		key, value := string(match[1]), string(match[2])
		isKnown := slices.Contains([]string{"path", "linkpath", "size"}, key) && !slices.Contains(seen, key)
		isPlain := value != "" && utf8.ValidString(value) && string(match[0]) == strconv.Itoa(len(match[0])+1)+" "+key+"="+value
		if !isKnown || !isPlain || value != header.PAXRecords[key] {
			return false
		}
		seen = append(seen, key)
	}
	return header.PAXRecords["path"] == "" || slices.Contains(seen, "path")
}
