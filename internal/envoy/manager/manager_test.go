package manager_test

import (
	"cmp"
	"net/netip"
	"strconv"
	"strings"
	"testing"

	"github.com/routec/routec/internal/envoy/listener"
	"github.com/routec/routec/internal/envoy/manager"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/harness/envoytest"
)

// admitted returns one header of a request from 10.0.0.1 as the router gets it, or "-" if it
// has none, or the status of a refusal. Each of the request's headers is written as "name: value".
func admitted(t *testing.T, options, path, name string, headers ...string) string {
	t.Helper()
	request := &router.Request{Headers: router.Headers{
		{Name: router.Method, Value: "GET"},
		{Name: router.Authority, Value: "a.test.:8080"},
		{Name: router.Path, Value: path},
	}}
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		request.Headers.Add(name, value)
	}
	connection := listener.Connection{Port: 8080, Client: netip.MustParseAddr("10.0.0.1")}
	p := &manager.Passage{Request: request, Connection: connection}
	m := manager.New(envoytest.Sample{Manager: options}.Tables(t)[0].Surroundings)
	if refusal := m.Admit(p); refusal != nil {
		return strconv.Itoa(refusal.Status)
	}
	return cmp.Or(p.Headers.Value(name), "-")
}

func TestPaths(t *testing.T) {
	const normalize = "normalize_path: true"
	for _, c := range []struct{ options, path, want string }{
		{"", "//a/../%62", "//a/../%62"},
		{"", "/a#b", "400"},
		{"merge_slashes: true", "//a//b/?//", "/a/b/?//"},
		{"merge_slashes: true", "//", "//"},
		{normalize, "/a/%2e%2E/%62%20^", "/b%20%5E"},
		{normalize, "/public/..;x/admin", "/admin"},
		{normalize, "/%%32%65", "/%252e"},
		{normalize, "/%00", "400"},
		{"path_with_escaped_slashes_action: REJECT_REQUEST", "/a%2Fb", "400"},
		{"path_with_escaped_slashes_action: UNESCAPE_AND_FORWARD", "/a%2Fb", "/a/b"},
		{"path_with_escaped_slashes_action: UNESCAPE_AND_REDIRECT", "/a%2Fb", "307"},
	} {
		if got := admitted(t, c.options, c.path, router.Path); got != c.want {
			t.Errorf("%s with {%s}: got %s, want %s", c.path, c.options, got, c.want)
		}
	}
}

func TestHeaders(t *testing.T) {
	const (
		edge        = "use_remote_address: true"
		office      = edge + ", internal_address_config: {cidr_ranges: [{address_prefix: 10.0.0.0, prefix_len: 8}]}"
		underscores = "common_http_protocol_options: {headers_with_underscores_action: "
		timeout     = "x-envoy-upstream-rq-timeout-ms"
	)
	for _, c := range []struct{ options, sent, name, want string }{
		{"", "x-forwarded-proto: wss", router.ForwardedProto, "wss"},
		{"", "x-forwarded-proto: wss", router.Scheme, "http"},
		{"", "x-forwarded-proto: https", router.Scheme, "https"},
		{edge, "x-forwarded-proto: https", router.ForwardedProto, "http"},
		{edge + ", xff_num_trusted_hops: 1", "x-forwarded-proto: https", router.ForwardedProto, "https"},
		{"scheme_header_transformation: {scheme_to_overwrite: https}", "x-a: 1", router.Scheme, "https"},
		{edge, "x-forwarded-for: 1.2.3.4", router.ForwardedFor, "1.2.3.4,10.0.0.1"},
		{edge, "x-envoy-internal: true", router.Internal, "-"},
		{edge, timeout + ": 1", timeout, "-"},
		{office, timeout + ": 1", timeout, "1"},
		{office, "x-a: 1", router.Internal, "true"},
		{office, "x-forwarded-for: 10.0.0.2", router.Internal, "-"},
		{"append_x_forwarded_port: true", "x-a: 1", "x-forwarded-port", "8080"},
		{"generate_request_id: false", "x-a: 1", router.RequestID, "-"},
		{"", "x-forwarded-client-cert: Subject=admin", "x-forwarded-client-cert", "-"},
		{"", "te: gzip, trailers", "te", "trailers"},
		{"", "expect: 100-continue", "expect", "-"},
		{"", "connection: x-forwarded-for", "connection", "400"},
		{"", "transfer-encoding: gzip", "transfer-encoding", "501"},
		{underscores + "DROP_HEADER}", "x_a: 1", "x_a", "-"},
		{underscores + "REJECT_REQUEST}", "x_a: 1", "x_a", "400"},
		{"strip_matching_host_port: true", "x-a: 1", router.Authority, "a.test."},
		{"strip_trailing_host_dot: true", "x-a: 1", router.Authority, "a.test:8080"},
	} {
		if got := admitted(t, c.options, "/", c.name, c.sent); got != c.want {
			t.Errorf("%q with {%s}: got %s %s, want %s", c.sent, c.options, c.name, got, c.want)
		}
	}
}
