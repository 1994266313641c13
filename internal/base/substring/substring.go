// Package substring looks for any of several parts in a text.
package substring

import (
	"slices"
	"strings"
)

// ContainsAny reports whether text contains one of the parts.
func ContainsAny(text string, parts ...string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(text, part) })
}

// StartsWithAny reports whether text begins with one of the starts.
func StartsWithAny(text string, starts ...string) bool {
	return slices.ContainsFunc(starts, func(start string) bool { return strings.HasPrefix(text, start) })
}
