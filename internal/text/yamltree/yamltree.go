// Package yamltree reads YAML into the trees that JSON is read into. Each error is a [*jsontree.SyntaxError].
package yamltree

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// Parse returns the documents that are not empty. It refuses aliases, merge keys and repeated keys: no
// package manager writes them, and parsers differ on their meaning.
func Parse(src []byte) ([]*jsontree.Value, error) {
	return parse(src, &yamlCursor{offsets: text.NewYAMLCursor(src), src: src})
}

// ParseWithAliases is [Parse] for a file that people write. An alias gives the very value of its anchor. All
// aliases together may stand for [MaxAliased] bytes.
func ParseWithAliases(src []byte) ([]*jsontree.Value, error) {
	return parse(src, &yamlCursor{offsets: text.NewYAMLCursor(src), src: src, anchors: map[*yaml.Node]*jsontree.Value{}})
}

// MaxAliased bounds the work of a walk through all values, as aliases of aliases multiply.
const MaxAliased = 1 << 20

func syntaxError(offset int, message string) error {
	return &jsontree.SyntaxError{Offset: offset, Message: message}
}

func parse(src []byte, cursor *yamlCursor) ([]*jsontree.Value, error) {
	separators := 0
	for _, separator := range []string{"\n", "\r", ",", "[", "{", "- ", "? ", ": ", "\u0085", "\u2028", "\u2029"} {
		separators += bytes.Count(src, []byte(separator))
	}
	if separators > jsontree.MaxValues {
		return nil, syntaxError(0, fmt.Sprint("it is past the limit of ", jsontree.MaxValues, " values"))
	}
	var documents []*jsontree.Value
	decoder := yaml.NewDecoder(bytes.NewReader(src))
	for {
		var node yaml.Node
		err := decoder.Decode(&node)
		if errors.Is(err, io.EOF) {
			return documents, nil
		}
		if err != nil {
			return nil, yamlError(src, err)
		}
		for _, root := range node.Content {
			document, err := cursor.convert(root, 0)
			if err != nil {
				return nil, err
			}
			if document.Kind != jsontree.Null {
				documents = append(documents, document)
			}
		}
	}
}

// yamlError recovers the line, which the parser only gives as text.
func yamlError(src []byte, err error) error {
	message := strings.TrimPrefix(err.Error(), "yaml: ")
	where, reason, _ := strings.Cut(message, ": ")
	line, err := strconv.Atoi(strings.TrimPrefix(where, "line "))
	if err != nil {
		return syntaxError(0, message)
	}
	return syntaxError(text.NewYAMLCursor(src).Seek(line, 1), reason)
}

// A yamlCursor converts the parser's nodes, in the order written.
type yamlCursor struct {
	offsets *text.YAMLCursor
	src     []byte
	// anchors is nil where aliases are refused.
	anchors map[*yaml.Node]*jsontree.Value
	aliased int
}

func (c *yamlCursor) convert(node *yaml.Node, depth int) (*jsontree.Value, error) {
	if anchor := c.anchors[node.Alias]; anchor != nil {
		if c.aliased += size(anchor); c.aliased > MaxAliased {
			return nil, syntaxError(c.offsets.Seek(node.Line, node.Column), "it is past the limit of 1 MiB for what its aliases stand for")
		}
		return anchor, nil
	}
	value, err := c.convertWritten(node, depth)
	if node.Anchor != "" && c.anchors != nil {
		c.anchors[node] = value // only now, so that no value holds itself
	}
	return value, err
}

func size(value *jsontree.Value) int {
	total := 1 + len(value.Text)
	for _, m := range value.Members {
		total += len(m.Name) + size(m.Value)
	}
	return total
}

func (c *yamlCursor) convertWritten(node *yaml.Node, depth int) (*jsontree.Value, error) {
	start := c.offsets.Seek(node.Line, node.Column)
	if depth > jsontree.MaxDepth {
		return nil, syntaxError(start, fmt.Sprint("it is past the limit of ", jsontree.MaxDepth, " levels of nesting"))
	}
	value := &jsontree.Value{Start: start, End: start}
	switch node.Kind {
	case yaml.ScalarNode:
		c.fillScalar(value, node)
	case yaml.MappingNode:
		return value, c.fillObject(value, node, depth)
	case yaml.SequenceNode:
		value.Kind = jsontree.Array
		for _, child := range node.Content {
			item, err := c.convert(child, depth+1)
			if err != nil {
				return nil, err
			}
			value.Members = append(value.Members, jsontree.Member{Value: item})
		}
	default:
		return nil, syntaxError(start, "YAML aliases are not allowed")
	}
	return value, nil
}

// fillScalar leaves a number as a string, since a version or a checksum may look like one.
func (c *yamlCursor) fillScalar(value *jsontree.Value, node *yaml.Node) {
	length := len(node.Value)
	if node.Style&(yaml.SingleQuotedStyle|yaml.DoubleQuotedStyle) != 0 {
		length += 2
	}
	value.End = min(value.Start+length, len(c.src))
	value.Text = node.Value
	switch {
	case node.Tag == "!!null":
		value.Kind = jsontree.Null
		value.Text = ""
	case node.Tag == "!!bool" && strings.EqualFold(node.Value, "true"):
		value.Kind = jsontree.True
	case node.Tag == "!!bool" && strings.EqualFold(node.Value, "false"):
		value.Kind = jsontree.False
	default:
		value.Kind = jsontree.String
	}
}

func (c *yamlCursor) fillObject(value *jsontree.Value, node *yaml.Node, depth int) error {
	value.Kind = jsontree.Object
	seen := map[string]bool{}
	for i := 0; i+1 < len(node.Content); i += 2 {
		keyNode := node.Content[i]
		key, err := c.convert(keyNode, depth+1)
		if err != nil {
			return err
		}
		if keyNode.Kind != yaml.ScalarNode || keyNode.Value == "<<" {
			return syntaxError(key.Start, "a key is not a plain name")
		}
		if seen[keyNode.Value] {
			return syntaxError(key.Start, "the key "+text.Quote(keyNode.Value)+" is repeated")
		}
		seen[keyNode.Value] = true
		child, err := c.convert(node.Content[i+1], depth+1)
		if err != nil {
			return err
		}
		value.Members = append(value.Members, jsontree.Member{Name: keyNode.Value, Start: key.Start, End: key.End, Value: child})
	}
	return nil
}
