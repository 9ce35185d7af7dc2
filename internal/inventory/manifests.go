package inventory

import (
	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/manifest"
)

// Manifests returns the manifests that exist, sorted by path. One that is no JSON object is also Unread.
func (inv *Inventory) Manifests() (source Source[*project.Policy]) {
	for _, policy := range inv.coverage.Policies {
		if policy.Data == nil {
			continue
		}
		source.Items = append(source.Items, policy)
		for _, f := range policy.Faults {
			if f.Kind == manifest.Syntax {
				at := text.Place{Line: f.At.Line, Column: f.At.Column}
				source.Unread = append(source.Unread, doubt.Doubt{Path: policy.Path, At: at, Noun: "manifest", Why: f.Message, Help: f.Help})
			}
		}
	}
	return source
}
