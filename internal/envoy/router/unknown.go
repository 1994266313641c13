package router

import "strings"

// Envoy writes some values into headers that cannot be known offline, such as a request's
// ID. Such a value is a description behind a mark. No real header can hold the mark, so it
// stays with the value wherever that is copied or joined.
const (
	unknownMark = "\x00"
	// mayBeEmptyMark is for a value that may turn out empty, so that the header is left out.
	mayBeEmptyMark = unknownMark + unknownMark
)

// UnknownValue returns a header value that stands for one which cannot be known.
func UnknownValue(description string) string { return unknownMark + "<" + description + ">" }

// UnknownOrAbsent is UnknownValue for a header that may not be there at all.
func UnknownOrAbsent(description string) string { return unknownMark + UnknownValue(description) }

// IsUnknown reports whether some part of a header's value cannot be known.
func IsUnknown(value string) bool { return strings.Contains(value, unknownMark) }

// IsWhollyUnknown reports whether a list's first item cannot be known. Envoy appends to lists, so it wrote them all.
func IsWhollyUnknown(value string) bool { return strings.HasPrefix(value, unknownMark) }

// Described returns a value with a description for each part that cannot be known.
func Described(value string) string { return strings.ReplaceAll(value, unknownMark, "") }

// hides reports whether a value is unknown in a way that keeps the condition from being evaluated.
func (c *Cond) hides(value string) bool {
	if c.Op == Anything && c.On.IsHeader() {
		return strings.HasPrefix(value, mayBeEmptyMark)
	}
	return IsUnknown(value)
}

// dependsOnClient reports whether Envoy writes the client's address into a header.
func dependsOnClient(name string) bool { return name == ForwardedFor || name == ExternalAddress }
