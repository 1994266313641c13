package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/routec/routec/simulate"
)

// addHeader reads a header as curl does: "name: value", "name;" for an empty value,
// and "name:" for no header at all.
func addHeader(r *simulate.Request, header string) error {
	// The name of a pseudo-header starts with a colon.
	start := min(1, len(header))
	rest, value, hasColon := strings.Cut(header[start:], ":")
	name := strings.ToLower(header[:start] + rest)
	value = strings.TrimSpace(value)
	switch {
	case hasColon && value == "":
		// An entry without values also keeps a URL's user and password from setting the header.
		r.Headers[name] = append(simulate.Values{}, r.Headers[name]...)
		return nil
	case !hasColon && !strings.HasSuffix(name, ";"):
		// The text is not repeated, since it may hold a credential.
		return errors.New("a header is written 'name: value', and one that was given with -H has no colon")
	}
	name = strings.TrimSuffix(name, ";")
	r.Headers[name] = append(r.Headers[name], value)
	return nil
}

// parseRequest reads a method and a target, or a target alone for GET.
func (a *app) parseRequest(words []string, defaults simulate.Request) (simulate.Request, error) {
	method, target, err := methodAndTarget(words)
	if err != nil {
		return defaults, err
	}
	// The host may come from -H, so what ParseRequest misses is checked again below.
	r, _ := simulate.ParseRequest(strings.ToUpper(method), target)
	if login := r.Headers["authorization"]; login != nil {
		a.secrets.Add(func() []string { return login })
		if defaults.Headers["authorization"] != nil {
			delete(r.Headers, "authorization")
		}
	}
	withDefaults(&r, defaults)
	return r, r.Validate()
}

func methodAndTarget(words []string) (method, target string, err error) {
	isTarget := func(word string) bool { return strings.ContainsAny(word, "./:") }
	if first, rest, found := strings.Cut(words[0], " "); len(words) == 1 && found && !isTarget(first) {
		words = []string{first, strings.TrimSpace(rest)}
	}
	switch {
	case len(words) == 1 && isTarget(words[0]):
		return "GET", words[0], nil
	case len(words) == 1:
		return "", "", fmt.Errorf("a request needs a target after %q, as in GET example.com/path", words[0])
	case strings.ContainsAny(words[0], "/:") || isTarget(words[0]) && !isTarget(words[1]):
		// A user and a password are not repeated.
		typed := words[0][strings.LastIndexByte(words[0], '@')+1:]
		return "", "", fmt.Errorf("%q is not an HTTP method; the method comes first, as in GET example.com/path", typed)
	}
	return words[0], words[1], nil
}

func withDefaults(r *simulate.Request, defaults simulate.Request) {
	if r.Headers == nil {
		r.Headers = map[string]simulate.Values{}
	}
	for name, values := range defaults.Headers {
		if r.Headers[name] == nil && len(values) > 0 {
			r.Headers[name] = slices.Clip(values)
		}
	}
	r.Random = cmp.Or(r.Random, defaults.Random)
	r.ClientCert = cmp.Or(r.ClientCert, defaults.ClientCert)
	if r.Metadata == nil {
		r.Metadata = defaults.Metadata
	}
}
