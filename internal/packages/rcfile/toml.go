package rcfile

import (
	"errors"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// A tomlTree builds a tree from the parser's expressions, which alone tell where each key is written.
type tomlTree struct {
	members map[tomlKey]*jsontree.Value
}

type tomlKey struct {
	table *jsontree.Value
	name  string
}

func parseTOML(src []byte) (*jsontree.Value, error) {
	tree := tomlTree{members: map[tomlKey]*jsontree.Value{}}
	root := &jsontree.Value{Kind: jsontree.Object}
	table := root
	var parser unstable.Parser
	parser.Reset(src)
	for parser.NextExpression() {
		var err error
		if expression := parser.Expression(); expression.Kind == unstable.KeyValue {
			err = tree.set(table, expression)
		} else {
			table, err = tree.open(root, expression)
		}
		if err != nil {
			return nil, err
		}
	}
	if fault, ok := errors.AsType[*unstable.ParserError](parser.Error()); ok {
		offset := max(cap(src)-cap(fault.Highlight), 0) // the highlight is a part of src
		return nil, &jsontree.SyntaxError{Offset: offset, Message: fault.Message}
	}
	return root, parser.Error()
}

// open returns the value that a node's dotted key names, and makes it an empty table if it is new.
func (t tomlTree) open(table *jsontree.Value, node *unstable.Node) (*jsontree.Value, error) {
	depth := 0
	for keys := node.Key(); keys.Next(); depth++ {
		key, start := tomlKey{table, string(keys.Node().Data)}, int(keys.Node().Raw.Offset)
		child, exists := t.members[key]
		isAssigned := keys.IsLast() && node.Kind == unstable.KeyValue
		switch {
		case depth > jsontree.MaxDepth:
			return nil, &jsontree.SyntaxError{Offset: start, Message: "a key has too many parts"}
		case exists && (isAssigned || child.Kind != jsontree.Object):
			return nil, &jsontree.SyntaxError{Offset: start, Message: "a key is repeated"}
		case !exists:
			child = &jsontree.Value{Kind: jsontree.Object}
			t.members[key] = child
			table.Members = append(table.Members, jsontree.Member{Name: key.name, Start: start, Value: child})
		}
		table = child
	}
	return table, nil
}

func (t tomlTree) set(table *jsontree.Value, pair *unstable.Node) error {
	value, err := t.open(table, pair)
	if err != nil {
		return err
	}
	return t.fill(value, pair.Value())
}

func (t tomlTree) fill(value *jsontree.Value, node *unstable.Node) error {
	if node.Kind != unstable.InlineTable && node.Kind != unstable.Array {
		value.Kind, value.Text = jsontree.String, string(node.Data)
		if node.Kind == unstable.Bool && value.Text == "true" {
			value.Kind = jsontree.True
		} else if node.Kind == unstable.Bool {
			value.Kind = jsontree.False
		}
		return nil
	}
	if node.Kind == unstable.Array {
		value.Kind = jsontree.Array
	}
	for children := node.Children(); children.Next(); {
		var err error
		if node.Kind == unstable.InlineTable {
			err = t.set(value, children.Node())
		} else {
			item := &jsontree.Value{Kind: jsontree.Object}
			value.Members = append(value.Members, jsontree.Member{Value: item})
			err = t.fill(item, children.Node())
		}
		if err != nil {
			return err
		}
	}
	return nil
}
