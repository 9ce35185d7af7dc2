package permissions

import (
	"cmp"
	"errors"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

// A host is the value of a net or import descriptor. It has either a name or addresses.
type host struct {
	name      string
	addresses netip.Prefix
	// isRange marks a name that had "*." before it, or a subnet.
	isRange bool
	port    string // "" for any
}

func parseHost(s string) (h host, err error) {
	if strings.HasPrefix(s, "unix:/") || strings.HasPrefix(s, "vsock:") {
		return host{name: s}, nil
	}
	if strings.Contains(s, "://") {
		return h, errors.New("write a host and a port, not a URL")
	}
	if i := strings.LastIndexByte(s, ':'); i > strings.LastIndexByte(s, ']') {
		if !strings.HasPrefix(s, "[") && strings.Count(s, ":") > 1 {
			return h, errors.New("put an IPv6 address in square brackets")
		}
		port, err := strconv.ParseUint(s[i+1:], 10, 16)
		if err != nil {
			return h, errors.New("a port is a number from 0 to 65535")
		}
		s = s[:i]
		h.port = strconv.FormatUint(port, 10)
	}
	if subnet, err := netip.ParsePrefix(s); err == nil {
		h.addresses = subnet.Masked()
		h.isRange = true
		return h, nil
	}
	s = strings.TrimSuffix(s, ".")
	literal := s
	if strings.HasPrefix(s, "[") && strings.HasSuffix(s, "]") {
		literal = s[1 : len(s)-1]
	}
	if address, err := netip.ParseAddr(literal); err == nil && address.Is6() == (literal != s) && address.Zone() == "" {
		h.addresses = netip.PrefixFrom(address.Unmap(), address.Unmap().BitLen())
		return h, nil
	}
	h.name, h.isRange = strings.CutPrefix(strings.ToLower(s), "*.")
	if slices.ContainsFunc(strings.Split(h.name, "."), isNoLabel) {
		return h, errors.New("write a host such as example.com, *.example.com:443, 192.0.2.0/24 or [::1]")
	}
	return h, nil
}

func isNoLabel(label string) bool {
	return label == "" || strings.Trim(label, "abcdefghijklmnopqrstuvwxyz0123456789-_") != ""
}

func (h host) String() string {
	s := h.name
	switch address := h.addresses.Addr(); {
	case h.name != "" && h.isRange:
		s = "*." + s
	case h.name != "":
	case h.isRange:
		s = h.addresses.String()
	case address.Is6():
		s = "[" + address.String() + "]"
	default:
		s = address.String()
	}
	if h.port != "" {
		s += ":" + h.port
	}
	return s
}

func (h host) covers(other host) bool {
	switch {
	case h.port != "" && h.port != other.port:
		return false
	case h.name == "":
		return h.addresses.Contains(other.addresses.Addr()) && h.addresses.Bits() <= other.addresses.Bits()
	case h.isRange:
		rest, found := strings.CutSuffix(other.name, h.name)
		return found && (rest == "" || (strings.HasSuffix(rest, ".") && !strings.Contains(rest, ":")))
	}
	return h.name == other.name && !other.isRange
}

// compare orders two hosts that cover a third, the one that decides first. Between two ranges this is
// not the narrower one, as one would hope, but Deno's order.
func (h host) compare(other host) int {
	byLength := func(a, b string) int { return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b)) }
	return cmp.Or(
		trueFirst(h.port != "", other.port != ""),
		trueFirst(!h.isRange, !other.isRange),
		cmp.Compare(h.addresses.Bits(), other.addresses.Bits()),
		slices.CompareFunc(strings.Split(h.name, "."), strings.Split(other.name, "."), byLength),
	)
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}
