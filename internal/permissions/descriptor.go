// Package permissions models what a process may touch, as Deno does.
//
// A [Descriptor] names a permission, a [Set] gives it a [State], and [Beyond] says what one set grants and
// another does not. The packages below this one read and make flags, survey a repository's commands, and
// compare two versions.
//
// A parameter named dir or root is an absolute path, against which relative ones are resolved.
package permissions

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/text"
)

// A Kind is a class of permissions.
type Kind string

// The kinds.
const (
	Read   Kind = "read"
	Write  Kind = "write"
	Net    Kind = "net"
	Env    Kind = "env"
	Run    Kind = "run"
	Sys    Kind = "sys"
	FFI    Kind = "ffi"
	Import Kind = "import"
	// HRTime was a permission until Deno 2, which always grants it.
	HRTime Kind = "hrtime"
)

// Kinds returns all the kinds.
func Kinds() []Kind { return []Kind{Read, Write, Net, Env, Run, Sys, FFI, Import, HRTime} }

// ParseKind returns the kind of a name.
func ParseKind(name string) (Kind, error) {
	var names []string
	for _, kind := range Kinds() {
		names = append(names, string(kind))
		if string(kind) == name {
			return kind, nil
		}
	}
	return "", fmt.Errorf("there is no permission %s: %s", text.Quote(name), text.Suggest(name, names))
}

func (k Kind) isFiles() bool { return k == Read || k == Write || k == FFI }
func (k Kind) isHosts() bool { return k == Net || k == Import }

// A Descriptor is one permission. Two spellings of a permission give equal descriptors.
type Descriptor struct {
	Kind Kind
	// Value is "" for the whole kind. A path is absolute, clean and slash-separated.
	Value string

	host host
}

// Parse reads a descriptor such as "env" or "read=./data".
func Parse(s, dir string) (Descriptor, error) {
	name, value, hasValue := strings.Cut(s, "=")
	kind, err := ParseKind(name)
	if err != nil || !hasValue {
		return Descriptor{Kind: kind}, err
	}
	return NewDescriptor(kind, value, dir)
}

// NewDescriptor checks a value, and gives it its one spelling.
func NewDescriptor(kind Kind, value, dir string) (d Descriptor, err error) {
	d = Descriptor{Kind: kind, Value: value}
	switch {
	case kind == HRTime:
		err = errors.New("it takes no value")
	case value == "":
		return d, fmt.Errorf("a value for %s is empty: write one, or leave out the whole list", kind)
	case strings.Contains(value, "\x00"):
		err = errors.New("remove the NUL character")
	case kind.isFiles(), kind == Run && strings.Contains(filepath.ToSlash(value), "/"):
		d.Value = JoinPath(dir, value)
	case kind.isHosts():
		d.host, err = parseHost(value)
		d.Value = d.host.String()
	case kind == Env && strings.Contains(value, "="):
		err = errors.New("give the variable's name alone")
	case kind == Sys && value == "username":
		d.Value = "userInfo"
	case kind == Sys && !slices.Contains(SysNames(), value):
		err = errors.New(text.Suggest(value, SysNames()))
	}
	if err != nil {
		return d, fmt.Errorf("%s is not a value for %s: %w", text.Quote(value), kind, err)
	}
	return d, nil
}

// SysNames returns the values of [Sys].
func SysNames() []string {
	return strings.Fields(`hostname osRelease osUptime loadavg networkInterfaces systemMemoryInfo uid gid cpus homedir
		getegid geteuid userInfo statfs getPriority setPriority inspector umask ca setuid seteuid setgid setegid`)
}

// IsAbs reports whether a path is absolute, in a slash-separated form or in the system's.
func IsAbs(name string) bool { return path.IsAbs(name) || filepath.IsAbs(name) }

// JoinPath returns the clean, slash-separated path that name means in dir.
func JoinPath(dir, name string) string {
	if IsAbs(name) {
		dir = ""
	}
	return path.Join(filepath.ToSlash(dir), filepath.ToSlash(name))
}

// IsPath reports whether d's value is a path.
func (d Descriptor) IsPath() bool {
	return d.Value != "" && (d.Kind.isFiles() || (d.Kind == Run && strings.Contains(d.Value, "/")))
}

// IsProgramName reports whether d names a program that is looked up on the PATH.
func (d Descriptor) IsProgramName() bool { return d.Kind == Run && d.Value != "" && !d.IsPath() }

// String returns d as [Parse] reads it.
func (d Descriptor) String() string { return d.From("") }

// From is String, with a path under dir written as one from there.
func (d Descriptor) From(dir string) string {
	if d.Value == "" {
		return string(d.Kind)
	}
	return string(d.Kind) + "=" + d.ValueFrom(dir)
}

// ValueFrom is Value, with a path under dir written as one from there.
func (d Descriptor) ValueFrom(dir string) string {
	dir = filepath.ToSlash(dir)
	if dir == "" || dir == "/" || !d.IsPath() || !repo.Within(dir, d.Value) {
		return d.Value
	}
	return d.Kind.asPath("." + d.Value[len(dir):])
}

// asPath keeps "." and ".." from being read as the name of a program.
func (k Kind) asPath(relative string) string {
	if k == Run && !strings.Contains(relative, "/") {
		return relative + "/"
	}
	return relative
}

// Covers reports whether d is stronger than other, or equal: whoever has d has other too.
func (d Descriptor) Covers(other Descriptor) bool {
	switch {
	case d.Kind != other.Kind:
		return false
	case d.Value == "" || other.Value == "":
		return d.Value == ""
	case d.Kind.isFiles():
		return repo.Within(d.Value, other.Value)
	case d.Kind.isHosts():
		return d.host.covers(other.host)
	case d.Kind == Env && strings.HasSuffix(d.Value, "*"):
		return strings.HasPrefix(strings.TrimSuffix(other.Value, "*"), strings.TrimSuffix(d.Value, "*"))
	}
	return d.Value == other.Value
}

// namesProgram reports whether a bare name, such as "tool", may mean a path, such as /x/TOOL.sh.
func namesProgram(name, program string) bool {
	base := path.Base(program)
	stem := strings.ToLower(cmp.Or(strings.TrimSuffix(base, path.Ext(base)), base))
	name = strings.ToLower(name)
	return stem == name || strings.HasPrefix(stem, name+".")
}
