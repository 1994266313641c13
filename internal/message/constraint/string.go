package constraint

import (
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"github.com/envoyproxy/protoc-gen-validate/validate"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/base/phrase"
)

// patternWords explains, in words, the patterns that users are likely to meet.
var patternWords = map[string]string{
	"^[^?#]+[^?#/]$": "must have at least two characters, contain no ? or #, and not end in /",
}

var headerName = lazy.Regexp("^:?[0-9a-zA-Z!#$%&'*+-.^_|~`]+$")

func stringCheck(rules *validate.StringRules) check {
	pattern := sync.OnceValue(func() *regexp.Regexp {
		re, _ := regexp.Compile(rules.GetPattern()) // One that Go cannot compile is not checked.
		return re
	})
	return func(v protoreflect.Value) string {
		s := v.String()
		if s == "" && rules.GetIgnoreEmpty() {
			return ""
		}
		characters := utf8.RuneCountInString(s)
		if problem := length(characters, rules.GetMinLen(), rules.GetMaxLen(), "characters"); problem != "" {
			return problem
		}
		if problem := length(len(s), rules.GetMinBytes(), rules.GetMaxBytes(), "bytes"); problem != "" {
			return problem
		}
		if rules.Pattern != nil && pattern() != nil && !pattern().MatchString(s) {
			if words, ok := patternWords[rules.GetPattern()]; ok {
				return words
			}
			return "must match the regex " + rules.GetPattern()
		}
		return stringForm(rules, s)
	}
}

func stringForm(rules *validate.StringRules, s string) string {
	switch {
	case !strings.HasPrefix(s, rules.GetPrefix()):
		return "must start with " + rules.GetPrefix()
	case !strings.HasSuffix(s, rules.GetSuffix()):
		return "must end with " + rules.GetSuffix()
	case len(rules.GetIn()) > 0 && !slices.Contains(rules.GetIn(), s):
		return "must be " + phrase.Or(rules.GetIn())
	case slices.Contains(rules.GetNotIn(), s):
		return "cannot be " + phrase.Quote(s)
	case rules.GetIp():
		_, err := netip.ParseAddr(s)
		return unless(err == nil, "must be an IP address")
	case rules.GetWellKnownRegex() == validate.KnownRegex_UNKNOWN:
		return ""
	case !rules.GetStrict():
		return unless(!strings.ContainsAny(s, "\x00\n\r"), "must not contain a line break or a NUL")
	case rules.GetWellKnownRegex() == validate.KnownRegex_HTTP_HEADER_NAME:
		return unless(headerName().MatchString(s), "must be a header name")
	}
	isControl := func(r rune) bool { return r < ' ' && r != '\t' || r == unicode.MaxASCII }
	return unless(!strings.ContainsFunc(s, isControl), "must not contain control characters")
}
