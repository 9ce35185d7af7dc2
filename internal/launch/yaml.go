package launch

import (
	"bytes"
	"errors"
	"io"
	"iter"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// A yamlFile reads a File whose commands are the values of a YAML document.
type yamlFile struct {
	file *File
	// starts holds the offset of each node.
	starts map[*yaml.Node]int
	// isUsed keeps aliases from multiplying the commands.
	isUsed map[*yaml.Node]bool
}

// yaml calls read with the root of each document.
func (f *File) yaml(read func(y yamlFile, root *yaml.Node)) {
	y := yamlFile{f, map[*yaml.Node]int{}, map[*yaml.Node]bool{}}
	cursor := text.NewYAMLCursor(f.src)
	decoder := yaml.NewDecoder(bytes.NewReader(f.src))
	for {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return
		} else if err != nil {
			f.notParsed(f.Between(0, 0), strings.TrimPrefix(err.Error(), "yaml: "), string(f.src))
			return
		}
		y.locate(cursor, &document)
		for _, root := range document.Content {
			read(y, root)
		}
	}
}

func (y yamlFile) locate(c *text.YAMLCursor, node *yaml.Node) {
	y.starts[node] = c.Seek(node.Line, node.Column)
	for _, child := range node.Content {
		y.locate(c, child)
	}
}

// pairs yields the keys and values of a mapping as they are written, and nothing for any other node.
func pairs(node *yaml.Node) iter.Seq2[*yaml.Node, *yaml.Node] {
	return func(yield func(key, value *yaml.Node) bool) {
		for i := 0; node != nil && node.Kind == yaml.MappingNode && i+1 < len(node.Content); i += 2 {
			if !yield(node.Content[i], node.Content[i+1]) {
				return
			}
		}
	}
}

// field returns the node that some keys lead to. It returns an empty node if there is none.
func field(node *yaml.Node, keys ...string) *yaml.Node {
	if len(keys) == 0 {
		return node
	}
	for key, value := range pairs(node) {
		if key.Value == keys[0] {
			return field(value, keys[1:]...)
		}
	}
	return &yaml.Node{}
}

// use returns the node that an alias stands for, or any other as it is. From the second time, it returns an empty node.
func (y yamlFile) use(node *yaml.Node) *yaml.Node {
	if node.Alias != nil {
		node = node.Alias
	}
	if y.isUsed[node] {
		return &yaml.Node{}
	}
	y.isUsed[node] = true
	return node
}

// words returns the word of a scalar, or those of a sequence and of the sequences in it.
func (y yamlFile) words(node *yaml.Node) (words []Word) {
	switch node = y.use(node); {
	case node.Kind == yaml.ScalarNode && node.Tag != "!!null":
		return []Word{y.word(node)}
	case node.Kind == yaml.SequenceNode:
		for _, item := range node.Content {
			words = append(words, y.words(item)...)
		}
	}
	return words
}

// word finds each byte of a scalar in the source, where it may be indented, folded or quoted. After an escape by
// number, the places are those of the escape.
func (y yamlFile) word(node *yaml.Node) Word {
	const blanks = " \t\r\n"
	at := y.starts[node]
	skip := func(isSkipped func(byte) bool) {
		for at < len(y.file.src) && isSkipped(y.file.src[at]) {
			at++
		}
	}
	if node.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0 {
		skip(func(c byte) bool { return c != '\n' })
	} else if node.Anchor != "" {
		skip(func(c byte) bool { return c > ' ' })
	}
	w := Word{Text: node.Value}
	for _, want := range []byte(node.Value) {
		isBlank := strings.IndexByte(blanks, want) >= 0
		if !isBlank {
			skip(func(c byte) bool { return c != want && strings.IndexByte(blanks+`'"\`, c) >= 0 })
		}
		w.offsets = append(w.offsets, at)
		switch rest := y.file.src[at:]; {
		case len(rest) > 0 && rest[0] == want:
			at++
		case isBlank && len(rest) > 1 && rest[0] == '\\':
			at += len(`\n`)
		}
	}
	w.offsets = append(w.offsets, at)
	return w
}

// variables adds those of a mapping, or of a list of mappings or of NAME=value.
func (y yamlFile) variables(mapping *yaml.Node) {
	mapping = y.use(mapping)
	for key, value := range pairs(mapping) {
		if key.Tag == "!!merge" {
			y.variables(value)
		} else if words := y.words(value); len(words) == 1 {
			y.file.assign(y.word(key), words[0])
		}
	}
	if mapping.Kind != yaml.SequenceNode {
		return
	}
	for _, item := range mapping.Content {
		if item.Kind != yaml.ScalarNode {
			y.variables(item)
		} else if name, value, found := y.word(item).Cut("="); found {
			y.file.assign(name, value)
		}
	}
}
