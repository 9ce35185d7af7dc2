package lockgraph

// Name returns the one in the project's package.json, or "".
func (p *Project) Name() string { return p.manifest.Name() }
