# Each key of v1's schemas, but for those of route tables. Some have no v3 form.
listeners:
- name: web
  address: tcp://127.0.0.1:10000
  drain_type: modify_only
  transparent: false
  bind_to_port: true
  use_proxy_proto: true
  use_original_dst: false
  per_connection_buffer_limit_bytes: 32768
  ssl_context:
    cert_chain_file: localhost.crt
    private_key_file: localhost.key
    alpn_protocols: h2,http/1.1
    alt_alpn_protocols: http/1.1
    ca_cert_file: localhost.crt
    require_client_certificate: true
    verify_certificate_hash: df6ff72fe9116521268f6f2dd4966f51df479883fe7037b39f75916ac3049d1a
    verify_subject_alt_name: [a.example.com, "spiffe://example.com/a"]
    cipher_suites: ECDHE-RSA-AES128-GCM-SHA256:AES128-SHA256
    ecdh_curves: X25519:P-256
  filters:
  - name: client_ssl_auth
    config: {auth_api_cluster: web, stat_prefix: auth, ip_white_list: [10.0.0.0/8], refresh_delay_ms: 100}
  - name: ratelimit
    type: read
    config:
      stat_prefix: limit
      domain: tcp
      timeout_ms: 30
      descriptors: [[{key: kind, value: web}]]
  - name: http_connection_manager
    config:
      codec_type: http2
      stat_prefix: web
      rds: {cluster: discovery, route_config_name: main, refresh_delay_ms: 1500, api_type: REST}
      add_user_agent: true
      tracing: {operation_name: egress, request_headers_for_tags: [x-user]}
      http1_settings: {allow_absolute_url: true, allow_connect: true}
      http2_settings:
        hpack_table_size: 4096
        max_concurrent_streams: 100
        initial_stream_window_size: 65536
        initial_connection_window_size: 1048576
      server_name: shop
      idle_timeout_s: 840
      drain_timeout_ms: 2500
      use_remote_address: true
      generate_request_id: false
      forward_client_cert: sanitize_set
      set_current_client_cert_details: [Subject, SAN]
      access_log:
      - path: /dev/null
        format: "%RESPONSE_CODE%\n"
        filter:
          type: logical_or
          filters:
          - {type: status_code, op: ">=", value: 500, runtime_key: log.status}
          - {type: duration, op: "=", value: 1000}
          - type: logical_and
            filters: [{type: not_healthcheck}, {type: traceable_request}, {type: runtime, key: log.sample}]
      filters:
      - name: health_check
        type: both
        config: {pass_through_mode: true, endpoint: /healthz, cache_time_ms: 2500}
      - name: buffer
        config: {max_request_bytes: 1024, max_request_time_s: 120}
      - name: fault
        config:
          abort: {abort_percent: 1, http_status: 503}
          delay: {type: fixed, fixed_delay_percent: 2, fixed_duration_ms: 300}
          upstream_cluster: web
          downstream_nodes: [canary]
          headers:
          - {name: x-a, value: "[0-9]+", regex: true}
          - {name: x-b, range_match: {start: 1, end: 5}}
      - name: ip_tagging
        config: {request_type: external, ip_tags: [{ip_tag_name: office, ip_list: [192.0.2.0/24]}]}
      - name: rate_limit
        config: {domain: http, stage: 1, request_type: external, timeout_ms: 25}
      - name: lua
        config:
          inline_code: |
            function envoy_on_request(request) end
      - name: squash
        config:
          cluster: web
          attachment_template: {}
          attachment_timeout_ms: 1
          attachment_poll_period_ms: 1
          request_timeout_ms: 1
      - name: router
        config: {dynamic_stats: false, start_child_span: true}
- address: tcp://127.0.0.1:10001
  filters:
  - name: mongo_proxy
    config: {stat_prefix: mongo, access_log: /dev/null, fault: {fixed_delay: {percent: 1, duration_ms: 10}}}
  - name: tcp_proxy
    config:
      stat_prefix: tcp
      access_log: [{path: /dev/null}]
      route_config:
        routes:
        # The office.
        - cluster: web
          source_ip_list: [192.0.2.0/24]
          source_ports: 1000-1001
          destination_ip_list: [127.0.0.1/32]
          destination_ports: "10001,10002"
        # Everyone else.
        - cluster: redis
- address: unix://redis.sock
  filters:
  - name: redis_proxy
    config: {stat_prefix: redis, cluster_name: redis, conn_pool: {op_timeout_ms: 400}}
lds: {cluster: discovery, refresh_delay_ms: 5000}
admin: {access_log_path: /dev/stdout, profile_path: /tmp/envoy.prof, address: "tcp://[::1]:9901"}
flags_path: flags
statsd_udp_ip_address: 127.0.0.1:8125
statsd_tcp_cluster_name: web
stats_flush_interval_ms: 1000
watchdog_miss_timeout_ms: 100
watchdog_megamiss_timeout_ms: 2000
watchdog_kill_timeout_ms: 30000
watchdog_multikill_timeout_ms: 20000
tracing:
  http:
    driver:
      type: zipkin
      config: {collector_cluster: web, collector_endpoint: /zipkin/api/v1/spans}
rate_limit_service: {type: grpc_service, config: {cluster_name: grpc}}
runtime: {symlink_root: ./current, subdirectory: envoy, override_subdirectory: override}
cluster_manager:
  local_cluster_name: web
  outlier_detection: {event_log_path: /dev/null}
  sds:
    refresh_delay_ms: 2000
    cluster: {name: discovery, type: static, connect_timeout_ms: 1, lb_type: random, hosts: [{url: "tcp://127.0.0.1:1"}]}
  cds:
    refresh_delay_ms: 3000
    api_type: REST
    cluster: {name: cds, type: logical_dns, connect_timeout_ms: 2, lb_type: least_request, hosts: [{url: "tcp://localhost:2"}]}
  clusters:
  - name: web
    type: sds
    service_name: web-service
    connect_timeout_ms: 250
    per_connection_buffer_limit_bytes: 32768
    lb_type: ring_hash
    ring_hash_lb_config: {minimum_ring_size: 512, use_std_hash: true}
    max_requests_per_connection: 100
    circuit_breakers:
      default: {max_connections: 1, max_pending_requests: 2, max_requests: 3, max_retries: 4}
      high: {max_connections: 5}
    health_check:
      type: http
      path: /healthz
      service_name: web
      timeout_ms: 100
      interval_ms: 1000
      interval_jitter_ms: 50
      unhealthy_threshold: 3
      healthy_threshold: 2
      reuse_connection: false
    outlier_detection:
      consecutive_5xx: 3
      consecutive_gateway_failure: 4
      success_rate_minimum_hosts: 5
      success_rate_request_volume: 6
      success_rate_stdev_factor: 1900
      interval_ms: 5000
      base_ejection_time_ms: 20000
      max_ejection_percent: 30
      enforcing_consecutive_5xx: 90
      enforcing_consecutive_gateway_failure: 80
      enforcing_success_rate: 70
  - name: grpc
    type: strict_dns
    connect_timeout_ms: 250
    lb_type: round_robin
    features: http2
    hosts: [{url: "tcp://localhost:3"}]
    dns_refresh_rate_ms: 500
    dns_resolvers: ["127.0.0.1:53"]
    dns_lookup_family: v6_only
    ssl_context: {sni: a.example.com}
    health_check:
      type: tcp
      send: [{binary: "01"}, {binary: "02"}]
      receive: [{binary: "03"}]
      timeout_ms: 100
      interval_ms: 1000
      unhealthy_threshold: 3
      healthy_threshold: 2
  - name: redis
    type: static
    connect_timeout_ms: 250
    lb_type: round_robin
    hosts: [{url: "unix://upstream.sock"}]
    health_check: {type: redis, redis_key: down, timeout_ms: 100, interval_ms: 1000, unhealthy_threshold: 3, healthy_threshold: 2}
  - name: passthrough
    type: original_dst
    connect_timeout_ms: 250
    lb_type: original_dst_lb
    cleanup_interval_ms: 7000
    http2_settings: {max_concurrent_streams: 10}
