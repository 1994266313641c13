// Package format reads Envoy's format strings: text with %COMMAND(argument):length%.
package format

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/routec/routec/internal/base/lazy"
)

// Part is a run of plain text, or one command.
type Part struct {
	// Text is the plain text, or the command as it was written.
	Text     string
	Command  string
	Argument string
	// Length is the most bytes to keep, or -1.
	Length int
}

// Error is a format string that Envoy refuses.
type Error struct {
	Message, Help string
	// Escaped is the string with its lone % signs doubled, when they are
	// clearly meant as text and nothing else is wrong.
	Escaped string
}

func (e *Error) Error() string { return e.Message }

var (
	command = lazy.Regexp(`^%([A-Z0-9_]+)(?:\((.*?)\))?(?::([0-9]+))?%`)
	// attempt matches the start of something that was meant as a command.
	attempt = lazy.Regexp(`^%([A-Za-z_]{3}|[A-Za-z_]+[(%])`)
	// percentEncoded matches the "name" in text such as %20a% or %2F%, which is no command.
	percentEncoded = lazy.Regexp(`^[0-9][0-9A-F]`)
)

// Parse splits a format string. The error is always an *Error.
func Parse(s string) ([]Part, error) {
	var parts []Part
	for rest := s; rest != ""; {
		part, size, err := next(rest)
		if err != nil {
			err.Escaped = escape(s)
			return nil, err
		}
		parts = append(parts, part)
		rest = rest[size:]
	}
	return parts, nil
}

func next(s string) (part Part, size int, err *Error) {
	if s[0] != '%' {
		text, _, _ := strings.Cut(s, "%")
		return Part{Text: text}, len(text), nil
	}
	if strings.HasPrefix(s, "%%") {
		return Part{Text: "%"}, 2, nil
	}
	found := command().FindStringSubmatch(s)
	switch {
	case found == nil && attempt().MatchString(s):
		return part, 0, &Error{
			Message: "a % starts a command that is not complete",
			Help:    "write %NAME% or %NAME(argument)% in upper case, or %% for a percent sign",
		}
	case found == nil || percentEncoded().MatchString(found[1]):
		return part, 0, &Error{
			Message: "Envoy reads a single % as the start of a command",
			Help:    "write %% for a percent sign",
		}
	}
	part = Part{Text: found[0], Command: found[1], Argument: found[2], Length: -1}
	if found[3] != "" {
		length, parseErr := strconv.ParseUint(found[3], 10, 64)
		if parseErr != nil {
			return part, 0, &Error{Message: fmt.Sprintf("the length in %s is too large", found[0])}
		}
		part.Length = int(min(length, 1<<30))
	}
	return part, len(found[0]), check(part)
}

// escape doubles each % that starts no command. It returns "" if one was meant to.
func escape(s string) string {
	var out strings.Builder
	for s != "" {
		_, size, err := next(s)
		if err != nil {
			if attempt().MatchString(s) {
				return ""
			}
			out.WriteByte('%')
			size = 1
		}
		out.WriteString(s[:size])
		s = s[size:]
	}
	return out.String()
}

var (
	metadataArray   = lazy.Regexp(`(?s)%(UPSTREAM|DYNAMIC)_METADATA\(\s*(\[.+?\])\s*\)%`)
	perRequestState = lazy.Regexp(`%PER_REQUEST_STATE\((.+?)\)%`)
)

// Modernize rewrites the two old spellings that Envoy still translates in header
// values. exact is false if a metadata key holds a colon, which the new
// spelling would split.
func Modernize(s string) (_ string, exact bool) {
	if !strings.Contains(s, "%") {
		return s, true
	}
	exact = true
	s = metadataArray().ReplaceAllStringFunc(s, func(old string) string {
		found := metadataArray().FindStringSubmatch(old)
		var keys []string
		if json.Unmarshal([]byte(found[2]), &keys) != nil || len(keys) == 0 {
			return old
		}
		if strings.Contains(strings.Join(keys, ""), ":") {
			exact = false
		}
		return "%" + found[1] + "_METADATA(" + strings.Join(keys, ":") + ")%"
	})
	return perRequestState().ReplaceAllString(s, "%FILTER_STATE($1:PLAIN)%"), exact
}
