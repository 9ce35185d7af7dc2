package git

import (
	"bytes"
	"crypto/sha1" //nolint:gosec // it is the format's checksum
	"encoding/binary"
	"encoding/hex"

	"github.com/go-git/go-git/v5/plumbing/filemode"
)

// decodePlain reads the usual kind of index ten times as fast as go-git: version 2, with a checksum,
// and with no extension that changes its meaning. It declines all others.
func decodePlain(content []byte) ([]Entry, bool) {
	const (
		headerSize                            = 12
		modeAt, idAt, flagsAt, pathAt         = 24, 40, 60, 62
		extendedFlag, stageFlags, lengthFlags = 0x4000, 0x3000, 0x0FFF
		align                                 = 8
	)
	body := content[:max(len(content)-sha1.Size, 0)]
	sum := sha1.Sum(body) //nolint:gosec // see above
	if len(body) < headerSize || string(body[:8]) != "DIRC\x00\x00\x00\x02" || !bytes.HasSuffix(content, sum[:]) {
		return nil, false
	}
	count := int(binary.BigEndian.Uint32(body[8:]))
	entries := make([]Entry, 0, min(count, len(body)/pathAt))
	at := headerSize
	for range count {
		if at+pathAt > len(body) {
			return nil, false
		}
		name, _, _ := bytes.Cut(body[at+pathAt:], []byte{0})
		flags := binary.BigEndian.Uint16(body[at+flagsAt:])
		if flags&extendedFlag != 0 || int(flags&lengthFlags) != len(name) {
			return nil, false
		}
		entries = append(entries, Entry{
			Path: string(name), Mode: filemode.FileMode(binary.BigEndian.Uint32(body[at+modeAt:])),
			ID: hex.EncodeToString(body[at+idAt : at+flagsAt]), Unmerged: flags&stageFlags != 0,
		})
		at += (pathAt + len(name) + align) / align * align
	}
	// A reader may pass over an extension only if its name starts with a capital.
	for at+8 <= len(body) && 'A' <= body[at] && body[at] <= 'Z' {
		at += 8 + int(binary.BigEndian.Uint32(body[at+4:]))
	}
	return entries, at == len(body)
}
