package launch

import (
	"embed"
	"io/fs"
	"slices"
	"sync"

	"github.com/go-json-experiment/json"
)

//go:embed managers.json node-options.json
var tables embed.FS

// Tables returns the JSON files that this package shares with the preload of lockguard run: the package
// managers, and those options of any supported Node whose value may be the next word.
func Tables() fs.FS { return tables }

var (
	managers      = sync.OnceValue(func() []Manager { return readTable[Manager]("managers.json") })
	valuedOptions = sync.OnceValue(func() []string { return readTable[string]("node-options.json") })
)

func readTable[T any](name string) (rows []T) {
	data, err := tables.ReadFile(name)
	if err == nil {
		err = json.Unmarshal(data, &rows)
	}
	if err != nil {
		panic(err) // the table is a part of the program
	}
	return rows
}

// A Manager is a program of a package manager.
type Manager struct {
	Name string `json:"name"`
	// Package is the package that holds the program. It is "" if that does not run in Node.
	Package string `json:"package"`
	// RunsScripts is unset for a program that only runs the rest of its arguments, as npx does.
	RunsScripts bool `json:"runsScripts"`
}

// Managers returns the programs of all package managers.
func Managers() []Manager { return slices.Clone(managers()) }

// ManagerNamed returns the manager that a word names, if it names one.
func ManagerNamed(word string) (Manager, bool) {
	name := programName(word)
	i := slices.IndexFunc(managers(), func(m Manager) bool { return m.Name == name })
	if i < 0 {
		return Manager{}, false
	}
	return managers()[i], true
}
