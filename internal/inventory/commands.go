package inventory

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/doubt"
	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/permissions/survey"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
)

// CommandFiles returns the files that hold commands, whatever those start, sorted by path.
func (inv *Inventory) CommandFiles() ([]*launch.File, error) { return inv.commandFiles() }

// Launches returns the commands that start Deno, or Node with its permission model. root is the absolute
// path where the project lives when it runs.
func (inv *Inventory) Launches(root string) (source Source[survey.Launch], err error) {
	if inv.launches[root] == nil {
		files, err := inv.commandFiles()
		if err != nil {
			return source, err
		}
		if inv.launches[root], err = survey.Find(inv.snapshot, files, root); err != nil {
			return source, err
		}
	}
	source.Items = inv.launches[root].Launches
	source.Unread = slices.Clip(inv.launches[root].Doubts)
	return source, nil
}

func (inv *Inventory) findCommandFiles() ([]*launch.File, error) {
	return launch.Scan(inv.snapshot, inv.mayHoldCommands)
}

// mayHoldCommands rules out a source file by its facts if those are being read anyway, which spares it a
// second read.
func (inv *Inventory) mayHoldCommands(name string) bool {
	if !inv.coverage.IsSearched(name) {
		return false
	}
	file, kind := inv.snapshot.Lookup(name)
	if kind != repo.File || !launch.IsSource(name) || !inv.facts.IsCheap(file) {
		return true
	}
	return !inv.facts.Get(file, facts.Request{}).NoShebang
}

// Uncertain returns the places where the launch commands may ask for more than is known: the values that
// the shell computes, and then what is Unread.
func Uncertain(source Source[survey.Launch]) (places []doubt.Doubt) {
	for _, l := range source.Items {
		for _, e := range l.Computed {
			places = append(places, e.At.Doubt("the shell works out what "+e.String()+" means"))
		}
	}
	return append(places, source.Unread...)
}
