package manifests

import (
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/fileurl"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/manifest"
)

// An effectivePolicy is what a manifest allows one URL, with its scopes taken into account.
type effectivePolicy struct {
	*manifest.Manifest
	url string
}

func (v effectivePolicy) admits() bool { return v.Admit(v.url).Admits() }

func (v effectivePolicy) integrity() manifest.Integrity {
	if e := v.Admit(v.url); e != nil {
		return e.Integrity
	}
	return manifest.Integrity{}
}

func (v effectivePolicy) target(specifier string, loader manifest.Loader) manifest.Target {
	return v.Resolve(v.url, specifier, loader).Target
}

func (v effectivePolicy) loadsAnything() bool {
	return v.target(change.Unnamed, manifest.Require).Kind == manifest.Allow
}

// consulted returns the members of all the maps that apply, the nearest first.
func (v effectivePolicy) consulted() (list []*manifest.Dependency) {
	for e := range v.Chain(v.url) {
		list = append(list, e.Dependencies.List...)
		if !e.Cascade {
			return list
		}
	}
	return append(list, v.Dependencies.List...)
}

// carry returns the URL that is to another effectivePolicy what url is to this one. What is no file stays as it is.
func (v effectivePolicy) carry(url string, other effectivePolicy) string {
	const root = "file:///"
	if v.url == other.url || !strings.HasPrefix(url, root) || !strings.HasPrefix(v.url, root) {
		return url
	}
	from, _ := fileurl.Split(v.url)
	if carried, ok := fileurl.Resolve(fileurl.Relative(from, url), other.url); ok {
		return carried
	}
	return url
}
