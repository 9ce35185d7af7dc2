package audit

import (
	"github.com/lockguard-dev/lockguard/internal/config"
	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/inventory"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/permissions/survey"
)

// commandEvidence is what the rules know of the launch commands.
type commandEvidence struct {
	// policyFiles are those whose commands may pass a policy flag, and policyPins the --policy-integrity values.
	policyFiles []*launch.File
	policyPins  []policyPin
	// launches ask for permissions. granted is nil unless a set is configured.
	launches []survey.Launch
	granted  *permissions.Set
	// runtimeRoot is where the repository lives when it runs.
	runtimeRoot string

	unread []doubt.Doubt
	gaps   []gap
}

func gatherCommands(sources *inventory.Inventory, book rulebook, finder policyPinFinder, settings *config.Config, runtimeRoot string) (c commandEvidence, err error) {
	c = commandEvidence{granted: settings.Permissions(runtimeRoot), runtimeRoot: runtimeRoot}
	if !book.hashesSuffice() {
		if c.policyFiles, c.unread, err = commandsMentioning(sources, policyIntegrityFlag, policyFlag); err != nil {
			return c, err
		}
		c.policyPins, c.gaps = finder.find(c.policyFiles)
	}
	if book.runsAny(permissionAll(), permissionNotGranted(), unchecked()) {
		source, err := sources.Launches(runtimeRoot)
		if err != nil {
			return c, err
		}
		c.launches = source.Items
		c.unread = append(c.unread, source.Unread...)
		c.gaps = append(c.gaps, computedGaps(c.launches, c.granted)...)
	}
	return c, nil
}

// commandsMentioning returns the command files that mention any of the given texts, and a doubt for each command
// that mentions one and cannot be parsed.
func commandsMentioning(sources *inventory.Inventory, mentions ...string) (files []*launch.File, unread []doubt.Doubt, err error) {
	all, err := sources.CommandFiles()
	for _, file := range all {
		if !file.Mentions(mentions...) {
			continue
		}
		files = append(files, file)
		unread = append(unread, file.DoubtsAbout(mentions...)...)
	}
	return files, unread, err
}

// computedGaps covers the values that may or may not be granted.
func computedGaps(launches []survey.Launch, granted *permissions.Set) (gaps []gap) {
	for _, l := range launches {
		for _, e := range l.Computed {
			if granted.GrantsAny(e.Kind) && !granted.GrantsAll(e.Kind) {
				gaps = append(gaps, gap{Doubt: doubt.Doubt{
					Path: e.At.Path, At: e.At.Place, Noun: "permission",
					Why: "its value, or the working directory, is computed by the shell", Help: "write the value out",
				}})
			}
		}
	}
	return gaps
}

func placed(p permissions.Place) Location { return located(p.Path, p.Place) }

// addSource points to the named set that a grant comes from, if it does.
func (f *Finding) addSource(grant permissions.Entry) {
	if grant.Source.Path != "" {
		f.addRelated([]Related{{placed(grant.Source), "the permission set asks for it here"}})
	}
}
