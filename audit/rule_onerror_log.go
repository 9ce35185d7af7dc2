package audit

func onErrorLog() Rule {
	return Rule{
		ID: "onerror-log", Level: Error, DevLevel: Note,
		Summary:       "Violations are only logged",
		Description:   "With `\"onerror\": \"log\"`, Node prints each violation and then runs the code all the same.",
		Help:          "Write `\"throw\"` or `\"exit\"`. Code can catch the first, but not the second.",
		hashesSuffice: true,
		check:         func(e evidence) []Finding { return checkOnErrorLog(e.policies) },
	}
}

func checkOnErrorLog(policies []*policy) (found []Finding) {
	for _, p := range policies {
		if p.manifest.OnError == "log" {
			found = append(found, Finding{
				Location: p.at(p.manifest.OnErrorAt),
				Message:  "violations are only logged, and the code runs all the same",
				Help:     `write "throw" or "exit"`,
			})
		}
	}
	return found
}
