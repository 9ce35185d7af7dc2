package rcfile

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lockguard-dev/lockguard/internal/text"
)

const day = 24 * time.Hour

// ReleaseAge returns the age that a new release of a package must have, and the setting that says so. The
// age is 0 if the project sets none, or exempts that release.
func (s Settings) ReleaseAge(name, version string) (age time.Duration, by Setting) {
	for _, setting := range s {
		if setting.Name == ageExclusions && Exempts(setting.Items(), name, version) {
			return 0, setting
		}
	}
	for _, setting := range s {
		isOfScope := strings.HasPrefix(name, "@"+setting.Subject+"/")
		if setting.Role == Age && (isOfScope || setting.Subject+by.Subject == "") {
			by = setting
		}
	}
	if by.Meaning != nil {
		age, _ = by.Age()
	}
	return age, by
}

var (
	berryAge = text.Regexp(`^([0-9]*\.?[0-9]+)(ms|s|m|h|d|w)$`)
	denoAge  = text.Regexp(`^P(?:([0-9]+)([DW])|T([0-9]+)([HMS]))$`)
)

// Age returns the value of a setting of the role [Age], and reports whether that is a length of time.
func (s Setting) Age() (time.Duration, bool) {
	units := map[string]time.Duration{"ms": time.Millisecond, "s": time.Second, "m": time.Minute, "h": time.Hour, "d": day, "w": 7 * day}
	number, unit := s.Text(), time.Minute
	switch format := s.Format(); {
	case s.keys[0] == "min-release-age":
		unit = day
	case format == Bunfig:
		number, unit = strings.ReplaceAll(number, "_", ""), time.Second
	case format == BerryRC && berryAge().MatchString(number):
		match := berryAge().FindStringSubmatch(number)
		number, unit = match[1], units[match[2]]
	case format.isShared() && denoAge().MatchString(number):
		match := denoAge().FindStringSubmatch(number)
		number, unit = match[1]+match[3], units[strings.ToLower(match[2]+match[4])]
	}
	count, err := strconv.ParseFloat(number, 64)
	if err != nil || strings.Trim(number, "0123456789.") != "" {
		return 0, false
	}
	return time.Duration(min(count*float64(unit), float64(100*365*day))), true
}

// SplitPattern parts an item such as "@a/*", "npm:b" or "c@1.0.0 || 1.0.1". There are no versions if it is for all.
func SplitPattern(item string) (name string, versions []string) {
	name = strings.TrimPrefix(item, "npm:")
	at := strings.Index(name[min(1, len(name)):], "@") + 1
	if at == 0 {
		return name, nil
	}
	for version := range strings.SplitSeq(strings.TrimPrefix(name[at+1:], "npm:"), "||") {
		versions = append(versions, strings.TrimSpace(version))
	}
	if slices.Contains(versions, "*") {
		versions = nil
	}
	return name[:at], versions
}

// Exempts reports whether a list of patterns names a release. Its versions must be exact.
func Exempts(patterns []string, name, version string) bool {
	return slices.ContainsFunc(patterns, func(item string) bool {
		pattern, versions := SplitPattern(item)
		return matchesName(pattern, name) && (versions == nil || slices.Contains(versions, version))
	})
}

// matchesName takes "*" for any text.
func matchesName(pattern, name string) bool {
	if !strings.Contains(pattern, "*") {
		return pattern == name
	}
	parts := strings.Split(pattern, "*")
	rest, matches := strings.CutPrefix(name, parts[0])
	if !matches {
		return false
	}
	for _, part := range parts[1 : len(parts)-1] {
		if _, rest, matches = strings.Cut(rest, part); !matches {
			return false
		}
	}
	return strings.HasSuffix(rest, parts[len(parts)-1])
}
