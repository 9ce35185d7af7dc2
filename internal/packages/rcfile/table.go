package rcfile

import "slices"

// The names of the rows that are asked for one by one.
const (
	Workspaces      = "workspaces"
	Overrides       = "overrides"
	Catalog         = "catalog"
	Catalogs        = "catalogs"
	PackageManager  = "packageManager"
	DevEngines      = "devEngines"
	YarnPath        = "yarnPath"
	Cache           = "cache"
	Scanner         = "scanner"
	ScriptShell     = "scriptShell"
	NodeOptions     = "nodeOptions"
	IgnoreScripts   = "ignoreScripts"
	EnableScripts   = "enableScripts"
	AllowAllScripts = "allowAllScripts"
	Constraints     = "constraints"
	OnlyBuilt       = "onlyBuilt"
	MinimumAge      = "minimumReleaseAge"
	// TrustedScripts is Bun's list, which takes the place of one that is built in.
	TrustedScripts = "trustedDependencies"
	// ScriptPolicy is npm's object, in which false also stops a version of npm that runs scripts by default.
	ScriptPolicy = "allowScripts"
	// BuiltPackage is Berry's setting for one package, of which the same holds.
	BuiltPackage = "built"

	patches       = "patchedDependencies"
	registry      = "registry"
	registries    = "registries"
	ageExclusions = "minimumReleaseAgeExclude"
)

// meanings returns the settings that bear on an install. Those that do not are in [harmless].
func meanings() []*Meaning {
	return slices.Concat(programs(), sources(), scripts(), defences(), resolution())
}

func programs() []*Meaning {
	return []*Meaning{
		{Name: PackageManager, Role: Program, npmrc: "#packageManager", berry: "#packageManager"},
		{Name: DevEngines, Role: Program, npmrc: "#devEngines.packageManager", berry: "#devEngines.packageManager"},
		{Name: YarnPath, Role: Runs, yarn1: "yarn-path", berry: "yarnPath"},
		{Name: "plugins", Role: Runs, berry: "plugins"},
		{Name: "pnpmfile", Role: Runs, pnpm: "pnpmfile"},
		{Name: "globalPnpmfile", Role: Runs, pnpm: "globalPnpmfile"},
		{Name: "extension-file", Role: Runs, npm: "extension-file"},
		{Name: Scanner, Role: Runs, bun: "install.security.scanner"},
		{Name: "git", Role: Runs, npmrc: "git"},
		{Name: "node-gyp", Role: Runs, npmrc: "node-gyp"},
		{Name: "npmPath", Role: Runs, pnpm: "npmPath"},
		{Name: "onload-script", Role: Runs, npmrc: "onload-script"},
		{Name: "tokenHelper", Role: Runs, npmrc: "tokenHelper *.tokenHelper"},
		{Name: ScriptShell, Role: Runs, npmrc: "script-shell", pnpm: "scriptShell", yarn1: "script-shell"},
		{Name: NodeOptions, Role: Runs, npmrc: "node-options", pnpm: "nodeOptions"},
		{Name: "configDependencies", Role: Plugin, pnpm: "configDependencies.* #pnpm.configDependencies.*"},
		{Name: "userconfig", Role: Reads, npmrc: "userconfig", yarn1: "--use-yarnrc"},
		{Name: "globalconfig", Role: Reads, npmrc: "globalconfig"},
		{Name: "npmrcAuthFile", Role: Reads, pnpm: "npmrcAuthFile"},
		{Name: "environment", Role: Reads, berry: "injectEnvironmentFiles"},
		{Name: "builtFile", Role: Reads, pnpm: "onlyBuiltDependenciesFile #pnpm.onlyBuiltDependenciesFile"},
	}
}

func sources() []*Meaning {
	return []*Meaning{
		{
			Name: registry, Role: Registry, npmrc: "registry *.registry", pnpm: "registry", yarn1: "registry *.registry --registry --install.registry",
			berry: "npmRegistryServer npmScopes.*.npmRegistryServer", bun: "install.registry install.registry.url install.scopes.* install.scopes.*.url",
		},
		{Name: registries, Role: Registry, pnpm: "registries.*"},
		{Name: "namedRegistries", Role: Registry, pnpm: "namedRegistries.*"},
		{Name: "proxy", Role: Route, npmrc: "proxy http-proxy", pnpm: "proxy httpProxy", yarn1: "proxy", berry: "httpProxy networkSettings.*.httpProxy"},
		{Name: "httpsProxy", Role: Route, npmrc: "https-proxy", pnpm: "httpsProxy", yarn1: "https-proxy", berry: "httpsProxy networkSettings.*.httpsProxy"},
		{Name: "ca", Role: Route, npmrc: "ca *.ca", pnpm: "ca", yarn1: "ca", bun: "install.ca"},
		{
			Name: "cafile", Role: Route, npmrc: "cafile *.cafile", pnpm: "cafile", yarn1: "cafile", bun: "install.cafile",
			berry: "httpsCaFilePath caFilePath networkSettings.*.httpsCaFilePath",
		},
		{Name: "nodeMirror", Role: Route, npmrc: "disturl dist-url node-mirror:release", pnpm: "nodeDownloadMirrors.*", yarn1: "disturl"},
		{Name: "pnprServer", Role: Route, pnpm: "pnprServer"},
	}
}

func scripts() []*Meaning {
	const runsAll = "lets the scripts of every package run"
	rows := []*Meaning{
		{Name: ScriptPolicy, Role: AllowsScripts, npm: "#allowScripts.*"},
		{Name: "allow-scripts", Role: AllowsScripts, npm: "allow-scripts", deno: "allowScripts allowScripts.allow"},
		{Name: "allowBuilds", Role: AllowsScripts, pnpm: "allowBuilds.* #pnpm.allowBuilds.*"},
		{Name: OnlyBuilt, Role: AllowsScripts, pnpm: "onlyBuiltDependencies #pnpm.onlyBuiltDependencies"},
		{Name: BuiltPackage, Role: AllowsScripts, berry: "#dependenciesMeta.*.built"},
		{Name: TrustedScripts, Role: AllowsScripts, bun: "#trustedDependencies"},
		{Name: "neverBuilt", Role: DeniesScripts, pnpm: "neverBuiltDependencies #pnpm.neverBuiltDependencies"},
		{
			Name: IgnoreScripts, Role: Defence, Order: onIsStrict(), Effect: "lets scripts run", npmrc: "ignore-scripts", pnpm: "ignoreScripts",
			yarn1: "ignore-scripts --ignore-scripts --install.ignore-scripts --*.ignore-scripts", bun: "install.ignoreScripts",
		},
		{Name: "ignoreDepScripts", Role: Defence, Order: onIsStrict(), Effect: "lets scripts run", pnpm: "ignoreDepScripts"},
		{Name: EnableScripts, Role: Defence, Order: []string{"true", "", "false"}, Effect: runsAll, berry: "enableScripts"},
		{Name: AllowAllScripts, Role: Defence, Order: offIsStrict(), Effect: runsAll, npm: "dangerously-allow-all-scripts", pnpm: "dangerouslyAllowAllBuilds"},
		{Name: "ignoreHooks", Role: Defence, Order: onIsStrict(), Effect: "lets the project's file of hooks run", npm: "ignore-extension", pnpm: "ignorePnpmfile"},
		{Name: Constraints, Role: Defence, Order: offIsStrict(), Effect: "runs yarn.config.cjs on each install", berry: "enableConstraintsChecks"},
	}
	for _, name := range []string{"preinstall", "install", "postinstall"} {
		key := "#scripts." + name
		rows = append(rows, &Meaning{Name: name, Role: OwnScript, npmrc: key, berry: key})
	}
	for _, name := range []string{"preprepare", "prepare", "postprepare"} {
		rows = append(rows, &Meaning{Name: name, Role: OwnScript, npmrc: "#scripts." + name})
	}
	for _, name := range []string{"predependencies", "dependencies", "postdependencies"} {
		rows = append(rows, &Meaning{Name: name, Role: OwnScript, npm: "#scripts." + name})
	}
	return append(rows,
		&Meaning{Name: "prepublish", Role: OwnScript, npm: "#scripts.prepublish", yarn1: "#scripts.prepublish"},
		&Meaning{Name: "pnpm:devPreinstall", Role: OwnScript, pnpm: "#scripts.pnpm:devPreinstall"},
	)
}

// onIsStrict is the Order of a defence that is off by default.
func onIsStrict() []string { return []string{"false=", "true"} }

func offIsStrict() []string { return []string{"true", "false="} }

// staysOn is the Order of a defence that is on by default.
func staysOn() []string { return []string{"false", "true="} }

// variesByVersion is the Order of a defence that only some versions have on by default.
func variesByVersion() []string { return []string{"false", "", "true"} }

func defences() []*Meaning {
	const unpinned, unchecked = "lets an install depart from the lockfile", "checks less of what is installed"
	origins := []string{"all", "", "root", "none"}
	return []*Meaning{
		{
			Name: MinimumAge, Role: Age, npm: "min-release-age", pnpm: "minimumReleaseAge", berry: "npmMinimalAgeGate npmScopes.*.npmMinimalAgeGate",
			bun: "install.minimumReleaseAge", deno: "minimumDependencyAge minimumDependencyAge.age",
		},
		{
			Name: ageExclusions, Role: Exemption, Effect: "the release age", Of: MinimumAge, npm: "min-release-age-exclude", pnpm: "minimumReleaseAgeExclude",
			berry: "npmPreapprovedPackages", bun: "install.minimumReleaseAgeExcludes", deno: "minimumDependencyAge.exclude",
		},
		{Name: "ageIsStrict", Role: Defence, Order: variesByVersion(), Effect: "lets a young release in where no other fits", pnpm: "minimumReleaseAgeStrict"},
		{Name: "ageMayBeMissing", Role: Defence, Order: []string{"true=", "false"}, Effect: "lets a release of unknown age in", pnpm: "minimumReleaseAgeIgnoreMissingTime"},
		{Name: "trustPolicy", Role: Defence, Order: []string{"off=", "no-downgrade"}, Effect: "accepts a release with less provenance than the last", pnpm: "trustPolicy"},
		{Name: "trustPolicyExclude", Role: Exemption, Effect: "the trust policy", Of: "trustPolicy", pnpm: "trustPolicyExclude"},
		{Name: "allow-git", Role: Defence, Order: origins, Effect: "allows more packages from git", npm: "allow-git"},
		{Name: "allow-remote", Role: Defence, Order: origins, Effect: "allows more packages from URLs", npm: "allow-remote"},
		{Name: "allow-file", Role: Defence, Order: []string{"all=", "root", "none"}, Effect: "allows more packages from files", npm: "allow-file"},
		{Name: "allow-directory", Role: Defence, Order: []string{"all=", "root", "none"}, Effect: "allows more packages from folders", npm: "allow-directory"},
		{Name: "blockExoticSubdeps", Role: Defence, Order: variesByVersion(), Effect: "lets packages bring others from git and URLs", pnpm: "blockExoticSubdeps"},
		{Name: "approvedGit", Role: Exemption, Effect: "the ban on packages from git", berry: "approvedGitRepositories"},
		{Name: "unsafeHttp", Role: Exemption, Effect: "the ban on plain HTTP", berry: "unsafeHttpWhitelist"},
		{Name: "strictSsl", Role: Defence, Order: staysOn(), Effect: "accepts any certificate", npmrc: "strict-ssl", pnpm: "strictSsl", yarn1: "strict-ssl", berry: "enableStrictSsl"},
		{
			Name: "lockfile", Role: Defence, Order: staysOn(), Effect: unpinned, npmrc: "package-lock shrinkwrap", pnpm: "lockfile packageLock",
			bun: "install.lockfile.save", deno: "lock",
		},
		{Name: "noLockfile", Role: Defence, Order: offIsStrict(), Effect: unpinned, yarn1: "--no-lockfile --install.no-lockfile"},
		{
			Name: "frozenLockfile", Role: Defence, Order: variesByVersion(), Effect: unpinned, pnpm: "frozenLockfile", berry: "enableImmutableInstalls",
			yarn1: "--frozen-lockfile --install.frozen-lockfile", bun: "install.frozenLockfile", deno: "lock.frozen",
		},
		{Name: "checksumBehavior", Role: Defence, Order: []string{"ignore=update", "throw=reset="}, Effect: "accepts other bytes than the lockfile's", berry: "checksumBehavior"},
		{Name: "hardenedMode", Role: Defence, Order: variesByVersion(), Effect: unchecked, berry: "enableHardenedMode"},
		{Name: "trustLockfile", Role: Defence, Order: offIsStrict(), Effect: unchecked, pnpm: "trustLockfile"},
		{Name: "verifyStore", Role: Defence, Order: staysOn(), Effect: unchecked, pnpm: "verifyStoreIntegrity"},
		{Name: "checkStore", Role: Defence, Order: staysOn(), Effect: unchecked, pnpm: "strictStorePkgContentCheck"},
		{Name: "strictScripts", Role: Defence, Order: variesByVersion(), Effect: "lets an install pass over scripts that no one has judged", npm: "strict-allow-scripts", pnpm: "strictDepBuilds"},
	}
}

// resolution returns what decides which packages there are. The lockfile records the rows that are Harmless.
func resolution() []*Meaning {
	return []*Meaning{
		{Name: Workspaces, Role: Harmless, npm: "#workspaces", yarn1: "#workspaces", berry: "#workspaces", bun: "#workspaces", pnpm: "packages", deno: "workspace"},
		{Name: Overrides, Role: Harmless, npm: "#overrides", pnpm: "overrides #pnpm.overrides", bun: "#overrides"},
		{Name: Catalog, Role: Harmless, pnpm: "catalog", berry: "catalog", bun: "#catalog"},
		{Name: Catalogs, Role: Harmless, pnpm: "catalogs", berry: "catalogs", bun: "#catalogs"},
		{Name: patches, Role: Harmless, npm: "#patchedDependencies.*", pnpm: "patchedDependencies.* #pnpm.patchedDependencies.*", bun: "#patchedDependencies.*"},
		{Name: "packageExtensions", Role: Extension, npm: "#packageExtensions.*", pnpm: "packageExtensions.* #pnpm.packageExtensions.*", berry: "packageExtensions.*"},
		{Name: Cache, Role: Reads, npmrc: "cache", pnpm: "storeDir", yarn1: "cache-folder --cache-folder yarn-offline-mirror", berry: "cacheFolder globalFolder", bun: "install.cache.dir"},
		{Name: "omit", Role: Selection, npmrc: "omit"},
		{Name: "include", Role: Selection, npmrc: "include also"},
		{Name: "only", Role: Selection, npmrc: "only production", pnpm: "production", yarn1: "--production --install.production", bun: "install.production"},
		{Name: "dev", Role: Selection, npmrc: "dev", bun: "install.dev"},
		{Name: "peer", Role: Selection, bun: "install.peer"},
		{Name: "optional", Role: Selection, npmrc: "optional", pnpm: "optional", yarn1: "ignore-optional --ignore-optional --install.ignore-optional", bun: "install.optional"},
		{Name: "os", Role: Selection, npmrc: "os"},
		{Name: "cpu", Role: Selection, npmrc: "cpu"},
		{Name: "libc", Role: Selection, npmrc: "libc"},
		{Name: "systems", Role: Selection, pnpm: "supportedArchitectures #pnpm.supportedArchitectures", berry: "supportedArchitectures", yarn1: "ignore-platform --ignore-platform --install.ignore-platform"},
	}
}
