package project_test

import (
	"fmt"
	"strings"
	"testing"
)

const (
	typePrefix  = "type.googleapis.com/envoy."
	httpFilters = `"@type": ` + typePrefix + "extensions.filters.http."
	managerType = `"@type": ` + typePrefix +
		"extensions.filters.network.http_connection_manager.v3.HttpConnectionManager"
	corsFilter = "{name: cors, typed_config: {" + httpFilters + "cors.v3.Cors}}"
	longRegex  = "{safe_regex: {regex: '/[a-z]{200}'}}"
)

// rulesOf lints one file as a hook does, and gives the rules of its findings, and why it was skipped.
func rulesOf(t *testing.T, name, text string) string {
	t.Helper()
	report := lintFiles(t, hook(files{name: text}.FS()), name)
	var got []string
	for _, d := range findingsOf(report) {
		got = append(got, d.Rule)
	}
	for _, file := range report.Files {
		got = append(got, file.Skipped...)
	}
	return strings.Join(got, " ")
}

// inStruct returns an HTTP filter whose config is in a TypedStruct, which only Envoy reads.
func inStruct(kind, config string) string {
	return "{name: f, typed_config: {'@type': type.googleapis.com/udpa.type.v1.TypedStruct, type_url: " +
		typePrefix + "extensions.filters.http." + kind + ", value: {" + config + "}}}"
}

const envoyFilter = "apiVersion: networking.istio.io/v1alpha3\nkind: EnvoyFilter\nspec:\n  configPatches:\n"

func TestIstiosPatches(t *testing.T) {
	const fault, delay = "fault.v3.HTTPFault", "delay: {percentage: {numerator: 1}, fixed_delay: 500ms}"
	const remoteWasm = "{name: w, typed_config: {" + httpFilters + "wasm.v3.Wasm, " +
		"config: {vm_config: {code: {remote: {http_uri: {uri: 'https://a.test/w'}}}}}}}"
	for _, c := range []struct{ target, operation, value, want string }{
		{"CLUSTER", "MERGE", "{lb_policy: MAGLEV}", ""},
		{"CLUSTER", "MERGE", "{lb_polcy: MAGLEV}", "unknown-field"},
		{"CLUSTER", "MERGE", "{connect_timeout: 0s}", "invalid-value"},
		{"CLUSTER", "${OPERATION}", "{lb_policy: MAGLEV}", ""},
		{"CLUSTER", "ADD", "{lb_policy: MAGLEV}", "missing-field"},
		{"NETWORK_FILTER", "MERGE", "{typed_config: {" + managerType + ", http_filters: [" + corsFilter + "]}}", ""},
		{"HTTP_FILTER", "INSERT_BEFORE", corsFilter, ""},
		{"HTTP_FILTER", "INSERT_FIRST", "{name: envoy.filters.http.cors}", "extension-type"},
		{"HTTP_FILTER", "INSERT_BEFORE", "{name: istio.alpn, typed_config: {'@type': a/istio.Alpn}}", "unknown-type"},
		{"HTTP_FILTER", "INSERT_BEFORE", "{name: a, typed_config: {" + httpFilters + "ext_authz.v3.ExtAuthz, " +
			"grpc_service: {envoy_grpc: {cluster_name: 'outbound|80||auth'}}}}", ""},
		{"HTTP_ROUTE", "MERGE", "{route: {timeout: 5s}}", ""},
		{"HTTP_ROUTE", "INSERT_FIRST", "{match: {prefix: /}}", "exactly-one-of"},
		{"HTTP_ROUTE", "INSERT_FIRST", "{match: " + longRegex + ", route: {cluster: a}}", ""},
		{"HTTP_ROUTE", "INSERT_FIRST", "{match: {safe_regex: {regex: '('}}, route: {cluster: a}}", "invalid-regex"},
		{"HTTP_ROUTE", "REMOVE", "{nonsense: 1}", ""},
		{"VIRTUAL_HOST", "MERGE", "{retry_policy: {num_retries: many}}", "wrong-type"},
		{"ROUTE_CONFIGURATION", "MERGE", "{virtual_hosts: [{name: a, domains: [a], " +
			"routes: [{match: " + longRegex + ", route: {cluster: a}}]}]}", ""},
		{"EXTENSION_CONFIG", "ADD", remoteWasm, ""},
		{"CLUSTER", "MERGE", "{connect_timeout: 500ms}", ""},
		{"CLUSTER", "MERGE", "{connect_timeout: {seconds: 3}}", "wrong-type"},
		{"CLUSTER", "MERGE", "{per_connection_buffer_limit_bytes: 32_768}", ""},
		{"CLUSTER", "MERGE", "{lb_policy: maglev}", "wrong-type"},
		{"CLUSTER", "MERGE", "{ignore_health_on_host_removal: 'true'}", "wrong-type"},
		{"CLUSTER", "MERGE", "{circuit_breakers: {thresholds: {max_requests: 1}}}", "wrong-type"},
		{"HTTP_FILTER", "INSERT_FIRST", "{name: f, typed_config: {" + httpFilters + fault + ", " + delay + "}}", ""},
		{"HTTP_FILTER", "INSERT_FIRST", inStruct(fault, delay), "wrong-type"},
		{"HTTP_FILTER", "INSERT_FIRST", inStruct(fault, strings.Replace(delay, "500ms", "{seconds: 3}", 1)), ""},
		{"CLUSTER", "merge", "{lb_policy: MAGLEV}", "invalid-patch"},
		{"CLUSTER", "MERGE", "", "invalid-patch"},
		{"CLUSTER", "REPLACE", "{name: a}", "ignored-patch"},
		{"CLUSTER", "INSERT_FIRST", "{name: a}", ""},
		{"VIRTUAL_HOST", "REPLACE", "{name: a, domains: [a]}", ""},
		{"ROUTE_CONFIGURATION", "ADD", "{name: a}", "ignored-patch"},
		{"HTTP_FILTER", "REPLACE", corsFilter, "ignored-patch"},
		{"BOOTSTRAP", "MERGE", "{stats_flush_interval: 1s}", "ignored-patch"},
		{"SOMETHING_NEW", "ADD", "{a: 1}", "a patch to a place whose type is not known"},
	} {
		text := fmt.Sprintf(envoyFilter+"  - applyTo: %s\n    patch:\n      operation: %s\n      value: %s\n",
			c.target, c.operation, c.value)
		if got := rulesOf(t, "filter.yaml", text); got != c.want {
			t.Errorf("%s %s %s: got %q, want %q", c.operation, c.target, c.value, got, c.want)
		}
	}
}

func TestALaterMergeMayCompleteWhatIstioAdds(t *testing.T) {
	const added = "  - {applyTo: HTTP_ROUTE, patch: {operation: INSERT_FIRST, value: {name: a, match: {prefix: /}}}}\n"
	merged := func(match string) string {
		const patch = "patch: {operation: MERGE, value: {route: {cluster: a}}}"
		return "  - {applyTo: HTTP_ROUTE, match: {" + match + "}, " + patch + "}\n"
	}
	named := func(name string) string { return merged("routeConfiguration: {vhost: {route: {name: " + name + "}}}") }
	for patches, want := range map[string]string{
		added + merged(""): "",
		added + named("a"): "ignored-patch",
		added + named("b"): "exactly-one-of",
		merged("") + added: "exactly-one-of",
	} {
		if got := rulesOf(t, "filter.yaml", envoyFilter+patches); got != want {
			t.Errorf("got %q, want %q, for:\n%s", got, want, patches)
		}
	}
}

func TestEnvoyGatewaysPatches(t *testing.T) {
	const (
		listener = "config.listener.v3.Listener"
		table    = "config.route.v3.RouteConfiguration"
		manager  = "path: /default_filter_chain/filters/0/typed_config"
		unknown  = "a patch to a place whose type is not known"
	)
	for _, c := range []struct {
		kind       string
		operations []string
		want       string
	}{
		{listener, []string{manager + "/http_filters/0, value: " + corsFilter}, ""},
		{listener, []string{manager + "/http_filters/0, value: {name: cors}"}, "extension-type"},
		{listener, []string{manager + "/http_filters, value: [" + corsFilter + "]"}, "filter-order"},
		{listener, []string{manager + "/merge_slashes, value: maybe"}, "wrong-type"},
		{listener, []string{manager + "/preserve_external_request_id, value: true"}, ""},
		{listener, []string{manager + "/preserveExternalRequestId, value: true"}, "invalid-patch"},
		{listener, []string{manager + "/merge_slashs, value: true"}, "invalid-patch"},
		{listener, []string{manager + "/merge_slashes, value: 'true'"}, "wrong-type"},
		{listener, []string{manager + "/request_timeout, value: .5s"}, ""},
		{listener, []string{manager + "/codec_type, value: http1"}, "wrong-type"},
		{listener, []string{manager + "/request_timeout, value: {seconds: 3}"}, "wrong-type"},
		{listener, []string{manager + "/upgrade_configs, value: {upgrade_type: websocket}"}, "wrong-type"},
		{listener, []string{manager + "/http_filters/0/typed_config/domain, value: a"}, unknown},
		{table, []string{"path: /virtual_hosts/0/routes/-, value: {match: {prefix: /}}"}, "exactly-one-of"},
		{table, []string{
			"path: /virtual_hosts/0/routes/0, value: {match: {prefix: /}}",
			"path: /virtual_hosts/0/routes/0/route, value: {cluster: a}",
		}, "exactly-one-of"},
		{table, []string{"path: /virtual_hosts/0/domains/-, value: a.test"}, ""},
		{table, []string{"path: /virtual_hosts/0/rate_limits, value: [{actions: [{remote_address: {}}]}]"}, ""},
		{table, []string{"path: /virtual_hosts/0/routes/0/match, value: " + longRegex}, ""},
		{table, []string{"path: /virtual_hosts/0/typed_per_filter_config/cors, " +
			"value: {" + httpFilters + "cors.v3.CorsPolicy, max_ag: '1'}"}, "unknown-field"},
		{table, []string{`jsonPath: '..routes[?(@.name =~ "^a")]', path: route/timeout, value: 5ms`}, "wrong-type"},
		{table, []string{`jsonPath: '$.virtual_hosts[*].routes[0].route', value: {clster: a}`}, "unknown-field"},
		{table, []string{"path: /virtual_hosts/0"}, "invalid-patch"},
		{table, []string{"op: remove, path: /virtual_hosts/0"}, ""},
		{table, []string{"op: remove, path: /virtual_hosts/0, value: {}"}, "invalid-patch"},
		{table, []string{"op: remove, path: /virtual_hosts/-"}, "invalid-patch"},
		{table, []string{"op: delete, path: /virtual_hosts/0"}, "invalid-patch"},
		{table, []string{"op: copy, path: /virtual_hosts/1, from: /virtual_hosts/0"}, ""},
		{table, []string{"op: copy, path: /virtual_hosts/1, from: /virtualHosts/0"}, "invalid-patch"},
		{table, []string{"path: virtual_hosts/0/name, value: a"}, "invalid-patch"},
		{table, []string{"path: /virtual_hosts/first/name, value: a"}, "invalid-patch"},
		{table, []string{"path: /virtual_hosts/0/nmae, value: a"}, "invalid-patch"},
		{table, []string{"path: '/virtual_hosts/${HOST}/name', value: a"}, unknown},
		{"config.route.v3.Route", []string{"path: /name, value: a"}, "invalid-patch"},
		{"config.cluster.v3.Cluster", []string{"path: '', value: {name: a, type: STRICT_DSN}"}, "invalid-value"},
	} {
		text := "apiVersion: gateway.envoyproxy.io/v1alpha1\nkind: EnvoyPatchPolicy\nspec:\n  jsonPatches:\n"
		for _, operation := range c.operations {
			if !strings.HasPrefix(operation, "op:") {
				operation = "op: add, " + operation
			}
			text += fmt.Sprintf("  - {type: %s, name: a, operation: {%s}}\n", typePrefix+c.kind, operation)
		}
		if got := rulesOf(t, "policy.yaml", text); got != c.want {
			t.Errorf("%s: got %q, want %q", c.operations, got, c.want)
		}
	}
}
