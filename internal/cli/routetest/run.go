package routetest

import (
	"cmp"
	"fmt"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/secret"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Result is how one test went.
type Result struct {
	Name string `json:"name"`
	ir.Location
	Passed bool `json:"passed"`
	// Hit describes the route that the request reached.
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

// Runner runs tests against tables, and keeps count of what they cover.
type Runner struct {
	tables   []*router.Table
	coverage coverage
}

// NewRunner prepares tables, which should be free of errors.
func NewRunner(tables []*ir.Table) *Runner {
	r := &Runner{coverage: coverage{byRoute: map[*routev3.Route]*routeObject{}}}
	for _, t := range tables {
		r.tables = append(r.tables, router.New(t))
	}
	return r
}

// Run runs one test against the table at a position.
func (r *Runner) Run(test *Test, table int) Result {
	o := observe(r.tables[table], test)
	c := checker{table: r.tables[table], test: test, failures: []Failure{}}
	passed := c.checkValues(o)
	c.checkHeaders("request", o.request)
	c.checkHeaders("response", o.response)
	// Even a test that asserts nothing must not pass on a route that is unknown.
	if o.routeDependsOn != "" && len(c.failures) == 0 {
		c.failUnequal(test.assertions, "route", "a known route", unknownValue(o.routeDependsOn))
	}
	r.coverage.record(o, passed)
	return Result{
		Name:     test.Name,
		Location: test.Location,
		Passed:   len(c.failures) == 0,
		Hit:      o.describe(),
		Failures: c.failures,
	}
}

func unknownValue(dependsOn string) string { return "unknown: it depends on " + dependsOn }

// checker checks the assertions of one test.
type checker struct {
	table    *router.Table
	test     *Test
	failures []Failure
}

func (c *checker) fail(at *source.Node, assertion, expected, actual, text string) {
	c.failures = append(c.failures, Failure{
		Location:  c.test.file.Locate(at.Whole()),
		Assertion: assertion,
		Expected:  expected,
		Actual:    actual,
		Text:      text + ", test type: " + assertion,
		node:      at,
	})
}

func (c *checker) failUnequal(at *source.Node, assertion, expected, actual string) {
	c.fail(at, assertion, expected, actual, fmt.Sprintf("expected: [%s], actual: [%s]", expected, actual))
}

// checkValues checks valueAssertions, and returns those that pass.
func (c *checker) checkValues(o *observed) (passed []string) {
	for _, name := range valueAssertions {
		expected := c.test.assertions.Member(name)
		if expected == nil {
			continue
		}
		actual := o.values[name]
		if dependsOn := cmp.Or(o.routeDependsOn, o.valueDependsOn[name]); dependsOn != "" {
			actual = unknownValue(dependsOn)
		}
		if expected.Text == actual {
			passed = append(passed, name)
		} else {
			c.failUnequal(expected, name, expected.Text, actual)
		}
	}
	return passed
}

// checkHeaders checks the assertions on the headers of a side, "request" or "response".
func (c *checker) checkHeaders(side string, headers router.Headers) {
	matches := c.test.assertions.Member(side + "_header_matches").Items()
	for i := range matches {
		c.checkHeaderMatch(&matches[i], side, headers)
	}
	fields := c.test.assertions.Member(side + "_header_fields").Items()
	for i := range fields {
		name := fields[i].Member("key").Str()
		expected := fields[i].Member("value").Str()
		actual := headers.Value(router.HeaderName(name))
		if actual != expected {
			c.failUnequal(&fields[i], side+"_header_fields", secret.Show(name, expected), secret.Show(name, actual))
		}
	}
}

func (c *checker) checkHeaderMatch(at *source.Node, side string, headers router.Headers) {
	// The file's decoder has checked the matcher already.
	matcher := &routev3.HeaderMatcher{}
	decode.Message(source.Doc{File: &source.File{}, Root: at}, matcher, nil)
	cond := c.table.HeaderConds([]*routev3.HeaderMatcher{matcher}, nil)[0]
	if holds(cond, headers) {
		return
	}
	value, found := headers.Get(cond.Name)
	value = secret.Show(cond.Name, value)
	name := matcher.GetName()
	actual := name + ": NULL"
	if found {
		actual = name + ": " + value
	}
	kind := matchKind(at)
	text := "actual: [" + actual + "]"
	switch kind {
	case "present_match":
		text = fmt.Sprintf("expected: [has(%s):%t], actual: [has(%s):%t]", name, !found, name, found)
	case "string_match.exact":
		expected := secret.Show(cond.Name, matcher.GetStringMatch().GetExact())
		text = fmt.Sprintf("expected: [%s: %s], actual: %s[%s]", name, expected, phrase.If(cond.Invert, "NOT "), actual)
	}
	c.fail(at, side+"_header_matches."+kind, cond.String(), phrase.If(found, value), text)
}

// holds tests a header. Releases of the tool differ on one that is repeated: some test
// each value, and some all the values joined. Either way will do here.
func holds(cond router.Cond, headers router.Headers) bool {
	request := &router.Request{Headers: headers, Complete: true}
	if cond.Eval(request) == router.Yes {
		return true
	}
	cond.On = router.OnJoined
	return !cond.Invert && cond.Eval(request) == router.Yes
}

// matchKind returns the tool's name for the kind of a header matcher.
func matchKind(matcher *source.Node) string {
	for _, member := range matcher.Children {
		if member.Key == "string_match" {
			return "string_match." + member.Children[0].Key
		}
		if strings.HasSuffix(member.Key, "_match") && member.Key != "invert_match" {
			return member.Key
		}
	}
	return "present_match"
}
