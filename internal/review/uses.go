package review

// use is about the package, if that is an installed one: which of its files loads what is its own affair.
func (c *entryChange) use(name string, risk Risk) (Widening, bool) {
	w := Widening{Kind: "uses", Risk: risk, Verb: "now uses", Object: name}
	if !c.location.installed || c.isScope() {
		return w, true
	}
	p := c.allowances().packages[c.location.name]
	w.Subject = c.location.name
	if p == nil {
		w.Subject = c.location.name + " (new)"
		w.Verb = "uses"
	}
	return w, p == nil || !p.uses[name]
}
