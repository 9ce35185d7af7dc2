package pages

import (
	"path"
	"slices"
	"strings"
)

// A dialect is a kind of page, as far as its name tells.
type dialect byte

const (
	noPage    dialect = iota
	plain             // HTML, which may still turn out to be a template
	template          // HTML with code between delimiters
	component         // the same, with attribute={expression} and <script />
	razor             // the same, with @expression
	indented          // Pug and its like, which are not parsed
	importMap
)

// IsPage reports whether a file of this name is read for pins.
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
