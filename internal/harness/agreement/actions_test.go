package agreement

import (
	"fmt"
	"strings"
)

// oldFormats are values with commands whose result depends only on the request.
const oldFormats = `%REQ(x-a)% %REQ(x-b?x-a)% <%REQ(X-C):1%> %REQ(:path)% %REQ(:authority)% %REQ(host)% %REQ(:method)%
	100%% %ROUTE_NAME% %PATH% %PATH(NQ)% %PATH(WQ:PATH)% %PATH(NQ:ORIG)% %QUERY_PARAM(q)%
	%UPSTREAM_CLUSTER% %VIRTUAL_CLUSTER_NAME% %REQ(:scheme)% %RESP(x-a)%`

func (d *dice) format() string {
	return d.word(oldFormats + since(37, " %REQUEST_HEADER(x-b)%") +
		since(38, " %QUERY_PARAMS(ORIG)% %QUERY_PARAMS(DECODED)%"))
}

func (d *dice) headerChanges(percent int) []string {
	return []string{
		d.some(percent, "request_headers_to_add", 3, d.headerToAdd),
		d.some(percent/2, "request_headers_to_remove", 2, d.changedHeader),
		d.some(percent, "response_headers_to_add", 3, d.headerToAdd),
		d.some(percent/2, "response_headers_to_remove", 2, d.changedHeader),
	}
}

func (d *dice) changedHeader() string { return d.word("x-a x-a X-B x-c user-agent via") }

func (d *dice) headerToAdd() string {
	const actions = "ADD_IF_ABSENT OVERWRITE_IF_EXISTS OVERWRITE_IF_EXISTS_OR_ADD"
	value := d.pick(d.word("1 2 v w"), d.word("1 2 v w"), d.format(), d.maybe(50, "v"))
	return object(
		"header: "+object("key: "+d.changedHeader(), "value: "+quote(value)),
		d.maybe(15, "keep_empty_value: true"),
		d.maybe(60, "append: false", "append: true", "append_action: "+d.word(actions)),
	)
}

func (d *dice) regexRewrite(substitutions string) string {
	pattern := d.word(`^/(a) (b) ^/([^/]*)/.*$ ^(.*)$ (/+) (x*) (?i)(A) ^/a(/|$) (\d)$`)
	substitution := d.maybe(95, d.word(substitutions))
	return object("pattern: {regex: "+quote(pattern)+"}", "substitution: "+quote(substitution))
}

// pathRewrite returns a rewrite, or "". template is the route's path template, if it has one. The series in
// which path_rewrite came differs between routes and redirects.
func (d *dice) pathRewrite(template string, firstWithFormat int) string {
	byPrefix := "prefix_rewrite: " + quote(d.word("/ /n /n/ /n?z=1"))
	if template != "" {
		byPrefix = ""
	}
	byRegex := "regex_rewrite: " + d.regexRewrite(`/n/\1 /\1\1 /\0 / \1 /n?z=\1 /\2 /\\`)
	format := d.pick("/n", "/n/"+d.format(), "%REQ(x-path)%", "/n?z=1")
	byFormat := since(firstWithFormat, "path_rewrite: "+quote(format))
	return d.maybe(50, byPrefix, byPrefix, byRegex, byFormat)
}

func (d *dice) templateRewrite(template string) string {
	target := d.word("/n /n/")
	for _, variable := range []string{"{x", "{y"} {
		if strings.Contains(template, variable) {
			target += d.maybe(80, variable+"}", "-"+variable+"}/z")
		}
	}
	const kind = extensions + "path.rewrite.uri_template.v3.UriTemplateRewriteConfig"
	return "path_rewrite_policy: " + typed("t", kind, "path_template_rewrite: "+quote(target))
}

func (d *dice) hostRewrite() string {
	return d.maybe(30,
		"host_rewrite_literal: up.test",
		"host_rewrite_header: x-a",
		"host_rewrite_path_regex: "+d.regexRewrite(`\1.up h`),
		since(37, "host_rewrite: "+quote(d.pick("up.test", "%REQ(x-a)%", "%REQ(x-c)%.up", "x.%REQ(:authority)%"))),
		"auto_host_rewrite: false",
	)
}

func (d *dice) forward(template string) string {
	cluster := "cluster: " + d.word("a b c")
	if d.chance(25) {
		cluster = d.pick(
			"cluster_header: X-Cluster",
			"weighted_clusters: "+d.weights(),
			"weighted_clusters: "+d.weights(),
		)
	}
	rewrite := d.pathRewrite(template, 37)
	if template != "" && d.chance(60) {
		rewrite = d.templateRewrite(template)
	}
	return object(
		cluster,
		rewrite,
		d.hostRewrite(),
		d.maybe(15, "append_x_forwarded_host: true"),
		d.maybe(20, "timeout: 0s", "timeout: 20s", "timeout: 90.5s"),
		d.streamDuration(),
		d.grpcTimeouts(),
		d.maybe(10, "retry_policy: "+d.retry()),
		d.some(8, "request_mirror_policies", 2, d.mirror),
		d.maybe(10, "cluster_not_found_response_code: "+d.word("NOT_FOUND INTERNAL_SERVER_ERROR")),
		d.maybe(15,
			"upgrade_configs: [{upgrade_type: websocket}]",
			"upgrade_configs: [{upgrade_type: websocket, enabled: false}, {upgrade_type: CONNECT}]"),
	)
}

func (d *dice) streamDuration() string {
	if !d.behindManager {
		return d.maybe(6, "max_stream_duration: {}", "max_stream_duration: {max_stream_duration: 99s}")
	}
	return d.maybe(25, "max_stream_duration: "+object(
		d.maybe(50, "max_stream_duration: 99s", "max_stream_duration: 0s"),
		d.maybe(60, "grpc_timeout_header_max: 0s", "grpc_timeout_header_max: 40s"),
		d.maybe(30, "grpc_timeout_header_offset: 2s"),
	))
}

func (d *dice) retry() string {
	return object(
		"retry_on: "+d.word("5xx reset connect-failure"),
		d.maybe(50, "num_retries: 3"),
		d.maybe(40, "per_try_timeout: 18s"),
		d.maybe(30, "retry_back_off: {base_interval: 0.1s, max_interval: 1s}"),
	)
}

func (d *dice) mirror() string {
	var host string
	if d.behindManager {
		host = d.maybe(40, "disable_shadow_host_suffix_append: true", "host_rewrite_literal: 'm.test:81'")
	}
	return object(
		host,
		d.pick("cluster: m1", "cluster: m2", "cluster_header: x-mirror"),
		d.maybe(30, "runtime_fraction: "+d.fraction()),
	)
}

func (d *dice) weights() string {
	clusters := []string{object("name: b", fmt.Sprint("weight: ", 1+d.IntN(60)))}
	for range d.IntN(3) {
		fields := []string{
			d.pick("name: a", "name: c", "name: c", "cluster_header: x-cluster"),
			fmt.Sprint("weight: ", d.IntN(5)*10),
			d.maybe(25, "host_rewrite_literal: w.test"),
			d.filterConfigs(25),
		}
		fields = append(fields, d.headerChanges(30)...)
		clusters = append(clusters, object(fields...))
	}
	d.Shuffle(len(clusters), func(i, j int) { clusters[i], clusters[j] = clusters[j], clusters[i] })
	choice := "header_name: x-random"
	if !d.clientDecides {
		choice = d.maybe(60, choice)
	}
	return object("clusters: ["+strings.Join(clusters, ", ")+"]", choice, d.maybe(25, "runtime_key_prefix: weights"))
}

func (d *dice) redirect(template string) string {
	return object(
		d.maybe(40, "https_redirect: true", "scheme_redirect: http", "scheme_redirect: ftp", "https_redirect: false"),
		d.maybe(30, "host_redirect: r.test", "host_redirect: 'r.test:81'"),
		d.maybe(20, "port_redirect: 443", "port_redirect: 8443"),
		d.pick(d.pathRewrite(template, 39), d.pathRewrite(template, 39),
			"path_redirect: "+quote(d.word("/r /r?z=1 r /r#f"))),
		d.maybe(25, "strip_query: true"),
		d.maybe(40, "response_code: "+d.word("FOUND SEE_OTHER TEMPORARY_REDIRECT PERMANENT_REDIRECT")),
	)
}

func (d *dice) response() string {
	return object(
		"status: "+d.word("200 200 201 302 403 404 503 204 304"),
		d.maybe(60, "body: {inline_string: 'hi %REQ(x-a)%'}", "body: {inline_bytes: aGk=}"),
		since(37, d.maybe(25, "body_format: "+d.bodyFormat())),
	)
}

func (d *dice) bodyFormat() string {
	omitEmpty := d.maybe(30, "omit_empty_values: true")
	asText := "text_format_source: {inline_string: " + quote("%LOCAL_REPLY_BODY%/"+d.format()) + "}"
	asJSON := "json_format: {z: " + quote(d.format()) + ", a: [1, true, 'x%REQ(x-a)%', {k: '%REQ(x-b)%'}]}"
	return object(omitEmpty, d.pick(asText, asJSON))
}
