package fields

const manager = "envoy.extensions.filters.network.http_connection_manager.v3."

var managerFields = map[string]listing{
	manager + "HttpConnectionManager": {
		modelled: `codec_type route_config scoped_routes http_filters add_user_agent common_http_protocol_options
			http_protocol_options server_name server_header_transformation scheme_header_transformation
			max_request_headers_kb use_remote_address xff_num_trusted_hops internal_address_config skip_xff_append
			via generate_request_id preserve_external_request_id always_set_request_id_in_response
			forward_client_cert_details proxy_100_continue upgrade_configs normalize_path merge_slashes
			path_with_escaped_slashes_action local_reply_config strip_matching_host_port strip_any_host_port
			strip_trailing_host_dot append_x_forwarded_port`,
		whole: `rds original_ip_detection_extensions early_header_mutation_extensions set_current_client_cert_details
			forward_client_cert_matcher forward_proto_config request_id_extension`,
		policy: `stream_idle_timeout stream_flush_timeout request_timeout request_headers_timeout drain_timeout
			drain_timeout_jitter delayed_close_timeout`,
		plumbing: `http1_safe_max_connection_duration http2_protocol_options http3_protocol_options
			stream_error_on_invalid_http_message append_local_overload add_proxy_protocol_connection_state`,
		noEffect: `stat_prefix access_log access_log_flush_interval flush_access_log_on_new_request access_log_options
			record_route_resolution_stats`,
		notModelled: `tracing represent_ipv4_remote_address_as_ipv4_mapped_ipv6 path_normalization_options
			proxy_status_config typed_header_validation_config`,
	},
	core + "HttpProtocolOptions": {
		modelled: "max_headers_count headers_with_underscores_action",
		policy: `idle_timeout max_connection_duration max_connection_duration_jitter max_stream_duration
			max_requests_per_connection`,
		plumbing: "max_response_headers_kb",
	},
	core + "Http1ProtocolOptions": {
		modelled: "allow_chunked_length allow_custom_methods",
		whole:    "ignore_http_11_upgrade",
		// routec's requests are HTTP/1.1, have a path for a target, and have no trailers.
		plumbing: `allow_absolute_url accept_http_10 default_host_for_http_10 header_key_format enable_trailers
			override_stream_error_on_invalid_http_message send_fully_qualified_url`,
		noEffect: "use_balsa_parser",
	},
	core + "SchemeHeaderTransformation": {
		modelled: "scheme_to_overwrite",
		plumbing: "match_upstream",
	},
	manager + "HttpConnectionManager.InternalAddressConfig": {modelled: "unix_sockets", whole: "cidr_ranges"},
	manager + "HttpConnectionManager.UpgradeConfig":         {modelled: "upgrade_type filters enabled"},
	manager + "HttpFilter": {
		modelled: "name typed_config is_optional disabled",
		whole:    "config_discovery",
	},
	manager + "LocalReplyConfig": {modelled: "mappers body_format"},
	manager + "ResponseMapper": {
		modelled: "status_code body body_format_override headers_to_add",
		whole:    "filter",
	},
	manager + "ScopedRoutes": {
		modelled: "scoped_route_configurations_list",
		whole:    "scope_key_builder rds_config_source scoped_rds",
		noEffect: "name",
	},
	manager + "ScopedRouteConfigurationsList": {modelled: "scoped_route_configurations"},
	route + "ScopedRouteConfiguration": {
		modelled: "route_configuration_name route_configuration",
		whole:    "key",
		noEffect: "name",

		notModelled: "on_demand",
	},
	"envoy.extensions.filters.http.router.v3.Router": {
		modelled: "suppress_envoy_headers strict_check_headers respect_expected_rq_timeout",
		plumbing: "start_child_span reject_connect_request_early_data",
		noEffect: "dynamic_stats upstream_log upstream_log_options suppress_grpc_request_failure_code_stats",

		notModelled: "upstream_http_filters",
	},
}
