package web

import (
	"maps"
	"slices"

	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/packages/update"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/web/pages"
)

// cdnVersions holds the versions of the libraries that one side loads from public CDNs.
type cdnVersions struct {
	// byPage has the library and the file's path as its key.
	byPage    map[[2]string][]string
	byLibrary map[string][]string
}

func readCDNVersions(s *change.Side) (cdnVersions, error) {
	v := cdnVersions{map[[2]string][]string{}, map[string][]string{}}
	uses, err := s.Sources.RemoteUses()
	for _, use := range uses {
		if use.IsPublic && use.Version != "" {
			key := [2]string{use.Library, use.Page.Path}
			v.byPage[key] = append(v.byPage[key], use.Version)
			v.byLibrary[use.Library] = append(v.byLibrary[use.Library], use.Version)
		}
	}
	return v, err
}

// CompareCDNs lists the versions that changed in the URLs of public CDNs.
func CompareCDNs(base, head *change.Side) (result change.Result, err error) {
	before, err := readCDNVersions(base)
	if err != nil {
		return result, err
	}
	now, err := readCDNVersions(head)
	if err != nil {
		return result, err
	}
	// One page may move to a version that another has had all along.
	told := map[string][]string{}
	for key, olds := range before.byPage {
		gone, come := versionsNotIn(olds, now.byPage[key]), versionsNotIn(now.byPage[key], olds)
		for i := range min(len(gone), len(come)) {
			result.Packages = append(result.Packages, change.Package{Name: key[0], From: gone[i], To: come[i]})
			told[key[0]] = append(told[key[0]], gone[i], come[i])
		}
	}
	libraries := maps.Clone(before.byLibrary)
	maps.Copy(libraries, now.byLibrary)
	for library := range libraries {
		olds, news := before.byLibrary[library], now.byLibrary[library]
		gone, come := versionsNotIn(olds, slices.Concat(news, told[library])), versionsNotIn(news, slices.Concat(olds, told[library]))
		for i := range max(len(gone), len(come)) {
			moved := change.Package{Name: library}
			if i < len(gone) {
				moved.From = gone[i]
			}
			if i < len(come) {
				moved.To = come[i]
			}
			result.Packages = append(result.Packages, moved)
		}
	}
	return result, nil
}

// NewRemoteUses returns the head's URLs on other sites that their file did not have at the base, with that very pin.
// Only the audit of those reads a tarball.
func NewRemoteUses(base, head *change.Side) ([]inventory.RemoteUse, error) {
	olds, err := base.Sources.RemoteUses()
	if err != nil {
		return nil, err
	}
	key := func(use inventory.RemoteUse) [3]string { return [3]string{use.Page.Path, use.URL, use.Integrity} }
	isOld := map[[3]string]bool{}
	for _, old := range olds {
		isOld[key(old)] = true
	}
	news, err := head.Sources.RemoteUses()
	return slices.DeleteFunc(news, func(use inventory.RemoteUse) bool { return isOld[key(use)] }), err
}

// versionsNotIn returns the versions that are not among some others, sorted and each once.
func versionsNotIn(versions, others []string) []string {
	left := map[string]bool{}
	for _, version := range versions {
		left[version] = true
	}
	for _, version := range others {
		delete(left, version)
	}
	sorted := slices.Sorted(maps.Keys(left))
	slices.SortStableFunc(sorted, update.CompareVersions)
	return sorted
}

// bumpKey is the same for the pins in one page of one remote file, whatever its version. It is zero for any other pin.
func bumpKey(site *pages.Site, pin *pages.Pin) [3]string {
	file := site.Locate(pin).Remote
	if file == nil || file.Version == "" || !isEnforced(pin) {
		return [3]string{}
	}
	return [3]string{pin.Page.Path, file.Library, file.Path}
}
