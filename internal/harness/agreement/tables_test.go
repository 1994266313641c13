package agreement

import (
	"fmt"
	"slices"
	"strings"
)

// runtimeYAML and runtimeValues say the same, to Envoy and to routec.
const runtimeYAML = "{share.none: 0, share.all: 100, share.some: {numerator: 2500, denominator: TEN_THOUSAND}, weights.a: 0, weights.c: 7}"

var runtimeValues = map[string]string{"share.none": "0", "share.all": "100", "share.some": "2500/10000", "weights.a": "0", "weights.c": "7"}

const domains = `* a.test b.a.test *.a.test *.test *-x.test a.* a.test:8080 a.test:* *:8080 B.Test [::1] *a.test`

// manager returns a connection manager's settings and its table.
func (d *dice) manager() string {
	settings := []string{
		"codec_type: AUTO", d.maybe(15, "merge_slashes: true"), d.maybe(15, "normalize_path: true"), d.maybe(10, "strip_trailing_host_dot: true"),
		d.maybe(15, "strip_any_host_port: true", "strip_matching_host_port: true"),
		d.maybe(15, "path_with_escaped_slashes_action: "+d.word("KEEP_UNCHANGED REJECT_REQUEST UNESCAPE_AND_REDIRECT UNESCAPE_AND_FORWARD")),
		d.maybe(25, "upgrade_configs: [{upgrade_type: websocket}]", "upgrade_configs: [{upgrade_type: CONNECT}, {upgrade_type: WebSocket, enabled: false}]"),
	}
	return lines(settings) + "route_config:\n" + nested(d.table())
}

func lines(all []string) string {
	return strings.Join(append(slices.DeleteFunc(all, func(line string) bool { return line == "" }), ""), "\n")
}

func (d *dice) table() string {
	text := lines(append(d.headerChanges(15),
		d.maybe(20, "most_specific_header_mutations_wins: true"), d.maybe(15, "ignore_port_in_host_matching: true"),
		d.maybe(15, "ignore_path_parameters_in_path_matching: true"), d.maybe(6, "vhost_header: x-host"),
		d.maybe(10, "internal_only_headers: [X-B]"), d.some(8, "request_mirror_policies", 1, d.mirror), "virtual_hosts:"))
	taken := map[string]bool{}
	for i := range 1 + d.IntN(3) {
		var own []string
		if i == 0 && d.chance(70) {
			taken["*"], own = true, append(own, "'*'")
		}
		for len(own) == 0 || d.chance(30) {
			if domain := d.word(domains); !taken[domain] {
				taken[domain], own = true, append(own, quote(domain))
			} else if len(own) > 0 {
				break
			}
		}
		text += fmt.Sprintf("- name: h%d\n  domains: [%s]\n", i, strings.Join(own, ", ")) + nested(d.host())
	}
	return text
}

func (d *dice) host() string {
	text := lines(append(d.headerChanges(15), d.maybe(10, "require_tls: ALL", "require_tls: EXTERNAL_ONLY"), d.some(8, "request_mirror_policies", 2, d.mirror),
		d.maybe(10, "retry_policy: "+d.retry()), d.some(15, "virtual_clusters", 2, func() string {
			return object("name: "+d.word("v1 v2 v3"), d.some(100, "headers", 2, d.headerMatcher))
		})))
	if d.chance(12) {
		return text + "matcher: " + d.tree(2) + "\n"
	}
	text += "routes:\n"
	for range 2 + d.IntN(16) {
		text += "- " + object(d.route()...) + "\n"
	}
	if d.chance(70) {
		text += "- " + object(d.routeFor(d.pick("{prefix: /}", "{prefix: /}", "{safe_regex: {regex: '.*'}}"), "")...) + "\n"
	}
	return text
}

func (d *dice) route() []string { return d.routeFor(d.match()) }

func (d *dice) routeFor(match, template string) []string {
	d.routes++
	action := "route: " + d.forward(template)
	if d.chance(30) {
		action = d.pick("redirect: "+d.redirect(template), "direct_response: "+d.response())
	}
	return append([]string{fmt.Sprint("name: r", d.routes), "match: " + match, action}, d.headerChanges(20)...)
}

const (
	prefixes  = `/ / / /a /a/ /A /a/b /ab /b /b/ /a/1 /a;x /a?q=1 /%41 /a.b`
	regexes   = `.* /.* /a.* /a/[^/]+ /[ab]+ /(a|b)/\d+ (?i)/a/B /a/?$ ^/b/.*$ /.{1,3} /a\b.* /\w+/\w+ /a;x.* /a\?q=1 .*/b /.. /[[:upper:]].* /a/(b|1)?`
	templates = `/* /** /a/* /a/** /{x} /{x}/{y} /a/{x=**} /{x=a/*} /{x}/b /a/{x}.b /**.b /{y=*}/{x=**} /a /a/ /A/{x} ` +
		`/a{x}/b /{x}b/{y} /a{x=**}b /{x=a/*}b/c /a{x}/{y}.b`
	// headerNames holds ordinary headers, and some that Envoy treats in its own way.
	headerNames  = `x-a x-a x-a X-B x-b user-agent accept cookie content-type referer authorization`
	headerValues = `1 2 12 a A ab ba -1 1,2 +1 01 a,b é`
	valueRegexes = `.* .+ \d+ a|b (?i)a.* [12] 1,2 .`
	extensions   = "envoy.extensions."
)

func (d *dice) match() (text, template string) {
	var path string
	switch roll := d.IntN(100); {
	case roll < 45:
		path = "prefix: " + quote(d.maybe(97, d.word(prefixes)))
	case roll < 58:
		path = "path: " + quote(d.word(prefixes))
	case roll < 68:
		path = "path_separated_prefix: " + d.word("/a /A /a/b /b /ab")
	case roll < 85:
		path = "safe_regex: {regex: " + quote(d.word(regexes)) + "}"
	case roll < 97:
		template = d.word(templates)
		path = "path_match_policy: " + typed("t", extensions+"path.match.uri_template.v3.UriTemplateMatchConfig", "path_template: "+quote(template))
	default:
		path = "connect_matcher: {}"
	}
	fields := []string{
		path, d.maybe(15, "case_sensitive: false"), d.some(40, "headers", 2, d.headerMatcher), d.maybe(4, "grpc: {}"),
		d.some(15, "query_parameters", 2, func() string {
			return object("name: "+d.word("q q p Q"), d.maybe(85, "present_match: true", "present_match: false", "string_match: "+d.stringMatcher(headerValues), "string_match: "+d.stringMatcher("1 a %41")))
		}),
		d.some(10, "cookies", 2, func() string {
			return object("name: "+d.word("s t S"), "string_match: "+d.stringMatcher(headerValues), d.maybe(30, "invert_match: true"))
		}),
		d.maybe(5, "tls_context: "+object(d.maybe(70, "presented: true", "presented: false"), d.maybe(50, "validated: true", "validated: false"))),
	}
	if !d.plain {
		fields = append(fields, d.maybe(8, "runtime_fraction: "+d.fraction()), d.some(5, "dynamic_metadata", 1, func() string {
			return object("filter: test, path: [{key: tier}]", d.maybe(30, "invert: true"),
				"value: "+d.pick("{present_match: true}", "{present_match: false}", "{string_match: "+d.stringMatcher("1 a")+"}", "{bool_match: true}", "{null_match: {}}"))
		}))
	}
	return object(fields...), template
}

func (d *dice) fraction() string {
	return object("default_value: "+d.pick("{numerator: 0}", "{numerator: 30}", "{numerator: 30}", "{numerator: 100}", "{numerator: 150}", "{numerator: 6000, denominator: TEN_THOUSAND}"),
		d.maybe(40, "runtime_key: share."+d.word("none all some unset")))
}

func (d *dice) stringMatcher(values string) string {
	if d.chance(20) {
		return "{safe_regex: {google_re2: {}, regex: " + quote(d.word(valueRegexes)) + "}}"
	} else if d.chance(5) {
		return "{exact: ''}"
	}
	return object(d.word("exact exact prefix suffix contains")+": "+quote(d.word(values)), d.maybe(25, "ignore_case: true"))
}

func (d *dice) headerSubject() (name, values string) {
	if d.chance(25) {
		name, values, _ = strings.Cut(d.pick(":method GET POST get", ":path /a /a?q=1 q= /b", ":authority a.test :8080 b.", "host a.test", ":scheme http https", "x-forwarded-proto https"), " ")
		return name, values
	}
	return d.word(headerNames), headerValues
}

func (d *dice) headerMatcher() string {
	name, values := d.headerSubject()
	test := "string_match: " + d.stringMatcher(values)
	if d.chance(45) {
		test = d.pick("", "present_match: true", "present_match: false", "range_match: {start: 1, end: 3}", "range_match: {start: -5, end: 2}", "exact_match: ''",
			d.word("exact prefix suffix contains")+"_match: "+quote(d.word(values)), "safe_regex_match: {regex: "+quote(d.word(valueRegexes))+"}")
	}
	return object("name: "+quote(name), test, d.maybe(25, "invert_match: true"), d.maybe(15, "treat_missing_header_as_empty: true"))
}

func (d *dice) tree(depth int) string {
	input := func(name string) string {
		return "input: " + typed("in", "envoy.type.matcher.v3.HttpRequestHeaderMatchInput", "header_name: "+quote(name))
	}
	var predicate func(depth int) string
	predicate = func(depth int) string {
		if name, values := d.headerSubject(); depth == 0 || d.chance(60) {
			return "{single_predicate: " + object(input(name), "value_match: "+d.stringMatcher(values)) + "}"
		}
		a, b := predicate(depth-1), predicate(depth-1)
		return d.pick("{not_matcher: "+a+"}", "{"+d.word("and or")+"_matcher: {predicate: ["+a+", "+b+"]}}")
	}
	body := "matcher_list: " + object(d.some(100, "matchers", 3, func() string { return object("predicate: "+predicate(2), "on_match: "+d.branch(depth)) }))
	if name, values := d.headerSubject(); d.chance(50) {
		var branches []string
		for _, key := range slices.Compact(slices.Sorted(slices.Values([]string{d.word(values), d.word(values), d.word(values)}))) {
			branches = append(branches, quote(key)+": "+d.branch(depth))
		}
		body = "matcher_tree: " + object(input(name), d.word("exact prefix")+"_match_map: {map: "+object(branches...)+"}")
	}
	return object(body, d.maybe(60, "on_no_match: "+d.branch(depth)))
}

func (d *dice) branch(depth int) string {
	switch {
	case depth > 0 && d.chance(25):
		return "{matcher: " + d.tree(depth-1) + "}"
	case d.chance(50):
		return "{action: " + typed("route", "envoy.config.route.v3.Route", d.route()...) + "}"
	}
	return "{action: " + typed("list", "envoy.config.route.v3.RouteList", d.some(100, "routes", 3, func() string { return object(d.route()...) })) + "}"
}
