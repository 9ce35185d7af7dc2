package config

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/tailscale/hujson"

	"github.com/lockguard-dev/lockguard/internal/text"
)

// edit returns a configuration as change leaves it, in the encoding that it had. data is nil if there is no file.
// The file must be valid before and after.
func edit(path string, data []byte, change func(c *Config, top node) error) ([]byte, error) {
	if data == nil {
		data = []byte("{}\n")
	}
	c, err := Parse(path, data)
	if err != nil {
		return nil, err
	}
	src, _ := text.Decode(data)
	doc, err := hujson.Parse(append(bytes.Clone(src), '\n')) // a last comment needs its line end
	if err != nil {
		return nil, err
	}
	if err := change(c, newNode(&doc, src)); err != nil {
		return nil, err
	}
	edited := bytes.TrimSuffix(doc.Pack(), []byte("\n"))
	if _, err := Parse(path, edited); err != nil {
		return nil, err
	}
	return text.EncodeLike(data, edited)
}

// A node is a value of a file that is being edited. No edit loses a comment, and what is new is laid out
// as its neighbours are.
type node struct {
	*hujson.Value
	// line is a line break and the indentation of the line that the value starts on. step is one level more.
	line, step string
	// depth is 0 for the whole file.
	depth int
}

func newNode(root *hujson.Value, src []byte) node {
	n := node{Value: root, line: "\n", step: "  "}
	if bytes.Contains(src, []byte("\r\n")) {
		n.line = "\r\n"
	}
	if match := regexp.MustCompile(`\n([ \t]+)"`).FindSubmatch(src); match != nil {
		n.step = string(match[1])
	}
	return n
}

// lastLine returns the final line break of some space and comments, with the indentation that follows.
func lastLine(extra hujson.Extra) (line string, found bool) {
	i := bytes.LastIndexByte(extra, '\n')
	if i < 0 {
		return "", false
	}
	rest := bytes.TrimLeft(extra[i+1:], " \t")
	return string(extra[len(bytes.TrimSuffix(extra[:i], []byte("\r"))) : len(extra)-len(rest)]), true
}

// find returns the member of an object with a name, or nil.
func (n node) find(name string) *hujson.ObjectMember {
	members := n.Value.Value.(*hujson.Object).Members
	i := slices.IndexFunc(members, func(m hujson.ObjectMember) bool { return m.Name.Value.(hujson.Literal).String() == name })
	if i < 0 {
		return nil
	}
	return &members[i]
}

// member returns the value of an object's member. One that is absent is added, with the given JSON.
func (n node) member(name, initial string) node {
	if n.find(name) == nil {
		object := n.Value.Value.(*hujson.Object)
		added := hujson.ObjectMember{Name: hujson.Value{Value: hujson.String(name)}}
		added.Value, _ = hujson.Parse([]byte(" " + initial)) // a constant of the caller's
		if len(object.Members) == 0 {
			added.Name.BeforeExtra = n.open(&object.AfterExtra, " ")
		} else {
			last := &object.Members[len(object.Members)-1]
			added.Name.BeforeExtra, added.Value.AfterExtra = follow(last.Name.BeforeExtra, &last.Value, &object.AfterExtra)
		}
		object.Members = append(object.Members, added)
	}
	m := n.find(name)
	if line, found := lastLine(m.Name.BeforeExtra); found {
		n.line = line
	}
	return node{Value: &m.Value, line: n.line, step: n.step, depth: n.depth + 1}
}

// open makes room for the first member or item, and returns what goes before it. The configuration and
// its sections give each a line.
func (n node) open(closing *hujson.Extra, padding string) hujson.Extra {
	inside := strings.TrimRight(string(*closing), " \t\r\n")
	if _, isMultiline := lastLine(*closing); isMultiline || n.depth < 2 {
		*closing = hujson.Extra(n.line)
		return hujson.Extra(inside + n.line + n.step)
	}
	*closing = hujson.Extra(padding)
	return hujson.Extra(inside + padding)
}

// follow returns what goes around a new last member or item. Comments after the old last one stay with it.
func follow(lastBefore hujson.Extra, last *hujson.Value, closing *hujson.Extra) (before, after hujson.Extra) {
	if last.AfterExtra != nil { // a trailing comma
		after = hujson.Extra{}
	}
	comments := strings.TrimRight(string(*closing), " \t\r\n")
	space := string((*closing)[len(comments):])
	line, found := lastLine(lastBefore)
	if !found {
		line, found = lastLine(hujson.Extra(space))
		if !found || comments == "" {
			line = " "
		}
	}
	*closing = hujson.Extra(space)
	return hujson.Extra(comments + line), after
}

// push adds an item to an array.
func (n node) push(item hujson.Literal) {
	array := n.Value.Value.(*hujson.Array)
	added := hujson.Value{Value: item}
	if len(array.Elements) == 0 {
		added.BeforeExtra = n.open(&array.AfterExtra, "")
	} else {
		last := &array.Elements[len(array.Elements)-1]
		added.BeforeExtra, added.AfterExtra = follow(last.BeforeExtra, last, &array.AfterExtra)
	}
	array.Elements = append(array.Elements, added)
}

// remove drops an item of an array.
func (n node) remove(i int) {
	array := n.Value.Value.(*hujson.Array)
	gone := array.Elements[i]
	next := &array.AfterExtra
	isLast := i+1 == len(array.Elements)
	if !isLast {
		next = &array.Elements[i+1].BeforeExtra
	}
	around := string(gone.BeforeExtra) + string(gone.AfterExtra)
	comments := strings.TrimRight(around, " \t\r\n")
	_, hadLine := lastLine(hujson.Extra(around[len(comments):]))
	switch rest := strings.TrimLeft(string(*next), " \t"); {
	case strings.HasPrefix(rest, "\n"), strings.HasPrefix(rest, "\r\n"):
		*next = hujson.Extra(comments + rest)
	case isLast && rest == "" && comments == "" && !hadLine:
	default:
		*next = hujson.Extra(around + rest)
	}
	array.Elements = slices.Delete(array.Elements, i, i+1)
	if isLast && i > 0 {
		last := &array.Elements[i-1]
		if gone.AfterExtra != nil && last.AfterExtra == nil { // keep the trailing comma
			last.AfterExtra = hujson.Extra{}
		}
	}
	if len(array.Elements) == 0 && len(bytes.TrimSpace(array.AfterExtra)) == 0 {
		array.AfterExtra = nil
	}
}

// replace puts another value in the node's place. The comments in an array go before that.
func (n node) replace(value hujson.ValueTrimmed) {
	if array, isArray := n.Value.Value.(*hujson.Array); isArray {
		for len(array.Elements) > 0 {
			n.remove(len(array.Elements) - 1)
		}
		n.BeforeExtra = slices.Concat(n.BeforeExtra, bytes.TrimLeft(array.AfterExtra, " "))
		if bytes.HasSuffix(n.BeforeExtra, []byte("*/")) {
			n.BeforeExtra = append(n.BeforeExtra, ' ')
		}
	}
	n.Value.Value = value
}

// wrap makes the value the one member of a new object.
func (n node) wrap(name string) {
	n.Value.Value = &hujson.Object{AfterExtra: hujson.Extra(" "), Members: []hujson.ObjectMember{{
		Name:  hujson.Value{BeforeExtra: hujson.Extra(" "), Value: hujson.String(name)},
		Value: hujson.Value{BeforeExtra: hujson.Extra(" "), Value: n.Value.Value},
	}}}
}
