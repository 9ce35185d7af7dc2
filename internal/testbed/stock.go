package testbed

import (
	"crypto/sha512"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"testing"
)

// Stock puts the packages' tarballs into npm's cache in a home folder, with no registry and no npm. It returns
// the package.json and the package-lock.json of a project that depends on them all.
func Stock(tb testing.TB, home string, packages ...Package) Files {
	tb.Helper()
	wanted := map[string]string{}
	root := map[string]any{"name": "app", "dependencies": wanted}
	entries := map[string]any{"": root}
	for _, p := range packages {
		tarball := p.Tarball(tb)
		digest := sha512.Sum512(tarball)
		Write(tb, home, Files{fmt.Sprintf(".npm/_cacache/content-v2/sha512/%x/%x/%x", digest[:1], digest[1:2], digest[2:]): string(tarball)})
		entry := map[string]any{"version": p.Version, "integrity": "sha512-" + base64.StdEncoding.EncodeToString(digest[:])}
		if p.Scripts["preinstall"]+p.Scripts["install"]+p.Scripts["postinstall"] != "" {
			entry["hasInstallScript"] = true
		}
		for field, value := range map[string]map[string]string{"bin": p.Bin, "dependencies": p.Dependencies} {
			if len(value) > 0 {
				entry[field] = value
			}
		}
		wanted[p.Name] = p.Version
		entries["node_modules/"+p.Name] = entry
	}
	indented := func(value any) string {
		content, err := json.MarshalIndent(value, "", "  ")
		Must(tb, err)
		return string(content) + "\n"
	}
	return Files{
		"package.json":      indented(root),
		"package-lock.json": indented(map[string]any{"name": "app", "lockfileVersion": 3, "packages": entries}),
	}
}
