package lockfile

import (
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// ParseYarnRC reads Yarn 1's settings, which have the syntax of its lockfile. Every value is a string or a
// block of strings. The error is a [*jsontree.SyntaxError].
func ParseYarnRC(src []byte) (*jsontree.Value, error) {
	root := &jsontree.Value{Kind: jsontree.Object}
	var block *jsontree.Value
	offset := 0
	for content := range strings.Lines(string(src)) {
		line, err := scanYarn1Line(strings.TrimRight(content, " \t\r\n"), offset)
		if err != nil {
			return nil, err
		}
		offset += len(content)
		if len(line.words) == 0 {
			continue
		}
		key := line.words[0]
		member := jsontree.Member{Name: key.Text, Start: key.Start, End: key.End, Value: line.words[len(line.words)-1]}
		isPair := len(line.words) == 2 && !line.opensBlock
		switch {
		case line.indent == 0 && isPair:
			root.Members, block = append(root.Members, member), nil
		case line.indent == 0 && line.opensBlock && len(line.words) == 1:
			block = &jsontree.Value{Kind: jsontree.Object}
			member.Value = block
			root.Members = append(root.Members, member)
		case line.indent == 2 && isPair && block != nil:
			block.Members = append(block.Members, member)
		default:
			return nil, syntaxError(key.Start, "expected a name and a value, with a URL in double quotes")
		}
	}
	return root, nil
}
