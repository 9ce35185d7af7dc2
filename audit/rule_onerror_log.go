package audit

func onErrorLog() Rule {
	return Rule{
		ID: "onerror-log", Level: Error, DevLevel: Note,
		Summary:       "Violations are only logged",
		Description:   "With `\"onerror\": \"log\"`, Node prints each violation and then runs the code all the same.",
		Help:          "Write `\"throw\"` or `\"exit\"`. Code can catch the first, but not the second.",
		hashesSuffice: true,
		check: func(r *run) {
			for _, p := range r.policies {
				if p.OnError == "log" {
					r.report(Finding{
						Location: p.at(p.OnErrorAt),
						Message:  "violations are only logged, and the code runs all the same",
						Help:     `write "throw" or "exit"`,
					})
				}
			}
		},
	}
}
