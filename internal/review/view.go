package review

import (
	"strings"

	"github.com/lockguard-dev/lockguard/internal/node/fileurl"
	"github.com/lockguard-dev/lockguard/manifest"
)

// A view is what a manifest allows one URL, with its scopes taken into account.
type view struct {
	*manifest.Manifest
	url string
}

func (v view) admits() bool { return v.Admit(v.url).Admits() }

func (v view) integrity() manifest.Integrity {
	if e := v.Admit(v.url); e != nil {
		return e.Integrity
	}
	return manifest.Integrity{}
}

func (v view) target(specifier string, loader manifest.Loader) manifest.Target {
	return v.Resolve(v.url, specifier, loader).Target
}

func (v view) loadsAnything() bool { return v.target(unnamed, manifest.Require).Kind == manifest.Allow }

// consulted returns the members of all the maps that apply, the nearest first.
func (v view) consulted() (list []*manifest.Dependency) {
	for e := range v.Chain(v.url) {
		if list = append(list, e.Dependencies.List...); !e.Cascade {
			return list
		}
	}
	return append(list, v.Dependencies.List...)
}

// carry returns the URL that is to another view what url is to this one. What is no file stays as it is.
func (v view) carry(url string, other view) string {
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
