package pages

import (
	"strings"

	"golang.org/x/net/html"
)

// An element is a start tag. Its attributes are read here, as the tokenizer tells no offsets.
type element struct {
	name       string
	attributes map[string]value
	// spliced is set if a template may add attributes.
	spliced bool
	// inCode is set if the tag is in a string of template code.
	inCode bool
	pin    *Pin
}

// keyword returns the value of an attribute in which letter case does not count.
func (e *element) keyword(name string) string {
	return strings.ToLower(strings.Trim(e.attributes[name].text, whitespace))
}

// parseTag follows the attribute states of the HTML standard.
func (r *reader) parseTag(name string, tag span, inCode bool) *element {
	e := &element{name: name, attributes: map[string]value{}, spliced: inCode, inCode: inCode}
	c := cursor{src: r.masked[:tag.end-len(">")], at: tag.start + len("<") + len(name)}
	for {
		e.spliced = hasFiller(c.skip(whitespace+"/"+string(filler))) || e.spliced
		if c.at >= len(c.src) {
			return e
		}
		start := c.at
		c.at++ // even "=" may start a name
		c.until(whitespace + "/=" + string(filler))
		attribute := strings.ToLower(string(c.src[start:c.at]))
		v := c.value()
		if inCode { // the string ends, or has an escape or a format
			v.text = fillFrom(v.text, `"'\%`)
		} else if r.dialect == razor {
			v.text = fillFrom(v.text, "@")
		}
		e.spliced = e.spliced || (isComputed(attribute) && (attribute[0] != '@' || r.dialect == razor)) || attribute == "v-bind"
		e.set(attribute, v)
	}
}

// fillFrom puts filler in the place of all from the first of some characters.
func fillFrom(s, characters string) string {
	if i := strings.IndexAny(s, characters); i >= 0 {
		return s[:i] + string(filler)
	}
	return s
}

// set keeps the first of two attributes with one name, unless a template chooses between them.
func (e *element) set(name string, v value) {
	// A framework computes :src, v-bind:src, th:src, [src], [attr.src] and {src}.
	bound := strings.Trim(name, "[]{}")
	bound = bound[strings.LastIndexAny(bound, ":.")+1:]
	_, repeated := e.attributes[bound]
	if bound != name || (repeated && e.spliced) {
		v.text = string(filler)
	} else if repeated {
		return
	}
	e.attributes[bound] = v
}

type cursor struct {
	src []byte
	at  int
}

// skip moves past any of some ASCII characters, and returns them.
func (c *cursor) skip(characters string) string {
	start := c.at
	for c.at < len(c.src) && strings.IndexByte(characters, c.src[c.at]) >= 0 {
		c.at++
	}
	return string(c.src[start:c.at])
}

func (c *cursor) until(characters string) {
	for c.at < len(c.src) && strings.IndexByte(characters, c.src[c.at]) < 0 {
		c.at++
	}
}

func (c *cursor) accept(character byte) bool {
	found := c.at < len(c.src) && c.src[c.at] == character
	if found {
		c.at++
	}
	return found
}

// value reads what follows an attribute's name.
func (c *cursor) value() value {
	v := value{start: c.at, end: c.at, present: true, bare: true}
	c.skip(whitespace)
	if !c.accept('=') {
		return v
	}
	c.skip(whitespace)
	closer := whitespace
	if c.accept('"') || c.accept('\'') {
		v.quote = string(c.src[c.at-1])
		closer = v.quote
	}
	v.start, v.bare = c.at, false
	c.until(closer)
	v.end = c.at
	v.text = html.UnescapeString(string(c.src[v.start:c.at]))
	c.accept(closer[0])
	return v
}
