package imports

// A kind classifies a token. Punctuation of one character is its own kind.
type kind byte

const (
	end        kind = iota // of the text, or of what could be read
	name                   // an identifier or keyword
	literal                // a string, or a template with no substitution
	value                  // a number, a regular expression, or the last part of a template or of JSX
	arrow                  // =>
	optional               // ?.
	operator               // any other punctuation that the scanner need not tell apart
	substitute             // the part of a template that ends in ${, or of JSX that ends in {

	// These only open frames.
	inTag      // a JSX element, up to the end of its opening tag
	inChildren // a JSX element, after that
	embedded   // the braces around an expression in JSX
)

// A word is a name that matters, unless it follows a dot.
type word byte

const (
	plain word = iota

	// Words that the scanner acts on.
	wordImport
	wordExport
	wordFrom
	wordRequire
	wordCreateRequire
	wordGetBuiltin
	wordEval // eval, Function
	// These two are only ever bound to a name: node:module, and its function register.
	wordModuleBuiltin
	wordRegister

	// Words that tell what comes next.
	wordHead      // if, while, with, for: a statement follows their parentheses
	wordPrefix    // typeof, return, in...: an operand follows
	wordStatement // else, do...: a statement follows
	wordBody      // function, class
	wordOf
	wordAwait
	wordOuterAwait // an await in no function's block
)

func classify(s []byte) word {
	switch string(s) {
	case "import":
		return wordImport
	case "export":
		return wordExport
	case "from":
		return wordFrom
	case "require":
		return wordRequire
	case "createRequire":
		return wordCreateRequire
	case "getBuiltinModule":
		return wordGetBuiltin
	case "eval", "Function":
		return wordEval
	case "if", "while", "with", "for":
		return wordHead
	case "return", "typeof", "instanceof", "in", "new", "delete", "void", "throw", "case", "yield", "extends", "default":
		return wordPrefix
	case "else", "do", "break", "continue", "debugger":
		return wordStatement
	case "function", "class":
		return wordBody
	case "of":
		return wordOf
	case "await":
		return wordAwait
	}
	return plain
}

// A position is what the grammar expects at some point. It settles whether "/" divides or starts a
// regular expression, and whether "{" starts a block or an object.
type position byte

const (
	beforeStatement position = iota
	beforeOperand
	afterOperand
)

type token struct {
	start, end int
	// depth counts the brackets around the token. A bracket is outside itself.
	depth    int32
	kind     kind
	word     word
	property bool // it is a name after a dot
	position position
}

// A frame is an open bracket.
type frame struct {
	opener     kind
	block      bool     // it holds statements
	after      position // what is expected once it closes
	body       bool     // the next "{" in it starts the body of a function or class expression
	inFunction bool     // it is a function's body, or lies in one
	ternaries  uint16   // the "?" in it that wait for their ":"
}
