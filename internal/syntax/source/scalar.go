package source

import (
	"math"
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
