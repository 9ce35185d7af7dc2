package launch_test

import (
	"encoding/json"
	"io/fs"
	"slices"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

// askOptions has Node's own parser say which options and aliases take the next word.
const askOptions = `import { createRequire } from "node:module";
const binding = createRequire(import.meta.url)("internal/test/binding").internalBinding("options");
const { options, aliases } = (binding.getCLIOptionsInfo ?? binding.getCLIOptions)();
const { kNoOp, kV8Option, kBoolean } = binding.types;
const valued = [...options].filter(([name, { type }]) => name.startsWith("-") && ![kNoOp, kV8Option, kBoolean].includes(type)).map(([name]) => name);
const takes = (name) => valued.includes(name) || aliases.has(name + " <arg>") || (aliases.has(name) && aliases.get(name).at(-1) !== name && takes(aliases.get(name).at(-1)));
reply([...options.keys(), ...aliases.keys()].filter((name) => !/[ =]/.test(name) && takes(name)));`

func TestTheOptionsWithAValueAreThoseOfNode(t *testing.T) {
	var want, got []string
	for _, major := range []string{"20", "22", "24", "26"} {
		var names []string
		testbed.AskNode(t, major, askOptions, nil, &names, "--expose-internals", "--no-warnings")
		want = append(want, names...)
	}
	// Node gives this alias its value before it parses.
	want = slices.DeleteFunc(want, func(name string) bool { return name == "--experimental-default-config-file" })

	table, err := fs.ReadFile(launch.Tables(), "node-options.json")
	testbed.Must(t, err)
	testbed.Must(t, json.Unmarshal(table, &got))
	for _, name := range slices.Concat(want, got) {
		if _, takesNext := launch.NodeOptionName(name, "x"); takesNext != slices.Contains(want, name) {
			t.Errorf("%s takes a value by node-options.json: %t. Node disagrees", name, takesNext)
		}
	}
}
