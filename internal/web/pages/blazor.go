package pages

import (
	"path"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// blazorBoot reads the hashes with which a published Blazor application fetches its own files.
func (r *reader) blazorBoot() {
	doc, err := jsontree.Parse(r.src)
	if err != nil {
		r.page.Unread = &doubt.Doubt{Path: r.page.Path, Why: "not JSON"}
		return
	}
	resources := doc.Root.Get("resources")
	if !resources.Is(jsontree.Object) || doc.Root.Get("cacheBootResources").Is(jsontree.False) { // that turns the checks off
		return
	}
	for _, group := range resources.Members {
		for _, m := range group.Value.Members {
			if group.Name != "satelliteResources" {
				r.blazorResource(".", m)
				continue
			}
			for _, translation := range m.Value.Members {
				r.blazorResource(m.Name, translation)
			}
		}
	}
}

func (r *reader) blazorResource(dir string, m jsontree.Member) {
	if _, isHash := parseToken(m.Value.Text); !isHash || m.Name == "" || !m.Value.Is(jsontree.String) || !r.hasRoom(1) {
		return
	}
	url := value{text: path.Join(dir, m.Name), present: true}
	hash := value{text: m.Value.Text, start: m.Value.Start + 1, end: m.Value.End - 1, present: true}
	r.page.Pins = append(r.page.Pins, r.newPin(url, hash, unescapeJSON))
}

// locateBeside looks in the folders that Blazor's releases have used. A file that is in none may be served compressed.
func (s *Site) locateBeside(pin *Pin) Target {
	q := &search{site: s, page: pin.Page}
	for _, folder := range []string{".", "_bin", "wasm"} {
		if t, found := q.look(address{path: path.Join(path.Dir(pin.Page.Path), folder, pin.url.text)}.name()); found {
			return t
		}
	}
	return unchecked("the file is not beside blazor.boot.json", "check the published folder")
}
