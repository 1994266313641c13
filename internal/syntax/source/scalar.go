package source

import (
	"math"
	"strconv"
	"strings"
)

// yamlWords are the unquoted words that Envoy's reader does not take for text.
var yamlWords = func() map[string]Node {
	words := map[string]Node{}
	// Each word may be in lower case, in upper case or capitalised.
	add := func(value Node, spellings ...string) {
		for _, word := range spellings {
			upper := strings.ToUpper(word)
			words[word] = value
			words[upper] = value
			words[upper[:1]+word[1:]] = value
		}
	}
	words[""] = Node{Kind: Null}
	add(Node{Kind: Null}, "~", "null")
	add(Node{Kind: Bool, Text: "true"}, "y", "yes", "on", "true")
	add(Node{Kind: Bool, Text: "false"}, "n", "no", "off", "false")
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
		n.Text = strconv.FormatInt(v, 10)
		if math.MinInt32 <= v && v <= math.MaxInt32 {
			n.Kind = Number
		}
	}
	return n
}

// cInteger parses a decimal, 0x hexadecimal or leading-zero octal integer.
func cInteger(text string) (int64, bool) {
	digits := strings.TrimLeft(text, "+-")
	if digits == "" || !isDigit(digits[0]) {
		return 0, false
	}
	// A duration or a fraction is common, and ParseInt's error for it is slow to make.
	if strings.ContainsAny(digits, "s.") {
		return 0, false
	}
	// Go reads 1_000, 0o17 and 0b11, and C does not.
	if strings.ContainsAny(digits, "_oO") || strings.HasPrefix(digits, "0b") || strings.HasPrefix(digits, "0B") {
		return 0, false
	}
	v, err := strconv.ParseInt(text, 0, 64)
	return v, err == nil
}
