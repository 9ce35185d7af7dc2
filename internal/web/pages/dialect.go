package pages

import (
	"path"
	"slices"
	"strings"
)

// A dialect is a kind of page, as far as its name tells.
type dialect byte

const (
	noPage    dialect = iota // any other text, which may quote a pin
	plain                    // HTML, which may still turn out to be a template
	template                 // HTML with code between delimiters
	component                // the same, with attribute={expression} and <script />
	razor                    // the same, with @expression
	indented                 // Pug and its like
	importMap
	blazorBoot
)

// IsPage reports whether a file of this name is made for browsers, or is a template of one.
func IsPage(name string) bool { return dialectOf(name) != noPage }

func dialectOf(name string) dialect {
	switch strings.ToLower(path.Ext(name)) {
	case ".html", ".htm", ".xhtml":
		return plain
	case ".php", ".phtml", ".ctp", ".twig", ".latte", ".tpl", ".shtml",
		".j2", ".jinja", ".jinja2", ".djhtml", ".mako", ".njk", ".nunjucks", ".liquid", ".tera",
		".tmpl", ".gohtml", ".gotmpl", ".erb", ".rhtml", ".ejs", ".eta", ".eex", ".leex",
		".hbs", ".handlebars", ".mustache", ".jsp", ".jspf", ".jspx", ".gsp", ".ftl", ".ftlh", ".vm",
		".asp", ".aspx", ".ascx", ".master":
		return template
	case ".vue", ".svelte", ".astro", ".heex", ".templ":
		return component
	case ".cshtml", ".vbhtml", ".razor":
		return razor
	case ".pug", ".jade", ".haml", ".slim":
		return indented
	case ".importmap":
		return importMap
	case ".json":
		if path.Base(name) == "blazor.boot.json" {
			return blazorBoot
		}
		stem := strings.ToLower(name[:len(name)-len(".json")])
		if strings.HasSuffix(stem, "importmap") || strings.HasSuffix(stem, "import-map") || strings.HasSuffix(stem, "import_map") {
			return importMap
		}
	}
	return noPage
}

// inTemplateFolder recognizes a part of a page that happens to hold no template code.
func inTemplateFolder(name string) bool {
	return slices.ContainsFunc(strings.Split(path.Dir(name), "/"), func(folder string) bool {
		return slices.Contains([]string{"templates", "views", "layouts", "partials", "includes"}, strings.TrimPrefix(strings.ToLower(folder), "_"))
	})
}

// MayQuotePins reports whether a file that is no page is searched for pins. Left out are tests, other people's
// code, leftover copies, the files whose hashes are of downloads, and those that are no text.
func MayQuotePins(name string) bool {
	base := path.Base(name)
	ext := path.Ext(base)
	switch strings.ToLower(ext) {
	case ".lock", ".lockb", ".sum", ".nix", ".bzl", ".bazel", ".snap", ".map", ".patch", ".diff", ".log", ".har", ".warc",
		".bak", ".orig", ".old", ".rej", ".before", ".after", ".expected", ".golden",
		".png", ".jpg", ".jpeg", ".gif", ".webp", ".avif", ".ico", ".pdf", ".mp3", ".mp4", ".webm", ".woff", ".woff2", ".ttf", ".otf", ".eot",
		".zip", ".gz", ".tgz", ".br", ".jar", ".wasm", ".dll", ".so":
		return false
	}
	stem := strings.TrimSuffix(base, ext)
	endings := []string{"_test", ".test", "-test", "Test", "Tests", "_spec", ".spec", "-lock", ".lock", "shrinkwrap", "WORKSPACE"}
	if IsPage(name) || strings.HasPrefix(base, "test_") || slices.ContainsFunc(endings, func(ending string) bool { return strings.HasSuffix(stem, ending) }) {
		return false
	}
	for folder := range strings.SplitSeq(strings.ToLower(path.Dir(name)), "/") {
		switch strings.Trim(folder, "_") {
		case "test", "tests", "spec", "e2e", "testdata", "fixture", "fixtures", "snapshots", "mocks", "cassettes",
			"vendor", "third_party", "bower_components", "site-packages", ".yarn", "cacache":
			return false
		}
	}
	return true
}

// isProse reports whether a file is written for people, so that its pins may be examples.
func isProse(name string) bool {
	return slices.Contains([]string{".md", ".mdx", ".markdown", ".rst", ".adoc", ".txt", ".org"}, strings.ToLower(path.Ext(name)))
}

// HasHTMLTags reports whether a page of this name is written in HTML, so that its tags with no pin are known.
func HasHTMLTags(name string) bool {
	return slices.Contains([]dialect{plain, template, component, razor}, dialectOf(name))
}
