package managers

import (
	"strings"

	"golang.org/x/mod/semver"

	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/review/change"
	"github.com/lockguard-dev/lockguard/internal/review/kind"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// A program is a package manager as package.json names it.
type program struct {
	name, written, hash string
	// version is the lowest that it may be, in the form of package semver. It is not valid for a URL.
	version string
}

func programOf(s *rcfile.Setting) (p program) {
	value := s.Value
	if value.Is(jsontree.Array) && len(value.Members) == 1 {
		value = value.Members[0].Value
	}
	if p.name, p.written = value.GetString("name"), value.GetString("version"); p.name == "" {
		p.name, p.written, _ = strings.Cut(s.Text(), "@")
	}
	p.written, p.hash, _ = strings.Cut(p.written, "+")
	p.version = "v" + strings.TrimSuffix(strings.TrimLeft(p.written, "^~>= v"), ".x")
	return p
}

func (p program) String() string {
	return strings.TrimSuffix(rcfile.Printable(p.name)+" "+rcfile.Printable(p.written), " …")
}

// judgeProgram shows an upgrade at low risk: it is a release of the manager's own makers.
func (c comparison) judgeProgram(e edit) []change.Widening {
	if e.now == nil {
		if len(c.now.settings.Named(rcfile.PackageManager))+len(c.now.settings.Named(rcfile.DevEngines)) > 0 {
			return nil
		}
		return e.lines(kind.Medium, "no longer asks for", programOf(e.before).String())
	}
	now := programOf(e.now)
	if strings.ContainsAny(now.written, ":/") {
		return e.lines(kind.High, "now has the package manager come from", rcfile.Host(now.written))
	}
	var before program
	if e.before != nil {
		before = programOf(e.before)
	} else if named := c.before.settings.Named(rcfile.PackageManager); len(named) > 0 {
		before = programOf(&named[0])
	}
	risk, remark := judgeVersions(before, now)
	if before.name == "" && len(c.before.lockfiles) > 0 && now.name == "pnpm" && semver.Compare(now.version, "v10") < 0 {
		risk, remark = kind.Medium, ", which runs the scripts of every package"
	}
	if risk == "" {
		return nil
	}
	return e.lines(risk, "now asks for", now.String()+remark)
}

// judgeVersions returns no risk for the same program, as well pinned.
func judgeVersions(before, now program) (risk kind.Risk, remark string) {
	instead := ", in place of " + before.String()
	order := semver.Compare(now.version, before.version)
	switch {
	case before.name == "":
		return kind.Low, ""
	case before.name != now.name, !semver.IsValid(now.version):
		return kind.Medium, instead
	case order < 0 && semver.MajorMinor(now.version) != semver.MajorMinor(before.version):
		return kind.High, instead + ", and may lack its defences"
	case order < 0:
		return kind.Medium, instead
	case order > 0:
		return kind.Low, instead
	case before.hash == "" || before.hash == now.hash:
		return "", ""
	case now.hash == "":
		return kind.Medium, ", with no hash"
	}
	return kind.High, ", with another hash"
}
