// Package manifest reads Node.js policy manifests and answers the two questions that Node asks of
// one: may this content run under this URL ([Manifest.Admit]), and may this module load this
// specifier ([Manifest.Resolve]).
//
// Begin with [Parse]. The package does no I/O. URLs are strings in WHATWG serialized form, and a
// file's URL is the one that Node's pathToFileURL gives.
package manifest

import (
	"sync"

	"github.com/lockguard-dev/lockguard/sri"
)

// A Manifest is a parsed policy. It must not be changed, and is safe for concurrent use.
type Manifest struct {
	// URL is the manifest's own, against which its keys resolve.
	URL string
	// OnError is "throw", "log" or "exit". OnErrorAt is zero where the default applies.
	OnError   string
	OnErrorAt Span
	// Resources and Scopes hold the entries in the order written, without those that have no valid
	// key or that a later one for the same URL replaces.
	Resources, Scopes []*Entry
	// Dependencies is the top-level map.
	Dependencies Dependencies
	// Faults lists all that is wrong, in the order of the text.
	Faults []Fault

	indexed           sync.Once
	resources, scopes index
}

// A Span locates a key or value in the manifest's text, once that is UTF-8 with no byte-order mark.
type Span struct {
	// Line and Column count from 1, columns in characters. They are 0 for what is not written.
	Line, Column int
	// Start and End are byte offsets.
	Start, End int
}

// An Entry is a resource or a scope.
type Entry struct {
	// Key is as written, and URL is what it resolves to. The URL of a scope may also be a protocol
	// such as "file:", or empty.
	Key, URL string
	KeyAt    Span
	Scope    bool

	Integrity    Integrity
	Dependencies Dependencies
	Cascade      bool
	CascadeAt    Span
	// Output is set by "output": true in the scope of a folder, whose files may then load one another. The field is
	// lockguard's own. Node ignores it, and so refuses those loads.
	Output bool
	// Learned is set by "learned": true, which lock writes once a run has shown what the file's computed specifiers
	// load. It has no bearing on what is allowed.
	Learned bool
}

// An Integrity is the "integrity" field of an entry.
type Integrity struct {
	Kind IntegrityKind
	// Hashes is set for [Pinned].
	Hashes sri.Integrity
	At     Span
}

// An IntegrityKind says what content an entry accepts.
type IntegrityKind int

// The forms of "integrity".
const (
	Unset     IntegrityKind = iota // absent: no content, unless the entry cascades
	Pinned                         // an SRI string: content that matches
	Any                            // true: any content
	None                           // null, in a scope: no content, and no cascade
	Malformed                      // anything else: no content, and a Fault says why
)

// Dependencies is the "dependencies" field of an entry or of the manifest.
type Dependencies struct {
	// Any is set by true: every specifier is allowed.
	Any bool
	// List holds the map's members in the order written, without those that a later one replaces.
	List []*Dependency
	At   Span

	bySpecifier map[string]*Dependency // nil for a short List
}

// A Dependency is one member of a dependency map.
type Dependency struct {
	// Key is as written, and Specifier is its canonical form: a URL if it is one or resolves to one.
	Key, Specifier string
	KeyAt          Span
	Target         Target
	// FromLoads is set if the entry's "fromLoads" names the key: lock wrote it for "loads" in lockguard.json.
	// It has no bearing on what is allowed.
	FromLoads bool
}

// A Target is what a specifier is mapped to.
type Target struct {
	Kind TargetKind
	// Text and URL are set for [Redirect]. URL is empty if Text is no URL.
	Text, URL string
	// Conditions is set for [Conditional], in the order written.
	Conditions []Condition
	At         Span
}

// A TargetKind is the form of a [Target].
type TargetKind int

// The forms of a target.
const (
	Unknown     TargetKind = iota // none, or a malformed one: the load fails
	Allow                         // true: normal resolution
	Deny                          // null: the load fails
	Redirect                      // a string: that URL is loaded instead
	Conditional                   // an object: it depends on how the module is loaded
)

// A Condition is one branch of a conditional target, such as "import".
type Condition struct {
	Name   string
	NameAt Span
	Target Target
}

// A Fault is something wrong with a manifest.
type Fault struct {
	Kind          FaultKind
	At            Span
	Message, Help string
}

// A FaultKind says what a [Fault] does to the manifest.
type FaultKind int

// The kinds of fault.
const (
	Syntax       FaultKind = iota + 1 // the text is no JSON object, so the Manifest is empty
	Invalid                           // a key, SRI string or field is malformed
	Dead                              // something can never take effect
	Incompatible                      // valid by Node's documentation, but Node 20 will not start
)
