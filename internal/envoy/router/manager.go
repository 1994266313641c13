package router

import (
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/routec/routec/ir"
)

// Refusal is a reply that the connection manager sends before any routing.
type Refusal struct {
	Status           int
	Location, Reason string
}

// Admit does to a request what the connection manager does before it routes.
// It returns nil unless the manager answers the request itself.
func (t *Table) Admit(r *Request) *Refusal {
	if path, found := r.Headers.Get(Path); found && !strings.HasPrefix(path, "/") {
		return &Refusal{Status: http.StatusNotFound, Reason: "the path does not start with /"}
	} else if strings.Contains(path, "#") {
		return &Refusal{Status: http.StatusBadRequest, Reason: "the path has a # in it"}
	}
	if r.Headers.Value(Internal) != "true" {
		for _, name := range t.Config.GetInternalOnlyHeaders() {
			r.Headers.Remove(Lower(name))
		}
	}
	r.sanitize()
	manager := t.Surroundings.Manager
	if manager == nil {
		return nil
	}
	r.Headers.Set(Authority, CleanHost(manager, r.Headers.Value(Authority)))
	if path, found := r.Headers.Get(Path); found {
		path, refusal := cleanPath(manager, path)
		if r.Headers.Set(Path, path); refusal != nil && r.IsGRPC() {
			refusal.Status, refusal.Location = http.StatusBadRequest, ""
		}
		return refusal
	}
	return nil
}

// refererForm is an absolute URL without a user or a fragment, or a relative one.
var refererForm = regexp.MustCompile(`^([A-Za-z]+://[^/?#@ ]+([/?][!"$-~]*)?|[\w.~%!$&'()*+,;=@?-]*(/[\w.~%!$&'()*+,;=@?:/-]*)?)$`)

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
		}
		return line.Name == "keep-alive" || line.Name == "proxy-connection" || line.Name == "transfer-encoding"
	})
}

// CleanHost applies a manager's settings for the port and the trailing dot.
func CleanHost(manager *ir.Manager, host string) string {
	name, port := SplitPort(host)
	if manager.StripTrailingHostDot {
		name = strings.TrimSuffix(name, ".")
	}
	number, err := strconv.ParseUint(strings.TrimPrefix(port, ":"), 10, 32)
	if err == nil && (manager.StripAnyHostPort || manager.StripMatchingHostPort && uint32(number) == manager.Port) {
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
			return target, &Refusal{Status: http.StatusBadRequest, Reason: "the connection manager rejects escaped slashes"}
		case "UNESCAPE_AND_REDIRECT", "UNESCAPE_AND_FORWARD":
			path, redirect = unescaped, manager.EscapedSlashes == "UNESCAPE_AND_REDIRECT"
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
		return target, &Refusal{http.StatusTemporaryRedirect, path + query, "the connection manager unescapes slashes and redirects"}
	}
	return path + query, nil
}

// mergeSlashes keeps the first and the last slash, so that "//" stays as it is.
func mergeSlashes(path string) string {
	merged := "/" + strings.Join(strings.FieldsFunc(path, func(c rune) bool { return c == '/' }), "/")
	if strings.HasSuffix(path, "/") {
		merged += "/"
	}
	return merged
}

// normalize resolves dot segments and settles escapes, as the URL library in Envoy does.
func normalize(path string) string {
	var kept []string
	segments := strings.Split(settleEscapes(path), "/")[1:]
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

func settleEscapes(path string) string {
	var out strings.Builder
	for i := 0; i < len(path); i++ {
		switch c := path[i]; {
		case c == '\\':
			out.WriteByte('/')
		case c >= 0x7f || strings.IndexByte("\"<>^`{|}", c) >= 0:
			fmt.Fprintf(&out, "%%%02X", c)
		case c == '%' && i+2 < len(path) && isUnreserved(path[i+1:i+3]):
			v, _ := strconv.ParseUint(path[i+1:i+3], 16, 8) // isUnreserved has parsed it.
			out.WriteByte(byte(v))
			i += 2
		default:
			out.WriteByte(c)
		}
	}
	return out.String()
}

func isUnreserved(hex string) bool {
	v, err := strconv.ParseUint(hex, 16, 8)
	return err == nil && (v|0x20 >= 'a' && v|0x20 <= 'z' || '0' <= v && v <= '9' || strings.IndexByte("-._~", byte(v)) >= 0)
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
