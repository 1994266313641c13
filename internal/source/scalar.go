package source

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

// yamlWords are the unquoted words that Envoy's reader does not take for text.
var yamlWords = func() map[string]Node {
	words := map[string]Node{"": {}, "~": {}}
	for word, n := range map[string]Node{
		"null": {},
		"y":    {Kind: Bool, Text: "true"}, "n": {Kind: Bool, Text: "false"},
		"yes": {Kind: Bool, Text: "true"}, "no": {Kind: Bool, Text: "false"},
		"on": {Kind: Bool, Text: "true"}, "off": {Kind: Bool, Text: "false"},
		"true": {Kind: Bool, Text: "true"}, "false": {Kind: Bool, Text: "false"},
	} {
		upper := strings.ToUpper(word)
		words[word], words[upper], words[upper[:1]+word[1:]] = n, n, n
	}
	return words
}()

// PlainScalar types an unquoted YAML scalar as Envoy does: YAML 1.1's
// booleans, and C's integers up to 32 bits. Fractions stay text.
func PlainScalar(text string) Node {
	if len(text) <= len("false") {
		if n, ok := yamlWords[text]; ok {
			n.Flags = Plain
			return n
		}
	}
	n := Node{Kind: String, Text: text, Flags: Plain}
	if v, ok := cInteger(text); ok {
		if n.Text = strconv.FormatInt(v, 10); math.MinInt32 <= v && v <= math.MaxInt32 {
			n.Kind = Number
		}
	}
	return n
}

// cInteger parses a decimal, 0x hexadecimal or leading-zero octal integer.
func cInteger(text string) (int64, bool) {
	digits := strings.TrimLeft(text, "+-")
	if digits == "" || digits[0] < '0' || digits[0] > '9' || strings.ContainsAny(digits, "_oOs.") {
		return 0, false
	}
	if strings.HasPrefix(digits, "0b") || strings.HasPrefix(digits, "0B") {
		return 0, false
	}
	v, err := strconv.ParseInt(text, 0, 64)
	return v, err == nil
}

var placeholder = regexp.MustCompile(`\$\{[A-Za-z_][A-Za-z0-9_.]*(:?[-=?+:][^{}\n]*)?\}`)

var templateAction = regexp.MustCompile(`\{\{[ .-].*\}\}`)

// bareVariable is envsubst's short form. It counts only as a whole value, since $ is common inside others.
var bareVariable = regexp.MustCompile(`^\$[A-Z][A-Z0-9_]+$`)

// HasPlaceholder reports whether text is a $VAR, or holds a ${VAR} or a {{ value }},
// that some other tool fills in before Envoy reads the file.
func HasPlaceholder(text string) bool {
	if strings.HasPrefix(text, "$") && bareVariable.MatchString(text) {
		return true
	}
	return strings.IndexByte(text, '{') >= 0 &&
		(strings.Contains(text, "${") && placeholder.MatchString(text) || strings.Contains(text, "{{") && templateAction.MatchString(text))
}

// placeholderAt returns the length of the placeholder that text starts with, or 0.
func placeholderAt(text string) int {
	if !strings.HasPrefix(text, "${") {
		return 0
	}
	if span := placeholder.FindStringIndex(text[:min(len(text), 256)]); span != nil && span[0] == 0 {
		return span[1]
	}
	return 0
}
