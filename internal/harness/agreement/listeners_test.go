package agreement

import (
	"fmt"
	"strings"

	"github.com/routec/routec/internal/harness/envoytest"
)

// front is a random listener, and what a client needs to know of it.
type front struct {
	text string
	// isTLS says whether all its chains have TLS, or none. readsProxy is set for the PROXY protocol.
	isTLS, readsProxy bool
}

const (
	listenerFilters = extensions + "filters.listener."
	networkInputs   = extensions + "matching.common_inputs.network.v3."
)

// front returns a listener with a position for its name. socket is a transport socket for TLS.
func (d *dice) front(position int, socket string) front {
	d.behindManager = true
	f := front{isTLS: d.chance(35), readsProxy: d.chance(35)}
	if !f.isTLS {
		socket = ""
	}
	var filters []string
	if f.readsProxy {
		filters = append(filters, typed("proxy", listenerFilters+"proxy_protocol.v3.ProxyProtocol"))
	}
	if d.chance(85) {
		filters = append(filters, typed("inspector", listenerFilters+"tls_inspector.v3.TlsInspector"))
	}
	text := lines(
		fmt.Sprintf("name: \"%d\"", position),
		"address: "+envoytest.AnyAddress,
		"listener_filters: ["+strings.Join(filters, ", ")+"]",
	) + d.chains(f, socket)
	f.text = "- " + strings.TrimPrefix(nested(text), "  ")
	return f
}

func (d *dice) chains(f front, socket string) string {
	chain := func(name, match string) string {
		return lines("name: "+name, match, maybeField("transport_socket", socket)) +
			"filters:\n- name: http\n  typed_config:\n" + nested(nested(d.wholeManager()))
	}
	hasMatcher := d.chance(10)
	text := "filter_chains:\n"
	for i, match := range d.chainMatches(f) {
		if hasMatcher {
			match = ""
		}
		text += "- " + strings.TrimPrefix(nested(chain(fmt.Sprint("c", i), match)), "  ")
	}
	if d.chance(40) {
		text += "default_filter_chain:\n" + nested(chain("fallback", ""))
	}
	if hasMatcher {
		text += "filter_chain_matcher: " + d.chainMatcher(2) + "\n"
	}
	return text
}

func maybeField(name, value string) string {
	if value == "" {
		return ""
	}
	return name + ": " + value
}

// chainMatches returns some matches, of which no two are the same to Envoy.
func (d *dice) chainMatches(f front) (matches []string) {
	seen := map[string]bool{}
	for range 1 + d.IntN(4) {
		match := object(
			d.maybe(35, "server_names: ["+quote(d.word("a.test *.test *.a.test B.test"))+"]"),
			d.maybe(15, "transport_protocol: tls", "transport_protocol: raw_buffer"),
			d.maybe(25, "source_prefix_ranges: ["+d.cidr()+"]"),
			d.maybe(8, "direct_source_prefix_ranges: ["+cidrOf(d.word("127.0.0.0/8 127.0.0.2/32"))+"]"),
			d.maybe(10, "source_type: SAME_IP_OR_LOOPBACK", "source_type: EXTERNAL"),
			d.maybe(12, "destination_port: 8080", "destination_port: 443"),
			d.maybe(8, "prefix_ranges: ["+cidrOf(d.word("127.0.0.0/8 127.0.0.1/32 10.0.0.0/8"))+"]"),
		)
		// A request cannot say the address of the proxy, nor the one that its client meant.
		needsMore := strings.Contains(match, "direct_") || strings.Contains(match, " prefix_ranges") ||
			strings.HasPrefix(match, "{prefix_ranges")
		if f.readsProxy && needsMore || seen[match] {
			continue
		}
		seen[match] = true
		matches = append(matches, "filter_chain_match: "+match)
	}
	if !seen["{}"] && (len(matches) == 0 || d.chance(70)) {
		matches = append(matches, "")
	}
	return matches
}

func (d *dice) cidr() string {
	return cidrOf(d.word("127.0.0.0/8 127.0.0.1/32 127.0.0.2/31 10.0.0.0/8 10.1.0.0/16 2001:db8::/32"))
}

func cidrOf(text string) string {
	address, length, _ := strings.Cut(text, "/")
	return object("address_prefix: "+quote(address), "prefix_len: "+length)
}

func (d *dice) chainMatcher(depth int) string {
	onMatch := func() string {
		if depth > 1 && d.chance(30) {
			return "{matcher: " + d.chainMatcher(depth-1) + "}"
		}
		return "{action: " + typed("to", "google.protobuf.StringValue", "value: "+d.word("c0 c0 c0 c1 c2")) + "}"
	}
	input := func(kind string) string { return "input: " + typed("in", networkInputs+kind) }
	ranges := "range_matchers: [{ranges: [" + cidrOf("127.0.0.0/8") + "], on_match: " + onMatch() + "}, " +
		"{ranges: [" + cidrOf("127.0.0.2/31") + ", " + cidrOf("10.0.0.0/8") + "], on_match: " + onMatch() + "}]"
	predicate := "{single_predicate: {" + input("ServerNameInput") + ", value_match: {suffix: a.test}}}"
	return object(
		d.pick(
			"matcher_tree: {"+input("ServerNameInput")+", exact_match_map: {map: {a.test: "+onMatch()+"}}}",
			"matcher_tree: {"+input("TransportProtocolInput")+", prefix_match_map: {map: {t: "+onMatch()+"}}}",
			"matcher_tree: {"+input("DestinationPortInput")+", exact_match_map: {map: {'8080': "+onMatch()+"}}}",
			"matcher_tree: {"+input("SourceIPInput")+", custom_match: "+
				typed("ip", "xds.type.matcher.v3.IPMatcher", ranges)+"}",
			"matcher_list: {matchers: [{predicate: "+d.pick(predicate, "{not_matcher: "+predicate+"}")+
				", on_match: "+onMatch()+"}]}",
		),
		d.maybe(70, "on_no_match: "+onMatch()),
	)
}

// runtime returns the values of runtimeYAML, and some switches.
func (d *dice) runtime() string {
	const guard, manager = "envoy.reloadable_features.", "http_connection_manager."
	values := []string{strings.Trim(runtimeYAML, "{}")}
	for name := range strings.FieldsSeq(`http_reject_path_with_fragment strip_dotdot_segments_with_parameters
		http1_allow_query_method sanitize_upstream_stream_duration_header match_headers_individually
		strip_path_parameters_per_segment enable_new_query_param_present_match_behavior`) {
		values = append(values, d.maybe(25, guard+name+": "+d.word("false false 0 true")))
	}
	return object(append(values,
		d.maybe(15, guard+"max_request_headers_count: 12"),
		d.maybe(20, manager+"normalize_path: "+d.word("100 0")),
		d.maybe(25, manager+"path_with_escaped_slashes_action: "+d.word("1 2 3 4 9")),
		d.maybe(10, manager+"path_with_escaped_slashes_action_enabled: 0"),
		d.maybe(30, "reply.status: 503"),
	)...)
}

// bootstrapOf leaves out the clusters.
func bootstrapOf(runtime string, fronts []front) string {
	text := "node: {id: n1, cluster: edge}\n" +
		"layered_runtime: {layers: [{name: static, static_layer: " + runtime + "}]}\n" +
		"static_resources:\n  listeners:\n"
	for _, f := range fronts {
		text += nested(f.text)
	}
	return text
}
