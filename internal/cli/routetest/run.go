package routetest

import (
	"fmt"
	"strconv"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/secret"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Result is how one test went.
type Result struct {
	Name string `json:"name"`
	ir.Location
	Passed bool `json:"passed"`
	// Hit words the route that the request reached.
	Hit      string    `json:"route"`
	Failures []Failure `json:"failures"`
}

// Failure is one assertion that does not hold.
type Failure struct {
	ir.Location
	Assertion string `json:"assertion"`
	Expected  string `json:"expected"`
	Actual    string `json:"actual"`
	// Text is the line that router_check_tool prints.
	Text string `json:"text"`

	// node is the assertion, for the binary report.
	node *source.Node
}

// observed is what the tool can see of one request.
type observed struct {
	host  *router.Host
	entry *router.Entry
	// fresh is set when Envoy makes a new route object for each request, as it
	// does for weights and for a cluster header.
	fresh, forwards, replies bool
	values                   map[string]string
	request, response        router.Headers
	// unknown says why nothing can be told, and unsure why one value cannot.
	unknown string
	unsure  map[string]string
}

// valueAsserts are the assertions on one value, in the order in which the tool checks them.
var valueAsserts = []string{"cluster_name", "virtual_cluster_name", "virtual_host_name", "path_rewrite", "host_rewrite", "path_redirect", "code_redirect"}

func observe(t *router.Table, test *Test) *observed {
	r := test.request(t.Surroundings.Runtime)
	o := &observed{values: map[string]string{"code_redirect": "0"}, request: r.Headers, unsure: map[string]string{}}
	addHeaders(&o.response, test.input.Member("additional_response_headers"))
	domain, certain := t.DomainFor(r)
	if domain == nil {
		return o
	} else if !certain {
		o.unknown = "the domain " + domain.Written()
		return o
	}
	if o.host = domain.Host; o.host.NeedsTLS(r) {
		o.reply(router.TLSRedirect(r))
		return o
	}
	e, unsure := o.host.Match(r)
	if unsure != nil {
		o.unknown = unsure.Why()
	} else if e != nil && e.Route != nil {
		o.entry = e
		o.follow(r)
	}
	return o
}

func (o *observed) reply(reply router.Reply) {
	o.replies, o.values["path_redirect"], o.values["code_redirect"] = true, reply.URL, strconv.Itoa(reply.Status)
	o.response.Add(":status", strconv.Itoa(reply.Status))
	if reply.Body != "" {
		o.response.Add("content-length", strconv.Itoa(len(reply.Body)))
		o.response.Add("content-type", "text/plain")
	}
}

func (o *observed) follow(r *router.Request) {
	action := o.entry.Route.GetRoute()
	random, given := router.RandomFromHeader(action.GetWeightedClusters(), r)
	if !given {
		random = r.Random
	}
	weights, total := o.host.Table.Weights(action.GetWeightedClusters())
	x := router.NewExchange(o.host, o.entry, r, router.Pick(weights, total, random))
	if why := o.host.Undecided(o.entry.Route); why != "" && action == nil {
		o.unknown = why
		return
	} else if why != "" {
		o.unsure["cluster_name"] = why
	}
	if o.forwards, o.fresh = action != nil, action != nil && action.GetCluster() == ""; o.forwards {
		x.Forward()
		// Unlike Envoy, the tool looks the virtual cluster up after the rewrites.
		name, unsure := o.host.VirtualCluster(&x.Request)
		if unsure != nil {
			o.unsure["virtual_cluster_name"] = unsure.Why()
		}
		o.values["cluster_name"], o.values["virtual_cluster_name"], o.values["virtual_host_name"] = x.Cluster(), name, o.host.Config.GetName()
		o.values["path_rewrite"], o.values["host_rewrite"] = x.Request.Headers.Value(router.Path), x.Request.Headers.Value(router.Authority)
	} else {
		o.reply(x.Reply())
	}
	o.request, o.response = x.Request.Headers, x.ChangeResponse(o.response)
	for name, original := range map[string]string{router.Path: "x-envoy-original-path", router.Authority: "x-envoy-original-host"} {
		if o.request.Value(name) != r.Headers.Value(name) {
			o.request.Set(original, r.Headers.Value(name))
		}
	}
}

func (o *observed) hit() string {
	switch {
	case o.unknown != "":
		return "the route depends on " + o.unknown
	case o.host == nil:
		return "no virtual host matches"
	case o.entry == nil && o.replies:
		return fmt.Sprintf("the virtual host %q requires TLS", o.host.Config.GetName())
	case o.entry == nil:
		return fmt.Sprintf("no route of the virtual host %q matches", o.host.Config.GetName())
	}
	return fmt.Sprintf("route %d of the virtual host %q, at %s", o.entry.Index, o.host.Config.GetName(), o.host.Table.Index.At(o.entry.Route).Key().Location())
}

// Runner runs tests against tables, and keeps count of what they cover.
type Runner struct {
	tables   []*router.Table
	coverage coverage
}

// NewRunner prepares tables, which should be free of errors.
func NewRunner(tables []*ir.Table) *Runner {
	r := &Runner{}
	for _, t := range tables {
		r.tables = append(r.tables, router.New(t))
	}
	return r
}

// Host returns the authority that a test asks for, by which the caller picks a table.
func (t *Test) Host() string { return t.input.Member("authority").Str() }

// Run runs one test against the table at a position.
func (r *Runner) Run(test *Test, table int) Result {
	o := observe(r.tables[table], test)
	c := checker{Result: Result{Name: test.Name, Location: test.Location, Hit: o.hit(), Failures: []Failure{}}, file: test.file}
	var held []string
	for _, name := range valueAsserts {
		expected, actual := test.asserts.Member(name), o.values[name]
		if why := o.unknown + o.unsure[name]; why != "" {
			actual = "unknown: it depends on " + why
		}
		if expected != nil && c.equal(expected, name, expected.Text, actual) {
			held = append(held, name)
		}
	}
	for i, side := range []string{"request", "response"} {
		c.headers(r.tables[table], test.asserts, side, []router.Headers{o.request, o.response}[i])
	}
	if o.unknown != "" && len(c.Failures) == 0 {
		c.equal(test.asserts, "route", "a known route", "unknown: it depends on "+o.unknown)
	}
	r.coverage.mark(o, held)
	c.Passed = len(c.Failures) == 0
	return c.Result
}

type checker struct {
	Result
	file *source.File
}

func (c *checker) fail(at *source.Node, assertion, expected, actual, text string) {
	c.Failures = append(c.Failures, Failure{c.file.Locate(at.Whole()), assertion, expected, actual, text + ", test type: " + assertion, at})
}

func (c *checker) equal(at *source.Node, assertion, expected, actual string) bool {
	if expected != actual {
		c.fail(at, assertion, expected, actual, fmt.Sprintf("expected: [%s], actual: [%s]", expected, actual))
	}
	return expected == actual
}

func (c *checker) headers(t *router.Table, asserts *source.Node, side string, headers router.Headers) {
	matches := asserts.Member(side + "_header_matches").Items()
	for i := range matches {
		c.headerMatch(t, &matches[i], side+"_header_matches.", headers)
	}
	fields := asserts.Member(side + "_header_fields").Items()
	for i := range fields {
		name, expected := fields[i].Member("key").Str(), fields[i].Member("value").Str()
		if actual := headers.Value(router.HeaderName(name)); actual != expected {
			c.fail(&fields[i], side+"_header_fields", secret.Show(name, expected), secret.Show(name, actual),
				fmt.Sprintf("expected: [%s], actual: [%s]", secret.Show(name, expected), secret.Show(name, actual)))
		}
	}
}

func (c *checker) headerMatch(t *router.Table, at *source.Node, prefix string, headers router.Headers) {
	matcher, kind := headerMatcher(at)
	cond := t.HeaderConds([]*routev3.HeaderMatcher{matcher}, nil)[0]
	joined := cond
	joined.On = router.OnJoined
	// Releases of the tool differ on a repeated header: each value, or all joined.
	request := &router.Request{Headers: headers, Bare: true}
	if cond.Eval(request) == router.Yes || !cond.Invert && joined.Eval(request) == router.Yes {
		return
	}
	value, found := headers.Get(cond.Name)
	if value = secret.Show(cond.Name, value); !found {
		value = "NULL"
	}
	actual, text := matcher.GetName()+": "+value, ""
	switch kind {
	case "present_match":
		text = fmt.Sprintf("expected: [has(%s):%t], actual: [has(%[1]s):%[3]t]", matcher.GetName(), !found, found)
	case "string_match.exact":
		text = fmt.Sprintf("expected: [%s: %s], actual: %s[%s]", matcher.GetName(), secret.Show(cond.Name, matcher.GetStringMatch().GetExact()),
			phrase.If(cond.Invert, "NOT "), actual)
	default:
		text = "actual: [" + actual + "]"
	}
	c.fail(at, prefix+kind, cond.String(), phrase.If(found, value), text)
}
