package manager

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/routec/routec/internal/base/lazy"
)

// mergeSlashes keeps the first and the last slash, so that "//" stays as it is.
func mergeSlashes(path string) string {
	segments := strings.FieldsFunc(path, func(c rune) bool { return c == '/' })
	merged := "/" + strings.Join(segments, "/")
	if strings.HasSuffix(path, "/") {
		merged += "/"
	}
	return merged
}

// normalize resolves dot segments and normalizes escapes, as the URL library in Envoy does. With
// stripsParameters, a dot segment counts as one whatever parameters follow it.
func normalize(path string, stripsParameters bool) (normal string, isValid bool) {
	if stripsParameters {
		path = withoutDotParameters(path)
	}
	if strings.Contains(path, "%00") {
		return "", false
	}
	var kept []string
	segments := strings.Split(normalizeEscapes(path), "/")[1:]
	for i, segment := range segments {
		if segment != "." && segment != ".." {
			kept = append(kept, segment)
			continue
		}
		if segment == ".." && len(kept) > 0 {
			kept = kept[:len(kept)-1]
		}
		if i == len(segments)-1 {
			kept = append(kept, "")
		}
	}
	return "/" + strings.Join(kept, "/"), true
}

var dotParameters = lazy.Regexp(`(/\.\.?);[^/]*`)

// withoutDotParameters works on the path as it was sent, so it misses escaped dots, as Envoy does.
func withoutDotParameters(path string) string {
	if !strings.Contains(path, ".;") {
		return path
	}
	return dotParameters().ReplaceAllString(path, "$1")
}

// normalizeEscapes escapes the bytes that a path cannot hold, and unescapes those
// that need no escape.
func normalizeEscapes(path string) string {
	var out strings.Builder
	for i := 0; i < len(path); i++ {
		c := path[i]
		unescaped, isNeedless := needlessEscape(path[i:])
		switch {
		case c == '\\':
			out.WriteByte('/')
		case c >= unicode.MaxASCII || strings.IndexByte("\"<>^`{|}", c) >= 0:
			fmt.Fprintf(&out, "%%%02X", c)
		case isNeedless:
			out.WriteByte(unescaped)
			i += 2
		case c == '%' && becomesEscape(path[i+1:]):
			out.WriteString("%25")
		default:
			out.WriteByte(c)
		}
	}
	return out.String()
}

// becomesEscape reports whether the text after a % is no escape, and would be one once it is unescaped.
func becomesEscape(text string) bool {
	var digits []byte
	rest := text
	for len(digits) < 2 && rest != "" {
		if c, isNeedless := needlessEscape(rest); isNeedless {
			digits = append(digits, c)
			rest = rest[len("%41"):]
		} else {
			digits = append(digits, rest[0])
			rest = rest[1:]
		}
	}
	_, err := strconv.ParseUint(string(digits), 16, 8)
	return len(digits) == 2 && err == nil && !strings.HasPrefix(text, string(digits))
}

// needlessEscape reads an escape of an unreserved character at the start of text.
func needlessEscape(text string) (c byte, ok bool) {
	if len(text) < len("%41") || text[0] != '%' {
		return 0, false
	}
	v, err := strconv.ParseUint(text[1:3], 16, 8)
	c = byte(v)
	return c, err == nil && (isAlphanumeric(rune(c)) || strings.IndexByte("-._~", c) >= 0)
}

// Resolve returns a path as a server reads it that decodes slashes, merges them and resolves dot segments.
func Resolve(path string) string {
	normal, _ := normalize(unescapeSlashes.Replace(path), false) // A path that is not valid has no reading.
	return mergeSlashes(normal)
}
