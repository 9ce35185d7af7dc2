package project

import (
	"github.com/lockguard-dev/lockguard/internal/js"
	"github.com/lockguard-dev/lockguard/internal/js/imports"
	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/sri"
)

// resolveAhead uses the time in which another core parses the manifest. Until stop is closed, it resolves the
// specifiers that the cache knows of, so that the walk finds the answers ready. It reads no script.
func (p *Project) resolveAhead(stop <-chan struct{}) {
	if !p.UsesCache || !p.Snapshot.HasContentIDs() || isClosed(stop) {
		return
	}
	files := p.Snapshot.Files()
	for _, name := range files { // the resolver would read these anew
		if packagejson.Is(name) {
			p.Facts.Recall(name, usualRequest(name))
		}
	}
	for _, name := range files {
		if isClosed(stop) {
			return
		}
		request := usualRequest(name)
		if request.Dialect == 0 {
			continue
		}
		if f := p.Facts.Recall(name, request); f != nil {
			for _, in := range f.Source.Imports {
				if !in.Computed {
					p.Resolver.Prepare(name, in.Specifier, in.Loader)
				}
			}
		}
	}
}

// usualRequest returns what a walk asks of a file that lock has pinned with its defaults.
func usualRequest(name string) facts.Request {
	request := facts.Request{Algorithms: facts.Algorithms(0).With(sri.SHA384), Package: packagejson.Is(name)}
	if js.IsScript(name) {
		request.Dialect = imports.DialectOf(name)
	}
	return request
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}
