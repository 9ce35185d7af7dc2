package run

import (
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/launch"
	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/system/environ"
	"github.com/lockguard-dev/lockguard/internal/system/ospath"
)

// managers are the package managers that a command may start, by their real paths.
type managers struct {
	// installed are the scripts that it can call by name.
	installed []string
	// folders are where Corepack, npm and pnpm keep the versions that they download.
	folders []string
	// yarnReleases are the project's own copies of Yarn. The preload holds them to their pins.
	yarnReleases []string
}

// findManagers leaves out a manager that a project installs for itself, which is its own code.
func findManagers(env environ.Env, dir string) managers {
	m := managers{yarnReleases: findYarnReleases(dir)}
	for _, manager := range launch.Managers() {
		if manager.Package == "" {
			continue
		}
		if file := env.LookPath(dir, manager.Name); file != "" && !isProjectsOwn(file, dir) {
			m.add(file)
		}
	}
	for _, folder := range downloadFolders(env) {
		folder = ospath.Real(folder)
		if !isWithin(folder, dir) {
			m.folders = append(m.folders, folder)
		}
	}
	return m
}

// isProjectsOwn reports whether a program lies in the node_modules/.bin of a folder or of one above it.
func isProjectsOwn(program, dir string) bool {
	bin := filepath.Dir(program)
	return filepath.Base(bin) == ".bin" && isWithin(ospath.Real(filepath.Dir(filepath.Dir(bin))), dir)
}

// add counts a program as an installed manager. Yarn 1 is a shell script, which starts the yarn.js beside it.
func (m *managers) add(program string) {
	if script := shimTarget(program); script != "" {
		m.installed = append(m.installed, script)
	}
	program = ospath.Real(program)
	m.installed = append(m.installed, program)
	if manager, _ := launch.ManagerNamed(programName(program)); manager.Package == "yarn" {
		m.installed = append(m.installed, filepath.Join(filepath.Dir(program), "yarn.js"))
	}
}

// shimTarget returns the script that a wrapper starts, or "". pnpm installs programs as such wrappers, itself too.
// On Windows every manager does, and leaves one for the POSIX shell beside each NAME.cmd.
func shimTarget(program string) string {
	const maxSize = 64 << 10
	if extension := filepath.Ext(program); strings.EqualFold(extension, ".cmd") {
		program = strings.TrimSuffix(program, extension)
	}
	if info, err := os.Stat(program); err != nil || info.Size() > maxSize {
		return ""
	}
	data, _ := os.ReadFile(program) // one that cannot be read gets no exemption
	match := regexp.MustCompile(`(?m)^\s*exec node +"\$basedir/([^"$]+)" "\$@"`).FindSubmatch(data)
	if match == nil {
		return ""
	}
	return ospath.Real(filepath.Join(ospath.Real(filepath.Dir(program)), string(match[1])))
}

func (m *managers) has(script string) bool {
	script = ospath.Real(script)
	if slices.Contains(m.installed, script) || slices.Contains(m.yarnReleases, script) {
		return true
	}
	return slices.ContainsFunc(m.folders, func(folder string) bool { return isWithin(folder, script) })
}

// downloadFolders goes by lockguard's own environment, which no package script can change.
func downloadFolders(env environ.Env) (folders []string) {
	for _, place := range [][2]string{
		{"COREPACK_HOME", ""},
		{"XDG_CACHE_HOME", "node/corepack"},
		{"LOCALAPPDATA", "node/corepack"},
		{"HOME", ".cache/node/corepack"},
		{"PNPM_HOME", ".tools"},
		{"XDG_DATA_HOME", "pnpm/.tools"},
		{"LOCALAPPDATA", "pnpm/.tools"},
		{"HOME", ".local/share/pnpm/.tools"},
		{"HOME", "Library/pnpm/.tools"},
	} {
		if base := env.Get(place[0]); filepath.IsAbs(base) {
			folders = append(folders, filepath.Join(base, place[1]))
		}
	}
	if runtime.GOOS != "windows" {
		return folders
	}
	if prefix := rcfile.ReadUser(env).Path(env, "prefix"); filepath.IsAbs(prefix) { // npm.cmd hands over to an npm that was upgraded
		folders = append(folders, filepath.Join(prefix, "node_modules", "npm"))
	}
	return folders
}

// findYarnReleases returns what Yarn's settings name, in a folder and above it. A file that is not named
// as a release is left out, so that a line of settings cannot exempt the application itself.
func findYarnReleases(dir string) (files []string) {
	for last := ""; dir != last; last, dir = dir, filepath.Dir(dir) {
		for _, format := range []rcfile.Format{rcfile.BerryRC, rcfile.YarnRC} {
			written := rcfile.ReadFile(filepath.Join(dir, string(format)), format).Text(rcfile.YarnPath)
			if written == "" {
				continue
			}
			file := ospath.Real(ospath.From(dir, written))
			if strings.HasPrefix(filepath.Base(file), "yarn") || strings.HasSuffix(filepath.Dir(file), filepath.Join(".yarn", "releases")) {
				files = append(files, file)
			}
		}
	}
	return files
}

func isWithin(folder, name string) bool {
	way, err := filepath.Rel(folder, name)
	return err == nil && filepath.IsLocal(way)
}
