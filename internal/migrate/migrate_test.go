package migrate

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/internal/harness/envoytest"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/internal/syntax/source"
)

func migrateAll(t *testing.T, options Options, inputs ...compile.Input) []*File {
	t.Helper()
	files, err := Files(t.Context(), inputs, options)
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func migrateOne(t *testing.T, name, text string, options Options) *File {
	t.Helper()
	return migrateAll(t, options, compile.Input{Name: name, Data: []byte(text)})[0]
}

// said returns the findings of a file, one a line.
func said(f *File) string {
	var lines []string
	for _, d := range f.Findings {
		lines = append(lines, fmt.Sprintf("%d: %s: %s", d.Line, d.Severity, d.Message))
	}
	return strings.Join(lines, "\n")
}

func checkSecondRun(t *testing.T, paths []string) {
	t.Helper()
	for _, path := range paths {
		first := migrateOne(t, filepath.Base(path), envoytest.Read(t, path), Options{Lossy: true})
		if first.IsStopped() {
			t.Errorf("%s stops:\n%s", path, said(first))
			continue
		}
		second := migrateOne(t, filepath.Base(path), string(first.Data), Options{})
		if second.IsStopped() || second.IsChanged() {
			t.Errorf("a second run changes %s:\n%s", path, said(second))
		}
	}
}

func TestASecondRunChangesNothing(t *testing.T) {
	checkSecondRun(t, envoytest.Glob(t, envoytest.Root("testdata", "migrate", "*.*"), 5))
}

func TestASecondRunChangesNothingInTheCorpus(t *testing.T) {
	checkSecondRun(t, envoytest.Corpus(t, "bootstraps/*/*", 44))
}

// The tables go through steps that routec convert has been measured with, but in another form of tree.
func TestOldTablesOfTheCorpusRouteAsBefore(t *testing.T) {
	proved := 0
	for _, path := range envoytest.Corpus(t, "verdicts/v[12]*/valid/*", 49) {
		options := Options{Lossy: true}
		options.From = "v2"
		f := migrateOne(t, filepath.Base(path), envoytest.Read(t, path), options)
		if f.IsStopped() {
			t.Errorf("%s stops:\n%s", path, said(f))
		}
		proved += f.Equivalent
	}
	if proved < 45 {
		t.Errorf("only %d tables were proved equivalent", proved)
	}
}

// keysOfV1 are those of Envoy's schemas for v1 in 1.5 and 1.9, outside of route tables.
const keysOfV1 = `
	abort abort_percent access_log access_log_path add_user_agent add_whitespace address admin allow_absolute_url
	allow_connect alpn_protocols alt_alpn_protocols always_print_enums_as_ints always_print_primitive_fields api_type
	attachment_poll_period_ms attachment_template attachment_timeout_ms auth_api_cluster access_token_file
	base_ejection_time_ms binary bind_to_port ca_cert_file cache_time_ms cds cert_chain_file cipher_suites
	circuit_breakers cleanup_interval_ms cluster cluster_manager cluster_name clusters codec_type collector_cluster
	collector_endpoint config conn_pool connect_timeout_ms consecutive_5xx consecutive_gateway_failure crl_file
	default delay descriptors destination_ip_list destination_ports dns_lookup_family dns_refresh_rate_ms
	dns_resolvers domain downstream_nodes drain_timeout_ms drain_type driver duration_ms dynamic_stats ecdh_curves
	end endpoint enforcing_consecutive_5xx enforcing_consecutive_gateway_failure enforcing_success_rate
	event_log_path fault features filter filters fixed_delay fixed_delay_percent fixed_duration_ms flags_path format
	forward_client_cert generate_request_id headers health_check healthy_threshold high hosts hpack_table_size http
	http1_settings http2_settings http_status idle_timeout_s initial_connection_window_size
	initial_stream_window_size inline_code interval_jitter_ms interval_ms ip_list ip_tag_name ip_tags ip_white_list
	key lb_type lds listeners local_cluster_name max_concurrent_streams max_connections max_ejection_percent
	max_pending_requests max_request_bytes max_request_time_s max_requests max_requests_per_connection max_retries
	minimum_ring_size name op op_timeout_ms operation_name outlier_detection override_subdirectory pass_through_mode
	path per_connection_buffer_limit_bytes percent preserve_proto_field_names print_options private_key_file
	profile_path proto_descriptor range_match rate_limit_service rds receive redis_key refresh_delay_ms regex
	request_headers_for_tags request_timeout_ms request_type require_client_certificate reuse_connection
	ring_hash_lb_config route_config route_config_name routes runtime runtime_key sds send server_name service_name
	services session_ticket_key_paths set_current_client_cert_details sni source_ip_list source_ports ssl_context
	stage start start_child_span stat_prefix stats_flush_interval_ms statsd_tcp_cluster_name statsd_udp_ip_address
	subdirectory success_rate_minimum_hosts success_rate_request_volume success_rate_stdev_factor symlink_root
	timeout_ms tracing transparent type unhealthy_threshold upstream_cluster url use_original_dst use_proxy_proto
	use_remote_address use_std_hash value verify_certificate_hash verify_subject_alt_name
	watchdog_kill_timeout_ms watchdog_megamiss_timeout_ms watchdog_miss_timeout_ms watchdog_multikill_timeout_ms`

// restOfV1 has the keys that the fixture lacks, since a real Envoy is to load that.
const restOfV1 = `
listeners:
- address: tcp://127.0.0.1:1
  ssl_context: {cert_chain_file: a, private_key_file: b, ca_cert_file: c, crl_file: d, session_ticket_key_paths: [e]}
  filters:
  - name: http_connection_manager
    config:
      stat_prefix: a
      tracing: {operation_name: ingress}
      route_config: {virtual_hosts: []}
      filters:
      - name: grpc_json_transcoder
        config:
          proto_descriptor: a.pb
          services: [a.B]
          print_options: {add_whitespace: true, always_print_primitive_fields: true,
            always_print_enums_as_ints: true, preserve_proto_field_names: true}
      - name: router
tracing: {http: {driver: {type: lightstep, config: {collector_cluster: a, access_token_file: a}}}}
cluster_manager: {clusters: []}
`

// outcome is all that comes of a tree: its result, and what is said about it.
func outcome(t *testing.T, root *source.Node) string {
	t.Helper()
	input := compile.Input{Name: "a.json", Data: emit.CompactJSON(root)}
	files, err := Files(t.Context(), []compile.Input{input}, Options{Lossy: true})
	if err != nil {
		return err.Error()
	}
	return string(files[0].Data) + said(files[0])
}

// A key counts as migrated if the outcome is another without it.
func TestEveryKeyOfV1HasAFormInV3OrAFinding(t *testing.T) {
	counts := map[string]bool{}
	mostOfV1 := envoytest.Read(t, envoytest.Root("testdata", "migrate", "every-key-of-v1.yaml"))
	for _, text := range []string{mostOfV1, restOfV1} {
		parsed, err := (&source.File{Text: text}).Parse()
		if err != nil {
			t.Fatal(err)
		}
		root := parsed.Docs[0].Root
		whole := outcome(t, root)
		if strings.Contains(whole, "has no key") || strings.Contains(whole, "has no field") || whole[0] != '{' {
			t.Fatalf("some keys are not known:\n%s", whole)
		}
		root.Walk(func(n *source.Node) bool {
			members := n.Members()
			for i, member := range members {
				n.Children = slices.Delete(slices.Clone(members), i, i+1)
				counts[member.Key] = counts[member.Key] || outcome(t, root) != whole
				n.Children = members
			}
			// The warning about such an extension stands for all of its keys.
			extension := cmp.Or(n.Member("name"), n.Member("type")).Str()
			if slices.Contains([]string{"squash", "client_ssl_auth", "lightstep"}, extension) {
				for _, member := range n.Member("config").Members() {
					counts[member.Key] = true
				}
			}
			return true
		})
	}
	for key := range strings.FieldsSeq(keysOfV1) {
		if !counts[key] {
			t.Errorf("%s has no effect on the outcome", key)
		}
	}
}
