package project_test

import (
	"fmt"
	"strings"
	"testing"
)

func dumpOf(sections ...string) string {
	return "configs: [" + strings.Join(sections, ", ") + "]"
}

func section(kind, content string) string {
	return fmt.Sprintf("{'@type': %sadmin.v3.%sConfigDump, %s}", typePrefix, kind, content)
}

// tableTo returns a table with one route. more is added to its action.
func tableTo(cluster, more string) string {
	return fmt.Sprintf("{'@type': %sconfig.route.v3.RouteConfiguration, name: t, virtual_hosts: [{name: h, "+
		"domains: ['*'], routes: [{match: {prefix: /}, route: {cluster: %s, %s}}]}]}", typePrefix, cluster, more)
}

// listenerWith returns a listener whose connection manager has some routes.
func listenerWith(routes string) string {
	return fmt.Sprintf("{'@type': %sconfig.listener.v3.Listener, name: web, "+
		"address: {socket_address: {address: 0.0.0.0, port_value: 80}}, "+
		"filter_chains: [{filters: [{name: http, typed_config: %s}]}]}", typePrefix, managerWith(routes))
}

func managerWith(routes string) string {
	const router = "{name: router, typed_config: {" + httpFilters + "router.v3.Router}}"
	return "{" + managerType + ", stat_prefix: t, http_filters: [" + router + "], " + routes + "}"
}

func listenerTo(cluster string) string {
	_, table, _ := strings.Cut(tableTo(cluster, ""), ", ")
	return listenerWith("route_config: {" + table)
}

func listeners(states ...string) string {
	return section("Listeners", "dynamic_listeners: [{name: web, "+strings.Join(states, ", ")+"}]")
}

func state(name, listener string) string { return name + "_state: {listener: " + listener + "}" }

func fetched(table string) string {
	return section("Routes", "dynamic_route_configs: [{route_config: "+table+"}]")
}

func TestOnlyWhatIsLiveInADumpAnswers(t *testing.T) {
	active := state("active", listenerTo("a"))
	rejected := "error_state: {details: no, failed_configuration: " + listenerTo("b") + "}"
	byRDS := listenerWith("rds: {route_config_name: t, config_source: {ads: {}}}")
	leftOver := section("Routes", "static_route_configs: [{route_config: "+tableTo("b", "")+"}]")
	ofPod := dumpOf(fetched(tableTo("a", "")))
	for name, c := range map[string]struct{ dump, rules string }{
		"rejected":               {dumpOf(listeners(active, rejected)), "rejected-update"},
		"draining":               {dumpOf(listeners(active, state("draining", listenerTo("b")))), ""},
		"warming":                {dumpOf(listeners(active, state("warming", listenerTo("b")))), ""},
		"a replaced one's table": {dumpOf(listeners(active), leftOver), ""},
		"a draining one's table": {dumpOf(listeners(active, state("draining", byRDS)), fetched(tableTo("b", ""))), ""},
		"two pods":               {"first: {" + ofPod + "}\nsecond: {" + ofPod + "}", ""},
	} {
		p := load(t, files{"dump.yaml": c.dump}, "dump.yaml")
		if got := answer(p, "/"); got != "a" || len(p.Tables()) != 1 {
			t.Errorf("%s: got %s from %d tables", name, got, len(p.Tables()))
		}
		if got := rulesOf(t, "dump.yaml", c.dump); got != c.rules {
			t.Errorf("%s: got the findings %q, want %q", name, got, c.rules)
		}
	}
}

func TestWhatADumpHasLoadedIsNoError(t *testing.T) {
	const retryByName = "retry_policy: {retry_on: 5xx, " +
		"retry_host_predicate: [{name: envoy.retry_host_predicates.previous_hosts}]}"
	const ofOldRelease = "bootstrap: {dynamic_resources: {lds_config: {ads: {}}}, " +
		"node: {user_agent_build_version: {version: {major_number: 1, minor_number: 17}}}}"
	for _, c := range []struct{ dump, want string }{
		{dumpOf(fetched(tableTo("a", "vendors_field: 1"))), "dump.yaml note already-loaded"},
		{dumpOf(fetched(tableTo("a", retryByName))), "dump.yaml note already-loaded"},
		{dumpOf(section("Bootstrap", ofOldRelease), fetched(tableTo("a", retryByName))), ""},
		{dumpOf(fetched(tableTo("a", "host_rewrite_literal: '[redacted]'"))), ""},
	} {
		all := files{"dump.yaml": c.dump}
		if got := brief(findingsOf(lintFiles(t, hook(all.FS()), "dump.yaml"))); got != c.want {
			t.Errorf("got %q, want %q, for:\n%s", got, c.want, c.dump)
		}
		if p := load(t, all, "dump.yaml"); len(p.Errors(p.Tables()...)) > 0 || answer(p, "/") != "a" {
			t.Errorf("got %s and %v for:\n%s", answer(p, "/"), p.Errors(p.Tables()...), c.dump)
		}
	}
}

func TestWhatToolsPrintOfADumpIsChecked(t *testing.T) {
	const (
		clusterFields = "name: a, type: STRICT_DNS, connect_timeout: 1s, respect_dns_ttl: true"
		cluster       = "{'@type': " + typePrefix + "config.cluster.v3.Cluster, " + clusterFields + "}"
		cilium        = "apiVersion: cilium.io/v2\nkind: CiliumEnvoyConfig\nspec: {resources: [%s]}"
		withPort      = "address: {socket_address: {address: 0.0.0.0, port_value: 80}}, "
	)
	ofClusters := section("Clusters", "static_clusters: [{cluster: "+cluster+"}]")
	withGRPCLog := listenerWith("route_config: {}, access_log: [{name: log, typed_config: {'@type': " + typePrefix +
		"extensions.access_loggers.grpc.v3.HttpGrpcAccessLogConfig, " +
		"common_config: {log_name: a, grpc_service: {envoy_grpc: {cluster_name: a}}}}}]")
	manager := "---\n" + managerWith("route_config: {}, merge_slash: 1")
	withoutAddress := strings.Replace(listenerWith("rds: {route_config_name: t}"), withPort, "", 1)
	for _, c := range []struct{ text, want string }{
		{dumpOf(ofClusters), "deprecated-field"},
		{dumpOf(ofClusters, listeners(state("active", withGRPCLog))), "deprecated-field wrong-protocol"},
		{"- {" + clusterFields + "}", "deprecated-field"},
		{"- {name: '80', validateClusters: false}", ""},
		{manager, "unknown-field"},
		{fmt.Sprintf(cilium, withoutAddress+", "+tableTo("a", "")), ""},
	} {
		if got := rulesOf(t, "part.yaml", c.text); got != c.want {
			t.Errorf("got %q, want %q, for:\n%s", got, c.want, c.text)
		}
	}
}
