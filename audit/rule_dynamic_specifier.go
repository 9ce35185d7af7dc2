package audit

func dynamicSpecifier() Rule {
	return Rule{
		ID: "dynamic-specifier", Level: Note,
		Summary: "A specifier is computed, so it is not checked",
		Description: "What `require(name)` loads is only known when it runs. The manifest still applies then: " +
			"a specifier that the file's map does not allow is refused.",
		Help: "`lockguard run --learn -- npm test` adds the specifiers that it really uses to the file's map. " +
			"`lockguard lock --allow-dynamic FILE` allows any.",
		check: func(r *run) {
			for _, p := range r.policies {
				for _, m := range p.modules {
					for _, in := range m.Source().Imports {
						if in.Computed {
							r.report(Finding{
								Location: p.locate(m, &in.Place),
								Message:  "this specifier is computed, so it is not checked",
								Help:     "list what it loads in this file's dependencies, or allow anything: " + r.lockCommand(m.Path, "--allow-dynamic"),
							})
						}
					}
				}
			}
		},
	}
}
