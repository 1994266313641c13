package agreement

import (
	"fmt"
	"strings"
)

const (
	managerType = extensions + "filters.network.http_connection_manager.v3.HttpConnectionManager"
)

// wholeManager returns a connection manager with random settings, filters and tables.
func (d *dice) wholeManager() string {
	tables := "route_config:\n" + nested(d.table())
	if d.chance(15) {
		tables = d.scopes()
	}
	return lines(`"@type": type.googleapis.com/`+managerType, "stat_prefix: t") +
		d.targetSettings() + d.trustSettings() + d.headerSettings() + lines(
		d.maybe(30, "upgrade_configs: "+d.upgrades()),
		d.maybe(25, "local_reply_config: "+d.localReplies()),
		"http_filters: "+d.filters(),
	) + tables
}

func (d *dice) targetSettings() string {
	const slashActions = "KEEP_UNCHANGED REJECT_REQUEST UNESCAPE_AND_REDIRECT UNESCAPE_AND_FORWARD 0"
	const underscoreActions = "ALLOW REJECT_REQUEST DROP_HEADER"
	return lines(
		d.maybe(20, "merge_slashes: true"),
		d.maybe(35, "normalize_path: true", "normalize_path: true", "normalize_path: false"),
		d.maybe(15, "strip_trailing_host_dot: true"),
		d.maybe(25, "strip_any_host_port: true", "strip_matching_host_port: true"),
		d.maybe(20, "path_with_escaped_slashes_action: "+d.word(slashActions)),
		d.maybe(5, "max_request_headers_kb: 1"),
		"common_http_protocol_options: "+object(
			d.maybe(25, "headers_with_underscores_action: "+d.word(underscoreActions)),
			d.maybe(8, "max_headers_count: 10", "max_headers_count: 50"),
			d.maybe(15, "max_stream_duration: 80s", "max_stream_duration: 0s"),
		),
		"http_protocol_options: "+object(
			d.maybe(15, "allow_custom_methods: true"),
			d.maybe(15, "ignore_http_11_upgrade: [{prefix: TLS/}]", "ignore_http_11_upgrade: [{exact: websocket}]"),
		),
	)
}

func (d *dice) trustSettings() string {
	internal := d.maybe(55,
		"internal_address_config: {}",
		"internal_address_config: {cidr_ranges: ["+d.cidr()+"]}",
		"internal_address_config: {cidr_ranges: ["+d.cidr()+", "+d.cidr()+"]}",
	)
	if d.chance(20) {
		return lines(internal, d.some(100, "original_ip_detection_extensions", 2, d.detector))
	}
	return lines(
		internal,
		d.maybe(60, "use_remote_address: true", "use_remote_address: true", "use_remote_address: false"),
		d.maybe(30, "xff_num_trusted_hops: 1", "xff_num_trusted_hops: 2"),
		d.maybe(20, "skip_xff_append: true"),
	)
}

func (d *dice) detector() string {
	const kinds = extensions + "http.original_ip_detection."
	if d.chance(35) {
		return typed("header", kinds+"custom_header.v3.CustomHeaderConfig", "header_name: x-real-ip",
			d.maybe(60, "allow_extension_to_set_address_as_trusted: true"),
			d.maybe(15, "reject_with_status: {code: Unauthorized}", "reject_with_status: {code: OK}"))
	}
	return typed("xff", kinds+"xff.v3.XffConfig",
		d.maybe(70, "xff_num_trusted_hops: 1", "xff_trusted_cidrs: {cidrs: ["+d.cidr()+", "+d.cidr()+"]}"),
		d.maybe(50, "skip_xff_append: false", "skip_xff_append: true"))
}

func (d *dice) headerSettings() string {
	const certificateModes = "SANITIZE FORWARD_ONLY APPEND_FORWARD SANITIZE_SET ALWAYS_FORWARD_ONLY"
	early := func() string {
		const kind = extensions + "http.early_header_mutation.header_mutation.v3.HeaderMutation"
		return typed("early", kind, d.some(100, "mutations", 3, d.mutation))
	}
	return lines(
		d.some(25, "early_header_mutation_extensions", 2, early),
		d.maybe(20, "append_x_forwarded_port: true"),
		d.maybe(12, "scheme_header_transformation: {scheme_to_overwrite: "+d.word("http https")+"}"),
		d.maybe(15, "add_user_agent: true"),
		d.maybe(15, "via: 1.1 edge"),
		d.maybe(20, "generate_request_id: false"),
		d.maybe(20, "preserve_external_request_id: true"),
		d.maybe(15, "always_set_request_id_in_response: true"),
		d.maybe(35, "forward_client_cert_details: "+d.word(certificateModes)),
		d.maybe(20, "proxy_100_continue: true"),
		d.maybe(15, "server_name: mine"),
		d.maybe(15, "server_header_transformation: "+d.word("APPEND_IF_ABSENT PASS_THROUGH")),
	)
}

func (d *dice) mutation() string {
	const names = "x-a x-a X-B x-c x_u user-agent via x-tenant x-forwarded-for x-envoy-retry-on server"
	const values = "1 2 a p %REQ(x-a)% %REQ(x-b?x-a)% <%REQ(:path)%> %ROUTE_NAME% %REQ(:scheme)%"
	const actions = "APPEND_IF_EXISTS_OR_ADD ADD_IF_ABSENT OVERWRITE_IF_EXISTS OVERWRITE_IF_EXISTS_OR_ADD"
	switch roll := d.IntN(100); {
	case roll < 25:
		return "{remove: " + d.word(names) + "}"
	case roll < 32:
		return "{remove_on_match: {key_matcher: " + d.pick("{prefix: x-a}", "{suffix: -b}") + "}}"
	}
	value := d.pick(d.word(values), d.word(values), "", "%DOWNSTREAM_REMOTE_ADDRESS_WITHOUT_PORT%")
	return "{append: " + object(
		"header: "+object("key: "+d.word(names), "value: "+quote(value)),
		d.maybe(15, "keep_empty_value: true"),
		"append_action: "+d.word(actions),
	) + "}"
}

func (d *dice) mutations() string {
	return "mutations: " + object(
		d.some(70, "request_mutations", 2, d.mutation),
		d.some(60, "response_mutations", 2, d.mutation),
	)
}

func (d *dice) filters() string {
	const kind = httpFilters + "header_mutation.v3.HeaderMutation"
	const tell = "mutations: {response_mutations: [{append: {header: {key: x-route, value: '%ROUTE_NAME%'}}}]}"
	filters := []string{typed("tell", kind, tell)}
	for _, name := range []string{"edit", "edit2"} {
		if d.chance(45) {
			filter := typed(name, kind, d.mutations(), d.maybe(40, "most_specific_header_mutations_wins: true"))
			filters = append(filters, strings.TrimSuffix(filter, "}")+d.maybe(25, ", disabled: true")+"}")
		}
	}
	// These two let every request pass.
	filters = append(filters,
		d.maybe(10, typed("rbac", httpFilters+"rbac.v3.RBAC")),
		d.maybe(10, typed("limit", httpFilters+"local_ratelimit.v3.LocalRateLimit", "stat_prefix: l")),
		typed("router", httpFilters+"router.v3.Router",
			d.maybe(15, "suppress_envoy_headers: true"),
			d.maybe(15, "respect_expected_rq_timeout: true"),
			d.maybe(15, "strict_check_headers: [x-envoy-retry-on, x-envoy-upstream-rq-timeout-ms]")))
	return "[" + strings.Join(withoutEmpty(filters), ", ") + "]"
}

// filterConfigs returns a typed_per_filter_config for the filters that edit headers, or "".
func (d *dice) filterConfigs(percent int) string {
	if !d.behindManager || !d.chance(percent) {
		return ""
	}
	const wrapper = `"@type": type.googleapis.com/envoy.config.route.v3.FilterConfig`
	const kind = httpFilters + "header_mutation.v3.HeaderMutationPerRoute"
	config := object(`"@type": type.googleapis.com/`+kind, d.mutations())
	return "typed_per_filter_config: {" + d.word("edit edit edit2") + ": " + d.pick(
		config, config,
		object(wrapper, "config: "+config),
		object(wrapper, "config: {}"),
		object(wrapper, "disabled: true"),
	) + "}"
}

func (d *dice) upgrades() string {
	return d.pick(
		"[{upgrade_type: websocket}]",
		"[{upgrade_type: websocket, filters: "+d.filters()+"}]",
		"[{upgrade_type: CONNECT}, {upgrade_type: WebSocket, enabled: false}]",
		"[{upgrade_type: connect-udp}, {upgrade_type: CONNECT}]",
	)
}

func (d *dice) localReplies() string {
	const formats = `%RESPONSE_CODE%:%LOCAL_REPLY_BODY% %REQ(:path)%|%REQ(x-a)% %RESPONSE_FLAGS%
		%RESPONSE_CODE_DETAILS%`
	format := func() string {
		return d.pick(
			"{text_format_source: {inline_string: "+quote(d.word(formats))+"}}",
			"{json_format: {code: '%RESPONSE_CODE%', text: "+quote(d.word(formats))+"}}",
		)
	}
	mapper := func() string {
		return object(
			"filter: "+d.replyFilter(2),
			d.maybe(60, "status_code: "+d.word("200 302 403 500")),
			d.maybe(40, "body: {inline_string: mapped}"),
			d.maybe(25, "body_format_override: "+format()),
			d.some(40, "headers_to_add", 2, d.headerToAdd),
		)
	}
	return object(d.some(85, "mappers", 3, mapper), d.maybe(35, "body_format: "+format()))
}

func (d *dice) replyFilter(depth int) string {
	if depth > 1 && d.chance(20) {
		return "{" + d.word("and or") + "_filter: {filters: [" + d.replyFilter(1) + ", " + d.replyFilter(1) + "]}}"
	}
	value := object("default_value: "+d.word("301 400 403 404 503"), "runtime_key: "+d.word("unset unset reply.status"))
	return d.pick(
		"{status_code_filter: {comparison: {op: "+d.word("EQ GE LE")+", value: "+value+"}}}",
		"{status_code_filter: {comparison: {op: EQ, value: "+value+"}}}",
		"{header_filter: {header: "+d.headerMatcher()+"}}",
		"{response_flag_filter: {flags: ["+d.maybe(70, "NR", "NC, IH", "DPE")+"]}}",
		"{not_health_check_filter: {}}",
	)
}

func (d *dice) scopes() string {
	extractors := []string{d.pick(
		"{name: x-tenant, index: 0}",
		"{name: X-Tenant, element_separator: ',', index: 1}",
		"{name: x-tenant, element_separator: ';', element: {separator: '=', key: t}}",
	)}
	if d.chance(20) {
		extractors = append(extractors, "{name: ':authority', element_separator: '.', index: 0}")
	}
	var fragments []string
	for _, extractor := range extractors {
		fragments = append(fragments, "{header_value_extractor: "+extractor+"}")
	}
	text := lines(
		fmt.Sprint("name: s", d.Uint64()),
		"scope_key_builder: {fragments: ["+strings.Join(fragments, ", ")+"]}",
		"scoped_route_configurations_list:",
		"  scoped_route_configurations:",
	)
	for _, tenant := range []string{"p", "q"} {
		key := []string{"{string_key: " + tenant + "}", "{string_key: a}"}[:len(extractors)]
		scope := lines("name: "+tenant, "key: {fragments: ["+strings.Join(key, ", ")+"]}", "route_configuration:")
		text += nested("- " + strings.TrimPrefix(nested(scope+nested("name: "+tenant+"\n"+d.table())), "  "))
	}
	return "scoped_routes:\n" + nested(text)
}

// managedHeaders are as specialHeaders, for those that a connection manager changes.
var managedHeaders = []string{
	"x-forwarded-proto http https wss", ":scheme http https", "x-envoy-internal true false", "x_u 1",
	"x-forwarded-port 443 8080", "via edge 1", "te trailers gzip", "expect 100-continue", "upgrade websocket",
	"x-envoy-external-address 10. 127.0.0.2", "x-envoy-retry-on 5xx", "x-tenant p", "keep-alive 1",
	"x-envoy-original-path /o", "x-envoy-downstream-service-cluster edge", "connection upgrade close",
}

// managedMatcher tests a header whose value Envoy may make up only for its presence.
func (d *dice) managedMatcher() string {
	if d.chance(25) {
		name := d.word("x-request-id x-forwarded-for x-forwarded-client-cert")
		return object("name: "+name, "present_match: "+d.word("true false"))
	}
	name, values, _ := strings.Cut(d.pick(managedHeaders...), " ")
	test := d.maybe(70, "string_match: "+d.stringMatcher(values))
	return object("name: "+quote(name), test, d.maybe(20, "invert_match: true"))
}

// grpcTimeouts returns the settings by which a route follows a request's grpc-timeout, or "".
func (d *dice) grpcTimeouts() string {
	if !d.behindManager {
		return ""
	}
	return d.maybe(30, "max_grpc_timeout: "+d.word("0s 60s")+d.maybe(40, ", grpc_timeout_offset: 2s"))
}
