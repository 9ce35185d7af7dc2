package audit

import (
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/collect"
	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/permissions/survey"
)

func permissionAll() Rule {
	return Rule{
		ID: "permission-all", Level: Warning,
		Summary: "A launch command allows everything",
		Description: "That is `-A`, or a grant that comes to the same: to read or write every file (`--allow-read`, " +
			"`--allow-write=/`, Node's `--allow-fs-read=*`), to load any native code, or to run any program, a shell or a " +
			"runtime. It is reported whatever `lockguard.json` grants.",
		Help:          "List what the program needs, as in `--allow-read=./data`. To accept the command as it is, add an exception for its file.",
		hashesSuffice: true,
		check:         func(e evidence) []Finding { return checkPermissionAll(e.commands.launches) },
	}
}

func checkPermissionAll(launches []survey.Launch) (found []Finding) {
	for _, l := range launches {
		broad := slices.DeleteFunc(l.Set.Grants(), func(e permissions.Entry) bool { return e.Escape() == "" })
		for _, grants := range collect.GroupBy(broad, func(e permissions.Entry) permissions.Place { return e.At }) {
			f := Finding{Location: placed(grants[0].At), Help: "allow only the paths, hosts and programs that it needs"}
			var effects []string
			for _, e := range grants {
				effects = append(effects, e.Escape())
				f.addSource(e)
			}
			f.Message = "this allows " + strings.Join(slices.Compact(effects), "; and ")
			found = append(found, f)
		}
	}
	return found
}
