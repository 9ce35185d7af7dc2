package text

import "strings"

// Markdown makes s one line of plain text in GitHub's Markdown, also in a table's cell. It opens no
// markup, link or formula, and mentions no one.
func Markdown(s string) string {
	const wordJoiner = "&#8288;" // GitHub looks for these in the rendered text, so a backslash is no help
	var b strings.Builder
	s = Escape(s)
	for i, r := range s {
		switch {
		case strings.ContainsRune("\\`*_[]<>|&~$", r), i == 0 && strings.ContainsRune("+-=#", r):
			b.WriteString(`\` + string(r))
		case r == '@', r == '#', r == ':' && i+1 < len(s) && s[i+1] != ' ', r == '.' && strings.HasSuffix(strings.ToLower(s[:i][max(i-3, 0):]), "www"):
			b.WriteString(string(r) + wordJoiner)
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}

// MarkdownCode makes s one line of code in GitHub's Markdown, also in a table's cell.
func MarkdownCode(s string) string {
	s = strings.ReplaceAll(Escape(s), "|", `\|`)
	fence := "`"
	for strings.Contains(s, fence) {
		fence += fence
	}
	if len(fence) > 1 || s == "" {
		s = " " + s + " "
	}
	return fence + s + fence
}

// MarkdownBlock makes some lines a fenced block of code that none of them can end.
func MarkdownBlock(language string, lines []string) string {
	var b strings.Builder
	for _, line := range lines {
		b.WriteString(Escape(line) + "\n")
	}
	fence := "```"
	for strings.Contains(b.String(), fence) {
		fence += fence
	}
	return fence + language + "\n" + b.String() + fence + "\n"
}
