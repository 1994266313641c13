package source

import (
	"strings"

	"github.com/routec/routec/internal/base/lazy"
)

// A placeholder is text that another tool replaces before Envoy reads the file.
const (
	// delimited are the placeholders that show where they end.
	delimited = `\$\{[A-Za-z_][^{}\n]*\}` + // envsubst, Docker Compose, Terraform
		`|\$\([a-z]*[A-Z_][\w.]*\)` + // Kubernetes; one word in lower case is a shell's command
		`|\{\{[ .$\w-][^{}\n]*\}\}` + // Helm, Jinja, Mustache
		`|\{%[ -][^{}\n]*%\}` + // Jinja
		`|<%[= -][^\n]*?%>` // ERB
	// bareVariable is envsubst's short form. It counts only in upper case, and not
	// after a backslash, since $ is common in paths and regexes.
	bareVariable = `(?:^|[^\\$])\$[A-Z][A-Z0-9_]+\b`
)

var (
	anyPlaceholder     = lazy.Regexp(delimited + `|` + bareVariable)
	leadingPlaceholder = lazy.Regexp(`^(?:` + delimited + `)`)
)

var closers = map[string]string{"${": "}", "$(": ")", "{{": "}}", "{%": "%}", "<%": "%>"}

// HasPlaceholder reports whether some text of the file holds a placeholder, or stands for a value
// that Envoy has hidden.
func (f *File) HasPlaceholder(text string) bool {
	return f.Redacts(text) || !f.Literal && LooksLikePlaceholder(text)
}

// Redacts reports whether a text is what Envoy writes in place of a sensitive string, or of such bytes.
func (f *File) Redacts(text string) bool {
	return f.IsRedacted && (text == "[redacted]" || text == "W3JlZGFjdGVkXQ==")
}

// LooksLikePlaceholder reports whether text holds the form of a placeholder, such as
// ${VAR}, $(VAR), $VAR, {{ value }} or <%= value %>. Whether it is one depends on its file.
func LooksLikePlaceholder(text string) bool {
	for i := 0; i+1 < len(text); i++ {
		if mayOpenPlaceholder(text[i], text[i+1]) {
			return anyPlaceholder().MatchString(text)
		}
	}
	return false
}

// WithoutPlaceholders returns text with its placeholders taken out. The character
// before a $VAR goes too.
func WithoutPlaceholders(text string) string {
	if !LooksLikePlaceholder(text) {
		return text
	}
	return anyPlaceholder().ReplaceAllString(text, "")
}

// mayOpenPlaceholder spares most text the regexes.
func mayOpenPlaceholder(first, second byte) bool {
	switch first {
	case '$':
		return true
	case '{':
		return second == '{' || second == '%'
	case '<':
		return second == '%'
	}
	return false
}

// placeholderAt returns the length of the delimited placeholder that text starts with, or 0.
func (s *scanner) placeholderAt(text string) int {
	const longest = 256
	if s.literal || len(text) < 2 || !mayOpenPlaceholder(text[0], text[1]) {
		return 0
	}
	text = text[:min(len(text), longest)]
	// Looking for the end first keeps a text of openers alone from being slow.
	if !strings.Contains(text, closers[text[:2]]) {
		return 0
	}
	return len(leadingPlaceholder().FindString(text))
}
