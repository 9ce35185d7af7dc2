package lockfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lockguard-dev/lockguard/internal/text"
	"github.com/lockguard-dev/lockguard/internal/text/jsontree"
)

// A Field is a part of a lockfile that its reader has no model for.
type Field struct {
	// Name has dots between its levels. Value is the same for the same content, however that is laid out.
	Name, Value string
	At          text.Place
}

// A vocabulary lists the fields of one kind of object. It is true for those that are read into the model, and false
// for those that decide nothing: the manager only shows them, or takes them from package.json or its settings.
type vocabulary map[string]bool

func newVocabulary(understood, inert string) vocabulary {
	v := vocabulary{}
	for name := range strings.FieldsSeq(understood) {
		v[name] = true
	}
	for name := range strings.FieldsSeq(inert) {
		v[name] = false
	}
	return v
}

const dependencyFields = "dependencies optionalDependencies peerDependencies peerDependenciesMeta "

var (
	npmFileFields = newVocabulary("lockfileVersion packages dependencies", "name version requires")
	npmFields     = newVocabulary(
		dependencyFields+"acceptDependencies name version resolved integrity link patched inBundle bundleDependencies bin scripts "+
			"hasInstallScript hasShrinkwrap os cpu libc dev devOptional optional extraneous npmExtensionApplied",
		"license funding engines deprecated peer workspaces devDependencies packageExtensionsApplied")
	npmImporterFields = newVocabulary(
		dependencyFields+"acceptDependencies devDependencies name version extraneous",
		"license funding engines deprecated workspaces bin bundleDependencies hasInstallScript os cpu libc dev devOptional optional peer "+
			"packageExtensionsHash npmExtensionHash")
	npm1Fields = newVocabulary("version resolved integrity requires dependencies bundled dev optional extraneous", "from peer devOptional")

	pnpmFileFields = newVocabulary(
		"lockfileVersion importers packages snapshots overrides catalogs patchedDependencies ignoredOptionalDependencies pnpmfileChecksum "+
			"specifiers dependencies devDependencies optionalDependencies",
		"settings time packageExtensionsChecksum dependenciesMeta publishDirectory neverBuiltDependencies onlyBuiltDependencies")
	pnpmImporterFields = newVocabulary(
		"specifiers dependencies devDependencies optionalDependencies configDependencies packageManagerDependencies",
		"dependenciesMeta publishDirectory")
	pnpmFields = newVocabulary(
		"resolution peerDependencies peerDependenciesMeta hasBin os cpu libc bundledDependencies", "engines deprecated")
	pnpmSnapshotFields = newVocabulary("dependencies optionalDependencies optional", "transitivePeerDependencies id")
	// Before version 9, an entry is also its snapshot.
	pnpm6Fields = newVocabulary(
		dependencyFields+"resolution name version hasBin os cpu libc bundledDependencies optional requiresBuild",
		"engines deprecated transitivePeerDependencies id dev patched prepare")
	pnpmResolutionFields = newVocabulary("integrity tarball type repo commit directory url", "gitHosted")

	yarn1Fields = newVocabulary("version resolved integrity dependencies optionalDependencies", "")

	berryFileFields = newVocabulary("version cacheKey", "")
	berryFields     = newVocabulary("version resolution checksum dependencies dependenciesMeta conditions bin", "peerDependencies peerDependenciesMeta")

	bunFileFields     = newVocabulary("lockfileVersion workspaces packages patchedDependencies trustedDependencies catalog catalogs", "configVersion overrides")
	bunImporterFields = newVocabulary(dependencyFields+"devDependencies optionalPeers name", "version bin binDir hasInstallScript")
	bunFields         = newVocabulary(dependencyFields+"optionalPeers bin binDir os cpu libc bundled hasInstallScript", "devDependencies")

	denoFileFields = newVocabulary("version specifiers npm jsr remote redirects packages workspace", "")
	denoFields     = newVocabulary("integrity tarball dependencies optionalDependencies os cpu bin scripts", "optionalPeers deprecated")
	denoJSRFields  = newVocabulary("integrity", "dependencies")
)

// unknown returns the members of an object that a vocabulary lacks, apart from some that the caller has dealt with.
func (r *reader) unknown(object *jsontree.Value, known vocabulary, prefix string, except ...string) (fields []*Field) {
	for _, m := range members(object) {
		if _, isKnown := known[m.Name]; !isKnown && !slices.Contains(except, m.Name) {
			fields = append(fields, r.field(prefix+m.Name, m))
		}
	}
	return fields
}

// noteUnknown does the same for an object that is no entry.
func (r *reader) noteUnknown(object *jsontree.Value, known vocabulary, prefix string) {
	r.file.Unknown = append(r.file.Unknown, r.unknown(object, known, prefix)...)
}

func (r *reader) field(name string, m jsontree.Member) *Field {
	var value strings.Builder
	writeValue(&value, m.Value)
	f := &Field{Name: name, Value: value.String()}
	r.marks = append(r.marks, mark{start: m.Start, end: m.End, at: &f.At})
	return f
}

func writeValue(out *strings.Builder, v *jsontree.Value) {
	fmt.Fprintf(out, "%d%q(", v.Kind, v.Text)
	for _, m := range v.Members {
		fmt.Fprintf(out, "%q", m.Name)
		writeValue(out, m.Value)
	}
	out.WriteByte(')')
}
