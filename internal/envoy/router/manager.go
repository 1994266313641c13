package router

import (
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/routec/routec/ir"
)

// Refusal is a response that the connection manager sends before any routing.
type Refusal struct {
	Status           int
	Location, Reason string
}

// Admit does to a request what the connection manager does before it routes.
// It returns nil unless the manager answers the request itself.
func (t *Table) Admit(r *Request) *Refusal {
	path, hasPath := r.Headers.Get(Path)
	if hasPath && !strings.HasPrefix(path, "/") {
		return &Refusal{Status: http.StatusNotFound, Reason: "the path does not start with /"}
	}
	if strings.Contains(path, "#") {
		return &Refusal{Status: http.StatusBadRequest, Reason: "the path contains a #"}
	}
	if r.Headers.Value(Internal) != "true" {
		for _, name := range t.Config.GetInternalOnlyHeaders() {
			r.Headers.Remove(Lower(name))
		}
	}
	r.sanitize()
	if manager := t.Surroundings.Manager; manager != nil {
		return r.cleanTarget(manager)
	}
	return nil
}

// cleanTarget applies a manager's settings for the host and the path.
func (r *Request) cleanTarget(manager *ir.Manager) *Refusal {
	r.Headers.Set(Authority, CleanHost(manager, r.Headers.Value(Authority)))
	path, hasPath := r.Headers.Get(Path)
	if !hasPath {
		return nil
	}
	path, refusal := cleanPath(manager, path)
	r.Headers.Set(Path, path)
	if refusal != nil && r.IsGRPC() {
		refusal.Status = http.StatusBadRequest
		refusal.Location = ""
	}
	return refusal
}

const (
	// absoluteReferer has neither a user nor a fragment.
	absoluteReferer = `[A-Za-z]+://[^/?#@ ]+([/?][!"$-~]*)?`
	// relativeReferer has no colon in its first segment.
	relativeReferer = `[\w.~%!$&'()*+,;=@?-]*(/[\w.~%!$&'()*+,;=@?:/-]*)?`
)

var refererForm = regexp.MustCompile(`^(` + absoluteReferer + `|` + relativeReferer + `)$`)

// sanitize removes the headers that concern only the client's connection, and a malformed referer.
func (r *Request) sanitize() {
	upgrading := r.Upgrade() != ""
	r.Headers = slices.DeleteFunc(r.Headers, func(line Header) bool {
		switch line.Name {
		case "connection", "upgrade":
			return !upgrading
		case "referer":
			return !refererForm.MatchString(line.Value)
		case "te":
			return !strings.Contains(line.Value, "trailers")
		case "keep-alive", "proxy-connection", "transfer-encoding":
			return true
		}
		return false
	})
}

// ListensOn reports whether a listener in front of a table has the port that a host names.
func ListensOn(around ir.Surroundings, host string) bool {
	if slices.ContainsFunc(around.Variants, func(variant ir.Surroundings) bool { return ListensOn(variant, host) }) {
		return true
	}
	_, port := SplitPort(host)
	number, err := strconv.ParseUint(strings.TrimPrefix(port, ":"), 10, 16)
	if err != nil || around.Manager == nil {
		return false
	}
	return around.Manager.Port == uint32(number) || slices.Contains(around.Manager.OtherPorts, uint32(number))
}

// CleanHost applies a manager's settings for the port and the trailing dot.
func CleanHost(manager *ir.Manager, host string) string {
	name, port := SplitPort(host)
	if manager.StripTrailingHostDot {
		name = strings.TrimSuffix(name, ".")
	}
	number, err := strconv.ParseUint(strings.TrimPrefix(port, ":"), 10, 32)
	isListenerPort := uint32(number) == manager.Port
	strips := manager.StripAnyHostPort || manager.StripMatchingHostPort && isListenerPort
	if err == nil && strips {
		return name
	}
	return name + port
}

var unescapeSlashes = strings.NewReplacer("%2F", "/", "%2f", "/", "%5C", `\`, "%5c", `\`)

func cleanPath(manager *ir.Manager, target string) (string, *Refusal) {
	path, query := SplitPath(target)
	redirect := false
	if unescaped := unescapeSlashes.Replace(path); unescaped != path {
		switch manager.EscapedSlashes {
		case "REJECT_REQUEST":
			return target, &Refusal{
				Status: http.StatusBadRequest,
				Reason: "the connection manager rejects escaped slashes",
			}
		case "UNESCAPE_AND_REDIRECT", "UNESCAPE_AND_FORWARD":
			path = unescaped
			redirect = manager.EscapedSlashes == "UNESCAPE_AND_REDIRECT"
		}
	}
	if manager.NormalizePath {
		if strings.Contains(path, "%00") {
			return target, &Refusal{Status: http.StatusBadRequest, Reason: "the path cannot be normalized"}
		}
		path = normalize(path)
	}
	if manager.MergeSlashes && strings.Contains(path, "//") {
		path = mergeSlashes(path)
	}
	if redirect {
		return target, &Refusal{
			Status:   http.StatusTemporaryRedirect,
			Location: path + query,
			Reason:   "the connection manager unescapes slashes and redirects",
		}
	}
	return path + query, nil
}

// mergeSlashes keeps the first and the last slash, so that "//" stays as it is.
func mergeSlashes(path string) string {
	segments := strings.FieldsFunc(path, func(c rune) bool { return c == '/' })
	merged := "/" + strings.Join(segments, "/")
	if strings.HasSuffix(path, "/") {
		merged += "/"
	}
	return merged
}

// normalize resolves dot segments and normalizes escapes, as the URL library in Envoy does.
func normalize(path string) string {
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
	return "/" + strings.Join(kept, "/")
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
		default:
			out.WriteByte(c)
		}
	}
	return out.String()
}

// needlessEscape reads an escape of an unreserved character at the start of text.
func needlessEscape(text string) (c byte, ok bool) {
	if len(text) < len("%41") || text[0] != '%' {
		return 0, false
	}
	v, err := strconv.ParseUint(text[1:3], 16, 8)
	c = byte(v)
	isLetter := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z'
	isDigit := '0' <= c && c <= '9'
	return c, err == nil && (isLetter || isDigit || strings.IndexByte("-._~", c) >= 0)
}

// AllowsUpgrade reports whether a request may switch to a protocol on a route,
// which may be nil.
func (t *Table) AllowsUpgrade(e *Entry, protocol string) bool {
	if e != nil {
		for _, config := range e.Route.GetRoute().GetUpgradeConfigs() {
			if Lower(config.GetUpgradeType()) == protocol {
				return config.GetEnabled() == nil || config.GetEnabled().GetValue()
			}
		}
	}
	return t.Surroundings.Manager != nil && t.Surroundings.Manager.Upgrades[protocol]
}
