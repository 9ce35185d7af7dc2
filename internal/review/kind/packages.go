package kind

func (k Kind) ofPackages() Declaration {
	switch k {
	case InstallScript:
		return Declaration{
			ID: "install-script", Risk: High,
			Summary: "A package runs code at install time, or other code than before: a hook's text, a file or a dependency's program that the hook runs, or `binding.gyp` with its includes and commands",
			Help:    "Read the hook and the files that it runs. They run with your rights on each machine that installs the package.",
		}
	case Source:
		return Declaration{
			ID: "source", Risk: High,
			Summary: "A package comes from git, a URL, or a host that the base's lockfile did not use; has lost its hash; or is asked for and not pinned. A removed, emptied or unreadable lockfile counts too",
			Help:    "Find out who controls that source, or go back to a release from your registry.",
		}
	case Replaced:
		return Declaration{
			ID: "replaced", Risk: High, OtherRisk: "medium for a dependency that pnpm may have given a new release by itself",
			Summary: "A package has other bytes under the same version, in the lockfile or in a manifest's pins; has an entry that its tarball contradicts; stands where another did; or has a patch or a committed tarball that changed",
			Help:    "A registry never changes a release. Unless the patch or the tarball is yours, restore it and the entry from the base.",
		}
	case Uses:
		return Declaration{
			ID: "uses", Risk: High, OtherRisk: "medium for `module` and `worker_threads`; low for a new package; in a manifest, medium for a URL and low for a package or another builtin",
			Summary: "Code loads a builtin, package or URL that it did not, also through an alias such as `#run`. In a tarball only the powerful builtins count, such as `child_process`, `fs` or `net`",
			Help:    "Read the file that the line names, and see what it does with that module.",
		}
	case Global:
		return Declaration{
			ID: "global", Risk: Medium, OtherRisk: "low for a new package",
			Summary: "A package uses `fetch`, `XMLHttpRequest`, `WebSocket`, `eval`, `Function`, or `process.env` as a whole",
			Help:    "Read the file that the line names: where does the data go, or the code come from?",
		}
	case Binary:
		return Declaration{
			ID: "binary", Risk: Medium, OtherRisk: "low for a new package",
			Summary: "A package ships more executables, native addons or libraries",
			Help:    "Native code can do anything. See whether the release notes announce it.",
		}
	case Obfuscated:
		return Declaration{
			ID: "obfuscated", Risk: High, OtherRisk: "medium if it was so before", IsOnlyShownAtLow: true,
			Summary: "A package ships code that is built not to be read, or has invisible or bidirectional characters in code. Minifying is not that",
			Help:    "An open source has no reason to hide. Stay on the earlier release until the publisher explains it.",
		}
	case Bin:
		return Declaration{
			ID: "bin", Risk: High, IsOnlyShownAtLow: true,
			Summary: "A package offers a program under the name of a common tool, such as `node` or `git`, or of another package's program",
			Help:    "Each script that calls that name may now run this package's file. Read the file, and see whether the release notes announce it.",
		}
	case Activity:
		return Declaration{
			ID: "activity", Risk: Medium, OtherRisk: "low unless it is a patch release", IsOnlyShownAtLow: true,
			Summary: "A package does more with the powers that it had: more calls, a new host or name of a secret, a first computed specifier, or a power through a new dependency",
			Help:    "Read the places that the line names. A patch release seldom has a reason to reach further.",
		}
	case Manager:
		return Declaration{
			ID: "manager", Risk: High, OtherRisk: "medium for the project's own install scripts; low for a newer package manager", IsOnlyShownAtLow: true,
			Summary: "The package manager runs a file or plugin of the project's choosing, lets more scripts run, uses another registry, or has a weaker defence",
			Help:    "Read the setting and the file that it names. It applies to each install, and some such files run even with scripts off.",
		}
	case Young:
		return Declaration{
			ID: "young", Risk: Medium, IsOnlyShownAtLow: true,
			Summary: "A new release is younger than `minimumAge`, which by default is the package manager's own setting",
			Help:    "Most harmful releases are withdrawn within days. Wait and run the check again, or read the release and accept it.",
		}
	case Unexplained:
		return Declaration{
			ID: "unexplained", Risk: High, OtherRisk: "medium in a manager's settings", IsOnlyShownAtLow: true,
			Summary: "Something changed that lockguard has no model for: a field of a lockfile, or a key in a package manager's settings",
			Help:    "Look the field up in the package manager's documentation. If the manager does not write it again, someone put it there by hand.",
		}
	}
	return Declaration{}
}
