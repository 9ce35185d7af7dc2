package audit

import (
	"slices"

	"github.com/lockguard-dev/lockguard/internal/inventory/graph"
	"github.com/lockguard-dev/lockguard/internal/repo"
	"github.com/lockguard-dev/lockguard/internal/repo/facts"
	"github.com/lockguard-dev/lockguard/sri"
)

func stalePolicyPin() Rule {
	return Rule{
		ID: "stale-policy-pin", Level: Error,
		Summary: "A --policy-integrity value does not match the manifest",
		Description: "Node refuses to start with such a value. It is looked for in every launch command, " +
			"and a value given to `lockguard check` must match every manifest that is audited.",
		Help: "Review the manifest's changes, then put in the value that `lockguard hash policy.json` prints. Keep it out of " +
			"files that the manifest pins, such as `package.json`: neither hash can then ever be right.",
		check: func(e evidence) []Finding { return checkStalePolicyPin(e.commands.policyPins, e.files) },
	}
}

const policyIntegrityFlag = "--policy-integrity"

func checkStalePolicyPin(pins []policyPin, files graph.Files) (found []Finding) {
	s := files.Snapshot
	for _, pin := range pins {
		hashes, err := sri.Parse(pin.value)
		if slices.ContainsFunc(pin.policies, func(p *policy) bool { return hashes.Matches(p.manifest.Data) }) {
			continue
		}
		m := pin.policies[0].manifest
		algorithm := sri.SHA384
		f := Finding{Location: pin.at, subject: m.Path, Message: "the " + policyIntegrityFlag + " value does not match " + m.Path}
		if err != nil {
			f.Message = "the " + policyIntegrityFlag + " value is not an SRI string: " + err.Error()
		} else {
			algorithm = hashes[0].Algorithm
		}
		f.Help = "if the manifest is as intended, its value is " + algorithm.Sum(m.Data).String()
		if s.Conversion(m.Path).ToLF && hashes.Matches(facts.ToLF(m.Data)) {
			f.Message += ", because git has checked it out with CRLF line endings"
			f.Help = "to stop that: " + s.KeepCommitted(repo.LineEndings(), m.Path)
		} else if s.Conversion(m.Path).ToLF && files.Facts.Get(m.Path, facts.Request{}).IsCommittedWithLF(s, m.Path) {
			f.Help = "git commits the manifest with LF line endings. If it is as intended, its value is then " + algorithm.Sum(facts.ToLF(m.Data)).String()
		}
		if e := m.Resource(files.Mount.URL(pin.at.Path)); e != nil && e.Integrity.Hashes != nil && pin.at.Path != m.Path {
			f.Help = "the manifest pins this file, so that the two hashes can never both be right: move the value to a file that is not pinned"
		}
		found = append(found, f)
	}
	return found
}
