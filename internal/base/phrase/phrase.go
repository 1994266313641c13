// Package phrase builds the small parts of messages: lists, counts and quoted text.
package phrase

import (
	"strconv"
	"strings"
	"unicode"
)

// Or joins words as "a, b or c".
func Or(words []string) string { return list(words, " or ") }

// And joins words as "a, b and c".
func And(words []string) string { return list(words, " and ") }

func list(words []string, conjunction string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	last := len(words) - 1
	return strings.Join(words[:last], ", ") + conjunction + words[last]
}

// Count writes a number with its noun, as "1 route" or "2 routes".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// Quote quotes a user's text for a message, and cuts a long one short.
func Quote(text string) string {
	const maxBytes = 120
	text = Shorten(text, maxBytes)
	plain := `"` + text + `"`
	escaped := strconv.Quote(text)
	// Doubled backslashes would make a regex hard to recognise, so text is escaped
	// only when something else in it needs that.
	if strings.ReplaceAll(escaped, `\\`, `\`) == plain {
		return plain
	}
	return escaped
}

// If returns words when a condition holds, and else nothing.
func If(condition bool, words string) string {
	if condition {
		return words
	}
	return ""
}

// Snake writes a name in camelCase as one in snake_case.
func Snake(camel string) string {
	var out strings.Builder
	for i, r := range camel {
		if unicode.IsUpper(r) && i > 0 {
			out.WriteByte('_')
		}
		out.WriteRune(unicode.ToLower(r))
	}
	return out.String()
}

// Article returns a noun with "a" or "an" before it.
func Article(noun string) string {
	startsWithVowel := strings.IndexByte("aeiou", noun[0]) >= 0 || strings.HasPrefix(noun, "HTTP")
	if startsWithVowel {
		return "an " + noun
	}
	return "a " + noun
}

// Shorten cuts a text that is longer than some bytes, between characters, and ends it with "...".
func Shorten(text string, maxBytes int) string {
	if len(text) <= maxBytes {
		return text
	}
	return strings.ToValidUTF8(text[:maxBytes], "") + "..."
}
