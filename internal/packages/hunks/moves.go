package hunks

import (
	"maps"
	"path"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/js"
)

// origins are the files that the new release lacks, from which an added one may have moved.
type origins struct {
	left   map[string]content
	byHash map[string][]string
	// byPiece holds the files that have a piece of text, up to maxSharers. It is made when it is first needed.
	byPiece map[string][]string
}

// maxSharers keeps the search linear. A piece that more files share tells nothing.
const maxSharers = 4

func newOrigins(gone map[string]content) *origins {
	o := &origins{left: gone, byHash: map[string][]string{}}
	for _, name := range slices.Sorted(maps.Keys(gone)) {
		o.byHash[gone[name].hash] = append(o.byHash[gone[name].hash], name)
	}
	return o
}

// takeSame returns a file with the same bytes, or "". It prefers one with the same base name.
func (o *origins) takeSame(name string, c content) string {
	same := o.byHash[c.hash]
	if len(same) == 0 || c.size == 0 {
		return ""
	}
	i := max(slices.IndexFunc(same[:min(len(same), 100)], func(old string) bool { return path.Base(old) == path.Base(name) }), 0)
	same[0], same[i] = same[i], same[0]
	o.byHash[c.hash] = same[1:]
	delete(o.left, same[0])
	return same[0]
}

// takeSimilar returns the file that has the most of a text, if that is over half of it, or "".
func (o *origins) takeSimilar(name string, c content) string {
	if len(o.left) == 0 {
		return ""
	}
	if o.byPiece == nil {
		o.indexPieces()
	}
	shared := map[string]int{}
	total := 0
	for p := range piecesOf(c.text) {
		total += len(p.text)
		for _, old := range o.byPiece[p.text] {
			shared[old] += len(p.text)
		}
	}
	best, most := "", total/2
	for _, old := range slices.Sorted(maps.Keys(shared)) {
		if _, isLeft := o.left[old]; isLeft && shared[old] > most && js.IsScript(old) == js.IsScript(name) {
			best, most = old, shared[old]
		}
	}
	delete(o.left, best)
	return best
}

func (o *origins) indexPieces() {
	o.byPiece = map[string][]string{}
	for _, name := range slices.Sorted(maps.Keys(o.left)) {
		if len(o.byPiece) > maxPieces { // a move from a later file then shows as a removal and an addition
			return
		}
		for p := range piecesOf(o.left[name].text) {
			if sharers := o.byPiece[p.text]; len(sharers) < maxSharers && !slices.Contains(sharers, name) {
				o.byPiece[p.text] = append(sharers, name)
			}
		}
	}
}
