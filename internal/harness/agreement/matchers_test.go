package agreement

import (
	"slices"
	"strings"
)

const (
	prefixes = `/ / / /a /a/ /A /a/b /ab /b /b/ /a/1 /a;x /a?q=1 /%41 /a.b`
	regexes  = `.* /.* /a.* /a/[^/]+ /[ab]+ /(a|b)/\d+ (?i)/a/B /a/?$ ^/b/.*$ /.{1,3} /a\b.* /\w+/\w+ /a;x.*
		/a\?q=1 .*/b /.. /[[:upper:]].* /a/(b|1)?`
	templates = `/* /** /a/* /a/** /{x} /{x}/{y} /a/{x=**} /{x=a/*} /{x}/b /a/{x}.b /**.b /{y=*}/{x=**} /a /a/ /A/{x}`
	// mixedTemplates have a variable within a segment.
	mixedTemplates = ` /a{x}/b /{x}b/{y} /a{x=**}b /{x=a/*}b/c /a{x}/{y}.b`
	// headerNames holds ordinary headers, and some that Envoy treats in its own way.
	headerNames  = `x-a x-a x-a X-B x-b user-agent accept cookie content-type referer authorization`
	headerValues = `1 2 12 a A ab ba -1 1,2 +1 01 a,b é`
	valueRegexes = `.* .+ \d+ a|b (?i)a.* [12] 1,2 .`
	extensions   = "envoy.extensions."
)

// match returns a route's match, and its path template if it has one.
func (d *dice) match() (text, template string) {
	path, template := d.pathMatcher()
	fields := []string{
		path,
		d.maybe(15, "case_sensitive: false"),
		d.some(40, "headers", 2, d.headerMatcher),
		d.maybe(4, "grpc: {}"),
		d.some(15, "query_parameters", 2, d.queryMatcher),
		since(37, d.some(10, "cookies", 2, d.cookieMatcher)),
		d.maybe(5, "tls_context: "+d.tlsMatcher()),
	}
	if !d.clientDecides {
		fields = append(fields,
			d.maybe(8, "runtime_fraction: "+d.fraction()),
			d.some(5, "dynamic_metadata", 1, d.metadataMatcher))
	}
	return object(fields...), template
}

func (d *dice) pathMatcher() (field, template string) {
	switch roll := d.IntN(100); {
	case roll < 45:
		return "prefix: " + quote(d.maybe(97, d.word(prefixes))), ""
	case roll < 58:
		return "path: " + quote(d.word(prefixes)), ""
	case roll < 68:
		return "path_separated_prefix: " + d.word("/a /A /a/b /b /ab"), ""
	case roll < 85:
		return "safe_regex: {regex: " + quote(d.word(regexes)) + "}", ""
	case roll < 97:
		const kind = extensions + "path.match.uri_template.v3.UriTemplateMatchConfig"
		template = d.word(templates + since(39, mixedTemplates))
		return "path_match_policy: " + typed("t", kind, "path_template: "+quote(template)), template
	}
	return "connect_matcher: {}", ""
}

func (d *dice) queryMatcher() string {
	return object("name: "+d.word("q q p Q"), d.maybe(85,
		"present_match: true",
		"present_match: false",
		"string_match: "+d.stringMatcher(headerValues),
		"string_match: "+d.stringMatcher("1 a %41"),
	))
}

func (d *dice) cookieMatcher() string {
	return object(
		"name: "+d.word("s t S"),
		"string_match: "+d.stringMatcher(headerValues),
		d.maybe(30, "invert_match: true"),
	)
}

func (d *dice) tlsMatcher() string {
	return object(
		d.maybe(70, "presented: true", "presented: false"),
		d.maybe(50, "validated: true", "validated: false"),
	)
}

func (d *dice) metadataMatcher() string {
	return object("filter: test, path: [{key: tier}]", d.maybe(30, "invert: true"), "value: "+d.pick(
		"{present_match: true}",
		"{present_match: false}",
		"{string_match: "+d.stringMatcher("1 a")+"}",
		"{bool_match: true}",
		"{null_match: {}}",
	))
}

func (d *dice) fraction() string {
	share := d.pick(
		"{numerator: 0}",
		"{numerator: 30}",
		"{numerator: 30}",
		"{numerator: 100}",
		"{numerator: 150}",
		"{numerator: 6000, denominator: TEN_THOUSAND}",
	)
	return object("default_value: "+share, d.maybe(40, "runtime_key: share."+d.word("none all some unset")))
}

func (d *dice) stringMatcher(values string) string {
	if d.chance(20) {
		return "{safe_regex: {google_re2: {}, regex: " + quote(d.word(valueRegexes)) + "}}"
	}
	if d.chance(5) {
		return "{exact: ''}"
	}
	kind := d.word("exact exact prefix suffix contains")
	return object(kind+": "+quote(d.word(values)), d.maybe(25, "ignore_case: true"))
}

// specialHeaders are headers that every request has: a name, and then values to test it against.
var specialHeaders = []string{
	":method GET POST get",
	":path /a /a?q=1 q= /b",
	":authority a.test :8080 b.",
	"host a.test",
	":scheme http https",
	"x-forwarded-proto https",
}

func (d *dice) headerSubject() (name, values string) {
	if d.chance(25) {
		name, values, _ = strings.Cut(d.pick(specialHeaders...), " ")
		return name, values
	}
	return d.word(headerNames), headerValues
}

func (d *dice) headerMatcher() string {
	if d.behindManager && d.chance(40) {
		return d.managedMatcher()
	}
	name, values := d.headerSubject()
	test := "string_match: " + d.stringMatcher(values)
	if d.chance(45) {
		test = d.pick(
			"",
			"present_match: true",
			"present_match: false",
			"range_match: {start: 1, end: 3}",
			"range_match: {start: -5, end: 2}",
			"exact_match: ''",
			d.word("exact prefix suffix contains")+"_match: "+quote(d.word(values)),
			"safe_regex_match: {regex: "+quote(d.word(valueRegexes))+"}",
		)
	}
	return object(
		"name: "+quote(name),
		test,
		d.maybe(25, "invert_match: true"),
		d.maybe(15, "treat_missing_header_as_empty: true"),
	)
}

func headerInput(name string) string {
	return "input: " + typed("in", "envoy.type.matcher.v3.HttpRequestHeaderMatchInput", "header_name: "+quote(name))
}

// tree returns a virtual host's matcher.
func (d *dice) tree(depth int) string {
	fieldMatcher := func() string { return object("predicate: "+d.predicate(2), "on_match: "+d.branch(depth)) }
	body := "matcher_list: " + object(d.some(100, "matchers", 3, fieldMatcher))
	name, values := d.headerSubject()
	if d.chance(50) {
		body = "matcher_tree: " + object(headerInput(name), d.matchMap(values, depth))
	}
	return object(body, d.maybe(60, "on_no_match: "+d.branch(depth)))
}

func (d *dice) matchMap(values string, depth int) string {
	keys := []string{d.word(values), d.word(values), d.word(values)}
	slices.Sort(keys)
	var branches []string
	for _, key := range slices.Compact(keys) {
		branches = append(branches, quote(key)+": "+d.branch(depth))
	}
	return d.word("exact prefix") + "_match_map: {map: " + object(branches...) + "}"
}

func (d *dice) predicate(depth int) string {
	name, values := d.headerSubject()
	if depth == 0 || d.chance(60) {
		return "{single_predicate: " + object(headerInput(name), "value_match: "+d.stringMatcher(values)) + "}"
	}
	a := d.predicate(depth - 1)
	b := d.predicate(depth - 1)
	return d.pick("{not_matcher: "+a+"}", "{"+d.word("and or")+"_matcher: {predicate: ["+a+", "+b+"]}}")
}

func (d *dice) branch(depth int) string {
	switch {
	case depth > 0 && d.chance(25):
		return "{matcher: " + d.tree(depth-1) + "}"
	case d.chance(50):
		return "{action: " + typed("route", "envoy.config.route.v3.Route", d.routeFields(d.match())...) + "}"
	}
	return "{action: " + typed("list", "envoy.config.route.v3.RouteList", d.some(100, "routes", 3, d.route)) + "}"
}
