package audit

// A Rule is one kind of finding.
type Rule struct {
	ID string `json:"id"`
	// Level applies in the production profile, and DevLevel in the dev profile.
	Level    Level `json:"level"`
	DevLevel Level `json:"devLevel"`
	// Summary says in one line what a finding means.
	Summary string `json:"summary"`
	// Description says what the rule covers, and Help what to do about a finding. Both are Markdown.
	Description string `json:"description"`
	Help        string `json:"help"`

	// hashesSuffice is set if the rule needs to know nothing of what files load.
	hashesSuffice bool
	// A rule has one of these checks. Each returns findings with no Rule, whatever the exceptions.
	check func(evidence) []Finding
	// checkChange compares with the base.
	checkChange func(changeEvidence) []Finding
	// checkLast follows every check, and is told how many findings each exception has accepted.
	checkLast func(e evidence, accepted []int) []Finding
}

// Rules returns all the rules. Later releases may add more.
func Rules() []Rule {
	rules := []Rule{
		drift(),
		missingFile(),
		unlistedFile(),
		unknownSpecifier(),
		deniedSpecifier(),
		brokenRedirect(),
		invalidManifest(),
		stalePolicyPin(),
		integrityTrue(),
		onErrorLog(),
		dependenciesTrue(),
		deadEntry(),
		node20Incompatible(),
		eolConversion(),
		convertedFile(),
		invalidLockfile(),
		unpinnedPackage(),
		staleLockfile(),
		lockfileCredential(),
		packageMismatch(),
		tamperedPackage(),
		staleInstall(),
		ineffectivePin(),
		fragilePin(),
		unpinnedScript(),
		widened(),
		forbiddenChange(),
		permissionNotGranted(),
		permissionAll(),
		removedFlag(),
		incompleteManifest(),
		dynamicSpecifier(),
		unchecked(),
		staleException(),
	}
	for i := range rules {
		if rules[i].DevLevel == "" {
			rules[i].DevLevel = rules[i].Level
		}
	}
	return rules
}
