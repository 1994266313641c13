package agreement

import (
	"fmt"
	"strings"
)

// runtimeYAML and runtimeValues say the same, to Envoy and to routec.
const runtimeYAML = `{share.none: 0, share.all: 100, share.some: {numerator: 2500, denominator: TEN_THOUSAND},
  weights.a: 0, weights.c: 7}`

var runtimeValues = map[string]string{
	"share.none": "0",
	"share.all":  "100",
	"share.some": "2500/10000",
	"weights.a":  "0",
	"weights.c":  "7",
}

// manager returns a connection manager's settings and its table.
func (d *dice) manager() string {
	const slashActions = "KEEP_UNCHANGED REJECT_REQUEST UNESCAPE_AND_REDIRECT UNESCAPE_AND_FORWARD"
	settings := lines(
		"codec_type: AUTO",
		d.maybe(15, "merge_slashes: true"),
		d.maybe(15, "normalize_path: true"),
		d.maybe(10, "strip_trailing_host_dot: true"),
		d.maybe(15, "strip_any_host_port: true", "strip_matching_host_port: true"),
		d.maybe(15, "path_with_escaped_slashes_action: "+d.word(slashActions)),
		d.maybe(25,
			"upgrade_configs: [{upgrade_type: websocket}]",
			"upgrade_configs: [{upgrade_type: CONNECT}, {upgrade_type: WebSocket, enabled: false}]"),
	)
	return settings + "route_config:\n" + nested(d.table())
}

// inManager puts a table in a connection manager that has default settings.
func inManager(table string) string { return "codec_type: AUTO\nroute_config:\n" + nested(table) }

func (d *dice) table() string {
	var text strings.Builder
	text.WriteString(lines(d.headerChanges(15)...))
	text.WriteString(lines(
		d.maybe(20, "most_specific_header_mutations_wins: true"),
		d.maybe(15, "ignore_port_in_host_matching: true"),
		d.maybe(15, "ignore_path_parameters_in_path_matching: true"),
		since(37, d.maybe(6, "vhost_header: x-host")),
		d.maybe(10, "internal_only_headers: [X-B]"),
		d.some(8, "request_mirror_policies", 1, d.mirror),
		d.filterConfigs(10),
		"virtual_hosts:",
	))
	taken := map[string]bool{}
	for i := range 1 + d.IntN(3) {
		fmt.Fprintf(&text, "- name: h%d\n  domains: [%s]\n", i, d.domains(taken))
		text.WriteString(nested(d.host()))
	}
	return text.String()
}

// domains returns at least one domain that is not taken, and marks those that it returns.
func (d *dice) domains(taken map[string]bool) string {
	const all = `* a.test b.a.test *.a.test *.test *-x.test a.* a.test:8080 a.test:* *:8080 B.Test [::1] *a.test`
	var own []string
	take := func(domain string) {
		taken[domain] = true
		own = append(own, quote(domain))
	}
	if len(taken) == 0 && d.chance(70) {
		take("*")
	}
	for len(own) == 0 || d.chance(30) {
		if domain := d.word(all); !taken[domain] {
			take(domain)
		} else if len(own) > 0 {
			break
		}
	}
	return strings.Join(own, ", ")
}

func (d *dice) host() string {
	settings := lines(d.headerChanges(15)...) + lines(
		d.maybe(10, "require_tls: ALL", "require_tls: EXTERNAL_ONLY"),
		d.some(8, "request_mirror_policies", 2, d.mirror),
		d.maybe(10, "retry_policy: "+d.retry()),
		d.some(15, "virtual_clusters", 2, d.virtualCluster),
		d.filterConfigs(20),
	)
	if d.behindManager {
		settings += lines(
			d.maybe(10, "include_request_attempt_count: true"),
			d.maybe(10, "include_attempt_count_in_response: true"),
			d.maybe(5, "hedge_policy: {hedge_on_per_try_timeout: true}"),
		)
	}
	if d.chance(12) {
		return settings + "matcher: " + d.tree(2) + "\n"
	}
	routes := []string{"routes:"}
	most := 16
	if d.isSmall {
		most = 3
	}
	for range 2 + d.IntN(most) {
		routes = append(routes, "- "+d.route())
	}
	if d.chance(70) {
		catchAll := d.pick("{prefix: /}", "{prefix: /}", "{safe_regex: {regex: '.*'}}")
		routes = append(routes, "- "+object(d.routeFields(catchAll, "")...))
	}
	return settings + lines(routes...)
}

func (d *dice) virtualCluster() string {
	return object("name: "+d.word("v1 v2 v3"), d.some(100, "headers", 2, d.headerMatcher))
}

func (d *dice) route() string { return object(d.routeFields(d.match())...) }

func (d *dice) routeFields(match, template string) []string {
	d.routes++
	action := "route: " + d.forward(template)
	if d.chance(30) {
		action = d.pick("redirect: "+d.redirect(template), "direct_response: "+d.response())
	}
	fields := []string{fmt.Sprint("name: r", d.routes), "match: " + match, action, d.filterConfigs(25)}
	return append(fields, d.headerChanges(20)...)
}
