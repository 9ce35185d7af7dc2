package lockgraph

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/js/packagejson"
	"github.com/lockguard-dev/lockguard/internal/packages/lockfile"
	"github.com/lockguard-dev/lockguard/internal/packages/rcfile"
	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// leftOut is pnpm's spec for a dependency that is not to be installed.
const leftOut = "-"

// An override puts a spec in the place of what is asked for.
type override struct {
	spec string
	// selector narrows it to some versions or specs, and parent to the dependencies of one package. Each may be empty.
	selector, parent string
	// isDeep is set if it also reaches what the parent's dependencies ask for.
	isDeep bool
	// isLoose is set if lockguard cannot tell where it applies. It then excuses an entry, and demands none.
	isLoose bool
}

// overrides holds them by the name of the dependency.
type overrides map[string][]override

// of returns those that may apply to a request of the named dependent, the ones with a parent first.
func (all overrides) of(request lockfile.Request, dependent string) (found []override) {
	if len(all) == 0 {
		return nil
	}
	for _, o := range all[request.Name] {
		if o.parent == dependent && dependent != "" {
			found = slices.Insert(found, 0, o)
		} else if o.parent == "" || o.isDeep {
			o.isLoose = o.isLoose || o.parent != ""
			found = append(found, o)
		}
	}
	if name, _ := request.Package(); name != request.Name {
		for _, o := range all[name] {
			o.spec = "npm:" + name + "@" + o.spec
			o.isLoose = true
			found = append(found, o)
		}
	}
	return found
}

// selects applies Berry's rule, by which a selector is the very text of a spec.
func (o override) selects(request lockfile.Request) bool {
	return o.selector == "" || strings.TrimPrefix(o.selector, "npm:") == strings.TrimPrefix(request.Spec, "npm:")
}

// IsOverridden reports whether the project has an override for a name.
func (g *Graph) IsOverridden(name string) bool { return len(g.overrides[name]) > 0 }

// IsRedirected reports whether the project puts another package or source in the place of a name.
func (g *Graph) IsRedirected(name string) bool {
	return slices.ContainsFunc(g.overrides[name], func(o override) bool { return strings.ContainsAny(o.spec, ":/") })
}

// readOverrides reads the fields that the lockfile's manager goes by. Another manager's excuse nothing.
func (g *Graph) readOverrides(root *packagejson.File) overrides {
	all := overrides{}
	manager := g.Lockfile.Manager
	own := g.Settings.Value(rcfile.Overrides)
	switch {
	case manager == lockfile.PNPM:
		all.addPNPM(root.Field("resolutions"), own, g.Lockfile.Settings.Overrides)
	case manager == lockfile.Deno:
		all.addNested(root.Field("overrides"), override{isLoose: true})
	case manager == lockfile.NPM, own != nil:
		all.addNested(own, override{})
	default:
		all.addResolutions(root.Field("resolutions"), manager)
	}
	direct := map[string]string{}
	for _, request := range slices.Backward(lockfile.RequestsOf(root)) {
		direct["$"+request.Name] = request.Spec
	}
	for name, list := range all {
		for i, o := range list {
			list[i].spec = g.fromCatalog(lockfile.Request{Name: name, Spec: cmp.Or(direct[o.spec], o.spec)})
			// Before its version 3, Bun warns of a narrowed override and goes on.
			list[i].isLoose = o.isLoose || (manager == lockfile.Bun && o.parent+o.selector != "")
		}
	}
	return all
}

// addNested reads npm's form, in which an object holds the overrides below a package, and that package's own under ".".
func (all overrides) addNested(v *jsontree.Value, outer override) {
	if !v.Is(jsontree.Object) {
		return
	}
	for _, m := range v.Members {
		o := outer
		name, selector := splitSelector(m.Name)
		o.selector, o.spec = selector, cmp.Or(m.Value.GetString("."), m.Value.Text)
		if name != "." && o.spec != "" && o.spec != "*" {
			all[name] = append(all[name], o)
		}
		all.addNested(m.Value, override{parent: name, isDeep: true, isLoose: outer.isLoose || outer.parent != "" || selector != ""})
	}
}

// resolutionStep matches one package of a key such as "**/a/@s/b@^1".
var resolutionStep = text.Regexp(`(?:@[^/]+/)?[^/@]+(?:@(?:npm:@[^/]+/)?[^/]*)?`)

func (all overrides) addResolutions(v *jsontree.Value, manager lockfile.Manager) {
	for _, m := range objectMembers(v) {
		steps := resolutionStep().FindAllString(strings.TrimPrefix(m.Name, "**/"), -1)
		if len(steps) == 0 {
			continue
		}
		name, selector := splitSelector(steps[len(steps)-1])
		o := override{spec: m.Value.Text, selector: selector, isLoose: selector != ""}
		if len(steps) > 1 {
			o.parent, selector = splitSelector(steps[0])
			o.isDeep = manager != lockfile.Berry // Yarn 1 takes a path from the root, with wildcards
			o.isLoose = o.isLoose || o.isDeep || selector != ""
		}
		all[name] = append(all[name], o)
	}
}

// parentEnd matches the ">" of "a>b", and not that of "b@>1".
var parentEnd = text.Regexp(`[^ |@]>`)

// addPNPM reads keys such as "a@1>b@<2". One that the lockfile records has been applied, so it demands nothing.
func (all overrides) addPNPM(resolutions, own *jsontree.Value, recorded map[string]string) {
	specs := map[string]string{}
	maps.Copy(specs, recorded)
	for _, m := range slices.Concat(objectMembers(resolutions), objectMembers(own)) {
		specs[m.Name] = m.Value.Text
	}
	for _, key := range slices.Sorted(maps.Keys(specs)) {
		o := override{spec: specs[key]}
		target, parentSelector := key, ""
		if match := parentEnd().FindStringIndex(key); match != nil {
			o.parent, parentSelector = splitSelector(key[:match[1]-1])
			target = key[match[1]:]
		}
		name, selector := splitSelector(target)
		o.selector = selector
		o.isLoose = parentSelector != "" || (selector != "" && recorded[key] == o.spec)
		all[name] = append(all[name], o)
	}
}

func splitSelector(key string) (name, selector string) {
	if i := strings.IndexByte(key[min(1, len(key)):], '@'); i >= 0 {
		return key[:i+1], key[i+2:]
	}
	return key, ""
}

func objectMembers(v *jsontree.Value) []jsontree.Member {
	if !v.Is(jsontree.Object) {
		return nil
	}
	return v.Members
}

// readCatalogs prefers the project's files to the lockfile's copy, which serves a workspace that has a lockfile of its own.
func readCatalogs(l *lockfile.Lockfile, settings rcfile.Settings, root *packagejson.File) map[string]map[string]string {
	ofSettings := &jsontree.Value{Kind: jsontree.Object}
	for _, name := range []string{rcfile.Catalog, rcfile.Catalogs} {
		if v := settings.Value(name); v != nil {
			ofSettings.Members = append(ofSettings.Members, jsontree.Member{Name: name, Value: v})
		}
	}
	catalogs := map[string]map[string]string{}
	maps.Copy(catalogs, l.Settings.Catalogs)
	if l.Manager == lockfile.Bun {
		maps.Copy(catalogs, lockfile.CatalogsOf(root.Field("workspaces")))
	}
	maps.Copy(catalogs, lockfile.CatalogsOf(ofSettings))
	return catalogs
}

// fromCatalog returns a request's spec, or the one that "catalog:" stands for if that is known.
func (g *Graph) fromCatalog(request lockfile.Request) string {
	catalog, isOfCatalog := strings.CutPrefix(request.Spec, "catalog:")
	if !isOfCatalog {
		return request.Spec
	}
	return cmp.Or(g.catalogs[cmp.Or(strings.TrimSpace(catalog), "default")][request.Name], request.Spec)
}
