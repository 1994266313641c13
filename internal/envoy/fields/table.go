package fields

const (
	route   = "envoy.config.route.v3."
	matcher = "envoy.type.matcher.v3."

	headerChanges = `request_headers_to_add request_headers_to_remove response_headers_to_add
		response_headers_to_remove typed_per_filter_config `
)

var tableFields = map[string]listing{
	route + "RouteConfiguration": {
		modelled: headerChanges + `virtual_hosts internal_only_headers most_specific_header_mutations_wins
			request_mirror_policies ignore_port_in_host_matching vhost_header ignore_path_parameters_in_path_matching`,
		whole:    "vhds cluster_specifier_plugins route_specifiers",
		policy:   "metadata",
		noEffect: "name validate_clusters max_direct_response_body_size_bytes",
	},
	route + "VirtualHost": {
		modelled: headerChanges + `name domains routes require_tls virtual_clusters include_request_attempt_count
			include_attempt_count_in_response retry_policy request_mirror_policies`,
		whole: "matcher rate_limits cors route_specifiers",
		policy: `hedge_policy include_is_timeout_retry_header per_request_buffer_limit_bytes request_body_buffer_limit
			metadata`,
		notModelled: "retry_policy_typed_config",
	},
	route + "VirtualCluster": {modelled: "name headers"},
	route + "Route": {
		modelled: headerChanges + "name match route redirect direct_response",
		whole:    "filter_action non_forwarding_action route_specifiers",
		policy:   "metadata decorator tracing per_request_buffer_limit_bytes request_body_buffer_limit",
		noEffect: "stat_prefix",
	},
	route + "RouteMatch": {
		modelled: `prefix path safe_regex connect_matcher path_separated_prefix case_sensitive runtime_fraction headers
			query_parameters cookies grpc tls_context`,
		whole: "path_match_policy dynamic_metadata filter_state",
	},
	route + "RouteMatch.TlsContextMatchOptions": {modelled: "presented validated"},
	route + "HeaderMatcher": {
		modelled: `name exact_match safe_regex_match present_match prefix_match suffix_match contains_match
			string_match invert_match treat_missing_header_as_empty`,
		whole: "range_match",
	},
	route + "QueryParameterMatcher": {modelled: "name string_match present_match"},
	route + "CookieMatcher":         {modelled: "name string_match invert_match"},
	route + "RouteAction": {
		modelled: `cluster cluster_header weighted_clusters cluster_specifier_plugin cluster_not_found_response_code
			prefix_rewrite regex_rewrite path_rewrite host_rewrite_literal auto_host_rewrite host_rewrite_header
			host_rewrite_path_regex host_rewrite append_x_forwarded_host timeout retry_policy request_mirror_policies
			include_vh_rate_limits max_grpc_timeout grpc_timeout_offset upgrade_configs max_stream_duration`,
		whole:  "inline_cluster_specifier_plugin path_rewrite_policy rate_limits hash_policy cors",
		policy: "metadata_match idle_timeout flush_timeout early_data_policy priority hedge_policy",
		// What these do depends on the upstream's reply.
		notModelled: `internal_redirect_policy internal_redirect_action max_internal_redirects
			retry_policy_typed_config`,
	},
	route + "RouteAction.MaxStreamDuration": {
		modelled: "max_stream_duration grpc_timeout_header_max grpc_timeout_header_offset",
	},
	route + "RouteAction.UpgradeConfig": {modelled: "upgrade_type enabled", notModelled: "connect_config"},
	route + "RouteAction.RequestMirrorPolicy": {
		modelled: "cluster cluster_header runtime_fraction disable_shadow_host_suffix_append host_rewrite_literal",
		policy:   "trace_sampled request_headers_mutations",
	},
	route + "RetryPolicy": {
		modelled: "retry_on num_retries per_try_timeout retriable_status_codes retriable_request_headers",
		policy: `per_try_idle_timeout retry_priority retry_host_predicate retry_options_predicates
			host_selection_retry_max_attempts retry_back_off rate_limited_retry_back_off retriable_headers
			refresh_cluster_on_retry`,
	},
	route + "WeightedCluster": {
		modelled: "clusters runtime_key_prefix header_name use_hash_policy",
		noEffect: "total_weight",
	},
	route + "WeightedCluster.ClusterWeight": {
		modelled: headerChanges + "name cluster_header weight host_rewrite_literal",
		policy:   "metadata_match",
	},
	route + "RedirectAction": {
		modelled: `https_redirect scheme_redirect host_redirect port_redirect path_redirect prefix_rewrite
			regex_rewrite path_rewrite response_code strip_query`,
	},
	route + "DirectResponseAction": {modelled: "status body body_format"},

	core + "HeaderValueOption": {modelled: "header append append_action keep_empty_value"},
	// Only ext_proc reads raw_value.
	core + "HeaderValue": {modelled: "key value", noEffect: "raw_value"},
	core + "DataSource": {
		modelled: "filename inline_bytes inline_string environment_variable",
		plumbing: "watched_directory",
	},
	core + "RuntimeFractionalPercent": {modelled: "runtime_key", whole: "default_value"},
	core + "SubstitutionFormatString": {
		modelled:    "text_format json_format text_format_source omit_empty_values content_type",
		whole:       "formatters",
		notModelled: "json_format_options",
	},

	matcher + "StringMatcher": {modelled: "exact prefix suffix safe_regex contains ignore_case", whole: "custom"},

	matcher + "RegexMatcher":            {modelled: "regex", noEffect: "google_re2"},
	matcher + "RegexMatchAndSubstitute": {modelled: "pattern substitution"},
}
