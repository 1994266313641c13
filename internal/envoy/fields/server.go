package fields

const (
	bootstrap = "envoy.config.bootstrap.v3."
	core      = "envoy.config.core.v3."
	listener  = "envoy.config.listener.v3."
)

var serverFields = map[string]listing{
	bootstrap + "Bootstrap": {
		modelled: "static_resources node",
		whole:    "dynamic_resources layered_runtime default_regex_engine",
		plumbing: `node_context_params cluster_manager hds_config watchdog watchdogs overload_manager
			use_tcp_for_dns_lookups dns_resolution_config typed_dns_resolver_config bootstrap_extensions
			config_sources default_config_source default_socket_interface certificate_provider_instances
			xds_delegate_extension xds_config_tracker_extension listener_manager tracing`,
		noEffect: `admin flags_path stats_sinks deferred_stat_options stats_config stats_flush_interval
			stats_flush_on_admin stats_eviction_interval enable_dispatcher_stats stats_server_version_override
			fatal_actions perf_tracing_file_path application_log_config grpc_async_client_manager_config
			memory_allocator_manager enable_worker_cpu_affinity`,
		notModelled: "header_prefix inline_headers",
	},
	bootstrap + "Bootstrap.StaticResources": {
		modelled: "listeners",
		whole:    "clusters",
		plumbing: "secrets",
	},
	core + "Node": {
		modelled: "id cluster",
		plumbing: "metadata dynamic_parameters locality listening_addresses",
		noEffect: "user_agent_name user_agent_version user_agent_build_version extensions client_features",
	},
	listener + "Listener": {
		modelled: "filter_chains default_filter_chain listener_filters use_original_dst",
		whole:    "address additional_addresses filter_chain_matcher api_listener internal_listener",
		policy: `per_connection_buffer_limit_bytes per_connection_buffer_high_watermark_timeout
			listener_filters_timeout`,
		plumbing: `metadata deprecated_v1 drain_type continue_on_listener_filters_timeout transparent freebind
			socket_options tcp_fast_open_queue_length traffic_direction udp_listener_config tcp_backlog_size
			bind_to_port enable_mptcp ignore_global_conn_limit bypass_overload_manager tcp_keepalive`,
		noEffect: `name stat_prefix stats_matcher access_log connection_balance_config reuse_port enable_reuse_port
			max_connections_to_accept_per_socket_event`,
		notModelled: "fcds_config",
	},
	listener + "ListenerFilter": {
		modelled:    "name typed_config",
		whole:       "filter_disabled",
		notModelled: "config_discovery",
	},
	listener + "FilterChain": {
		modelled: "filter_chain_match filters use_proxy_proto",
		whole:    "transport_socket",
		policy:   "transport_socket_connect_timeout",
		plumbing: "metadata",
		noEffect: "name",
	},
	listener + "FilterChainMatch": {
		modelled: "destination_port source_type source_ports server_names transport_protocol application_protocols",
		whole:    "prefix_ranges direct_source_prefix_ranges source_prefix_ranges",
		// Envoy refuses these, which it has never implemented.
		notModelled: "address_suffix suffix_len",
	},
	listener + "Filter": {
		modelled:    "name typed_config",
		notModelled: "config_discovery",
	},
}
