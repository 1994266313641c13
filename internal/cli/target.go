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
	// The first character is never the separator: a pseudo-header's name starts with a colon.
	start := min(1, len(header))
	rest, value, hasColon := strings.Cut(header[start:], ":")
	name := strings.ToLower(header[:start] + rest)
	value = strings.TrimSpace(value)
	switch {
	case hasColon && value == "":
		// An entry without values also keeps a URL's user and password from setting the header.
		if r.Headers[name] == nil {
			r.Headers[name] = simulate.Values{}
		}
		return nil
	case !hasColon && !strings.HasSuffix(name, ";"):
		// The text is not repeated, since it may hold a credential.
		return errors.New("a header given with -H has no colon; write it as 'name: value'")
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
	applyDefaults(&r, defaults)
	return r, r.Validate()
}

func methodAndTarget(words []string) (method, target string, err error) {
	if len(words) == 1 {
		first, rest, hasSpace := strings.Cut(words[0], " ")
		switch {
		case hasSpace && !looksLikeTarget(first):
			// Both were quoted as one argument.
			return first, strings.TrimSpace(rest), nil
		case looksLikeTarget(words[0]):
			return "GET", words[0], nil
		}
		return "", "", fmt.Errorf("a request needs a target after %q, as in GET example.com/path", words[0])
	}
	method, target = words[0], words[1]
	swapped := looksLikeTarget(method) && !looksLikeTarget(target)
	if swapped || strings.ContainsAny(method, "/:") {
		// A user and a password are not repeated.
		typed := method[strings.LastIndexByte(method, '@')+1:]
		return "", "", fmt.Errorf("%q is not an HTTP method; the method comes first, as in GET example.com/path", typed)
	}
	return method, target, nil
}

func looksLikeTarget(word string) bool { return strings.ContainsAny(word, "./:") }

func applyDefaults(r *simulate.Request, defaults simulate.Request) {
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
	r.Listener = cmp.Or(r.Listener, defaults.Listener)
	r.Client = cmp.Or(r.Client, defaults.Client)
	r.SNI = cmp.Or(r.SNI, defaults.SNI)
	if r.Metadata == nil {
		r.Metadata = defaults.Metadata
	}
}
