package router

import (
	"slices"
	"strings"
)

// Header is one header line. Its name is in lower case.
type Header struct{ Name, Value string }

// Headers is a list of header lines that behaves as Envoy's header map does.
type Headers []Header

// HeaderName returns the name under which Envoy keeps a header.
func HeaderName(name string) string {
	name = Lower(name)
	if name == "host" {
		return Authority
	}
	return name
}

// Lower folds ASCII letters only, as Envoy does.
func Lower(s string) string {
	// Most text has no capitals, and needs no copy.
	var folded []byte
	for i := range len(s) {
		if s[i] < 'A' || s[i] > 'Z' {
			continue
		}
		if folded == nil {
			folded = []byte(s)
		}
		folded[i] += 'a' - 'A'
	}
	if folded == nil {
		return s
	}
	return string(folded)
}

func (h Headers) index(name string) int {
	return slices.IndexFunc(h, func(line Header) bool { return line.Name == name })
}

// Get returns the first value of a header.
func (h Headers) Get(name string) (string, bool) {
	if i := h.index(name); i >= 0 {
		return h[i].Value, true
	}
	return "", false
}

// Value returns the first value of a header, or "".
func (h Headers) Value(name string) string {
	value, _ := h.Get(name)
	return value
}

// Joined returns all values of a header, joined by commas.
func (h Headers) Joined(name string) (joined string, found bool) {
	for _, line := range h {
		if line.Name != name {
			continue
		}
		if found {
			joined += ","
		}
		joined += line.Value
		found = true
	}
	return joined, found
}

// Add appends a line, or extends the existing one if Envoy keeps only one.
func (h *Headers) Add(name, value string) { h.add(name, value, IsInline) }

func (h *Headers) add(name, value string, isInline func(string) bool) {
	i := h.index(name)
	switch {
	case i < 0 || !isInline(name):
		*h = append(*h, Header{name, value})
	case (*h)[i].Value == "":
		(*h)[i].Value = value
	case value != "":
		(*h)[i].Value += "," + value
	}
}

// Set replaces every line of a header with one.
func (h *Headers) Set(name, value string) {
	h.Remove(name)
	*h = append(*h, Header{name, value})
}

// Replace is Set for a header that has only one line, which keeps its place.
func (h *Headers) Replace(name, value string) {
	if i := h.index(name); i >= 0 {
		(*h)[i].Value = value
	} else {
		*h = append(*h, Header{name, value})
	}
}

// Remove deletes every line of a header.
func (h *Headers) Remove(name string) {
	*h = slices.DeleteFunc(*h, func(line Header) bool { return line.Name == name })
}

// Envoy calls a header inline when it has a slot of its own, and so only one value.
var (
	inlineInRequests = strings.Fields(`
		accept accept-encoding access-control-request-headers access-control-request-method
		access-control-request-private-network authentication authorization cache-control
		cdn-loop connection content-encoding content-length content-type expect
		grpc-accept-encoding grpc-timeout if-match if-modified-since if-none-match if-range
		if-unmodified-since keep-alive origin pragma proxy-connection referer te
		transfer-encoding upgrade user-agent via x-client-trace-id x-forwarded-client-cert
		x-forwarded-for x-forwarded-host x-forwarded-port x-forwarded-proto x-request-id`)
	inlineOfEnvoy = strings.Fields(`
		x-envoy-attempt-count x-envoy-decorator-operation x-envoy-downstream-service-cluster
		x-envoy-downstream-service-node x-envoy-expected-rq-timeout-ms x-envoy-external-address
		x-envoy-force-trace x-envoy-internal x-envoy-ip-tags x-envoy-is-timeout-retry
		x-envoy-original-host x-envoy-original-path x-envoy-original-url`)
	inlineInResponses = strings.Fields(`
		access-control-allow-credentials access-control-allow-headers
		access-control-allow-methods access-control-allow-origin access-control-expose-headers
		access-control-max-age age cache-control connection content-encoding content-length
		content-type date etag expires grpc-message grpc-status keep-alive last-modified
		location proxy-connection proxy-status server transfer-encoding upgrade vary via
		x-request-id`)
)

func isInlineInResponse(name string) bool { return slices.Contains(inlineInResponses, name) }

// IsInline reports whether Envoy joins the repeats of a request header into one
// value before it routes.
func IsInline(name string) bool {
	if strings.HasPrefix(name, "x-envoy-") {
		return slices.Contains(ControlHeaders, name) || slices.Contains(inlineOfEnvoy, name)
	}
	return strings.HasPrefix(name, ":") || slices.Contains(inlineInRequests, name)
}
