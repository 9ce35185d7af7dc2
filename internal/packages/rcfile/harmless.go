package rcfile

// harmless returns the keys that decide neither what is installed nor what runs, by topic. A key that is
// missing here is reported when it changes, so the lists err on the short side.
func harmless() []*Meaning {
	return []*Meaning{
		{
			// A manager sends these only to a registry that it uses, and a new registry is reported.
			Name: "credentials", Role: Harmless,
			npmrc: `_auth _authToken _password username email always-auth auth-type otp cert key *._auth *._authToken *._password
				*.username *.email *.always-auth *.certfile *.keyfile`,
			yarn1: "username email always-auth",
			berry: `npmAuthToken npmAuthIdent npmAlwaysAuth httpsCertFilePath httpsKeyFilePath npmScopes.*.npmAuthToken npmScopes.*.npmAuthIdent
				npmScopes.*.npmAlwaysAuth npmRegistries.*.npmAuthToken npmRegistries.*.npmAuthIdent npmRegistries.*.npmAlwaysAuth`,
			bun: `install.registry.token install.registry.username install.registry.password install.scopes.*.token install.scopes.*.username
				install.scopes.*.password`,
		},
		{
			Name: "output", Role: Harmless,
			npmrc: "audit audit-level color foreground-scripts fund heading json loglevel logs-max long parseable progress timing unicode update-notifier user-agent depth",
			pnpm: `aggregateOutput allowedDeprecatedVersions auditConfig auditLevel audit color fund loglevel reporter reporterHidePrefix stream updateNotifier
				useStderr warnUnusedOverrides $schema #pnpm.allowedDeprecatedVersions #pnpm.auditConfig`,
			yarn1: "disable-self-update-check lastUpdateCheck no-progress emoji --silent --no-progress --emoji --non-interactive --install.silent --run.silent",
			berry: `enableColors enableHyperlinks enableInlineBuilds enableInlineHunks enableMessageNames enableProgressBars enableTelemetry enableTimers
				enableTips lastUpdateCheck logFilters npmAuditExcludePackages npmAuditIgnoreAdvisories preferAggregateCacheInfo preferInteractive
				preferTruncatedLines progressBarStyle telemetryInterval telemetryUserId`,
			bun: "install.logLevel logLevel telemetry $schema",
		},
		{
			Name: "speed", Role: Harmless,
			npmrc: `fetch-retries fetch-retry-factor fetch-retry-maxtimeout fetch-retry-mintimeout fetch-timeout maxsockets noproxy no-proxy offline
				prefer-offline prefer-online cache-min cache-max`,
			pnpm: `childConcurrency dlxCacheMaxAge fetchRetries fetchRetryFactor fetchRetryMaxtimeout fetchRetryMintimeout fetchTimeout fetchWarnTimeoutMs
				gitShallowHosts maxsockets modulesCacheMaxAge networkConcurrency offline optimisticRepeatInstall packageImportMethod preferOffline
				registrySupportsTimeField sideEffectsCache sideEffectsCacheReadonly workspaceConcurrency`,
			yarn1: `network-timeout network-concurrency child-concurrency --network-timeout --install.network-timeout --prefer-offline --install.prefer-offline
				--check-files --install.check-files --pure-lockfile --install.pure-lockfile yarn-offline-mirror-pruning`,
			berry: `cloneConcurrency compressionLevel enableCacheClean enableGlobalCache enableImmutableCache enableMirror enableNetwork enableOfflineMode
				httpRetry httpTimeout immutablePatterns installStatePath networkConcurrency pnpmInstallConcurrency taskPoolConcurrency taskPoolMode`,
			bun: "install.concurrentScripts install.networkConcurrency install.prefer install.cache.disable install.cache.disableManifest",
		},
		{
			Name: "layout", Role: Harmless,
			npmrc: "install-strategy global-style legacy-bundling format-package-lock lockfile-version omit-lockfile-registry-resolved",
			pnpm: `dedupeDirectDeps dedupeInjectedDeps enableGlobalVirtualStore extendNodePath hoist hoistPattern hoistWorkspacePackages hoistingLimits
				injectWorkspacePackages lockfileIncludeTarballUrl nodeLinker patchesDir peersSuffixMaxLength preferSymlinkedExecutables publicHoistPattern
				shamefullyHoist syncInjectedDepsAfterScripts virtualStoreDirMaxLength virtualStoreType`,
			npm:   "patches-dir",
			yarn1: "workspaces-experimental workspaces-nohoist-experimental",
			berry: `nmHoistingLimits nmMode nmSelfReferences nodeLinker patchFolder pnpEnableEsmLoader pnpEnableInlining pnpFallbackMode pnpIgnorePatterns
				pnpMode winLinkType #installConfig.hoistingLimits #installConfig.selfReferences`,
			bun:  "install.linker install.hoistPattern install.publicHoistPattern install.saveTextLockfile install.lockfile.print",
			deno: "nodeModulesDir",
		},
		{
			// The lockfile shows what comes of these.
			Name: "resolving", Role: Harmless,
			npmrc: `engine-strict legacy-peer-deps prefer-dedupe save save-bundle save-dev save-exact save-optional save-peer save-prefix save-prod
				strict-peer-deps strict-npmrc include-workspace-root workspaces-update allow-scripts-pin`,
			pnpm: `autoDedupe autoInstallPeers catalogMode catalogPrune cleanupUnusedCatalogs dedupePeerDependents dedupePeers disallowWorkspaceCycles
				engineStrict excludeLinksFromLockfile ignoreCompatibilityDb ignoredBuiltDependencies ignoredOptionalDependencies ignoreWorkspaceCycles
				ignoreWorkspaceRootCheck includeWorkspaceRoot linkWorkspacePackages managePackageManagerVersions minimumReleaseAgeExcludePrune nodeVersion
				packageManagerStrict packageManagerStrictVersion peerDependencyRules pmOnFail preferFrozenLockfile preferWorkspacePackages resolutionMode
				resolvePeersFromWorkspaceRoot saveCatalogName saveExact savePeer savePrefix saveTypes saveWorkspaceProtocol strictPeerDependencies
				trustPolicyExcludePrune updateConfig update allowUnusedPatches allowNonAppliedPatches #pnpm.allowUnusedPatches #pnpm.allowNonAppliedPatches
				#pnpm.ignoredBuiltDependencies #pnpm.ignoredOptionalDependencies #pnpm.peerDependencyRules #pnpm.updateConfig`,
			yarn1: `save-exact save-prefix ignore-engines --ignore-engines --install.ignore-engines --add.exact --add.tilde --exact
				--ignore-workspace-root-check --add.ignore-workspace-root-check`,
			berry: "defaultSemverRangePrefix enableStrictSettings enableTransparentWorkspaces preferReuse tsEnableAutoTypes",
			bun:   "install.exact install.linkWorkspacePackages",
		},
		{
			Name: "other commands", Role: Harmless,
			npmrc: `access allow-same-version commit-hooks git-tag-version if-present init-author-email init-author-name init-author-url init-license
				init-private init-type init-version message preid provenance scope sign-git-commit sign-git-tag tag-version-prefix yes`,
			pnpm: `bail changedFilesIgnorePattern deployAllFiles embedReadme enablePrePostScripts failIfNoMatch forceLegacyDeploy gitChecks
				initPackageManager initType provenance publishBranch requiredScripts shellEmulator sort testPattern verifyDepsBeforeRun #pnpm.requiredScripts`,
			yarn1: "init-license init-version version-commit-hooks version-git-message version-git-tag version-sign-git-tag version-tag-prefix",
			berry: `changesetBaseRefs changesetIgnorePatterns deferredVersionFolder initEditorConfig initFields initScope npmPublishAccess
				npmPublishProvenance npmPublishRegistry npmScopes.*.npmPublishRegistry preferDeferredVersions`,
			bun: "test run serve console define loader smol jsx jsxFactory jsxFragment jsxImportSource install.auto",
		},
	}
}
