package rcfile

import (
	"os"
	"path/filepath"
)

// ReadFile returns the settings in a file of the system, such as a user's own. The file has the given format,
// whatever its name is. There are none if it cannot be read, so this is not for what an audit vouches for.
func ReadFile(name string, format Format) Settings {
	return Parse(string(format), readSystemFile(name)).Settings
}

// readSystemFile returns nil for what is no regular file within the limit, at an absolute path.
func readSystemFile(name string) []byte {
	if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() || info.Size() > MaxSize || !filepath.IsAbs(name) {
		return nil
	}
	content, _ := os.ReadFile(name) // what then is not found is reported
	return content
}
