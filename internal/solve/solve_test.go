package solve

import (
	"fmt"
	"strings"
	"testing"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// newHost prepares a virtual host with a route for each match.
func newHost(t *testing.T, domain string, matches []string) *router.Host {
	t.Helper()
	var routes []string
	for _, match := range matches {
		routes = append(routes, "{match: {"+match+"}, route: {cluster: a}}")
	}
	text := fmt.Sprintf("virtual_hosts: {name: h, domains: %q, routes: [%s]}", domain, strings.Join(routes, ","))
	file, _ := source.NewFile("t.yaml", []byte(text))
	parsed, err := file.Parse()
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	table := &ir.Table{Config: &routev3.RouteConfiguration{}}
	table.Origins, table.Diagnostics = decode.Message(parsed.Docs[0], table.Config, nil)
	if len(table.Diagnostics) > 0 {
		t.Fatalf("%s: %s", text, table.Diagnostics[0].Message)
	}
	return router.New(table).Hosts[0]
}

// lastRouteGoal asks for a request that the host's last route takes.
func lastRouteGoal(h *router.Host, assume Assumption) Goal {
	last := &h.Entries()[len(h.Entries())-1]
	return EntryGoal(h, BaseRequest(h), last, Conds(last, nil), assume)
}

const budget = 1_000_000

func header(name, test string) string {
	return fmt.Sprintf("prefix: /, headers: {name: %q, %s}", name, test)
}

func between(start, end int) string {
	return header("x-n", fmt.Sprintf("range_match: {start: %d, end: %d}", start, end))
}

func fraction(percent int) string {
	return fmt.Sprintf("prefix: /, runtime_fraction: {default_value: {numerator: %d}}", percent)
}

func TestFindARequestForTheLastRoute(t *testing.T) {
	const (
		queryIsA  = "prefix: /, query_parameters: {name: q, string_match: {exact: a}}"
		cookieIsA = "prefix: /, cookies: {name: c, string_match: {exact: a}}"
	)
	for _, c := range []struct {
		name    string
		matches []string
		want    Status
	}{
		{"a longer prefix first", []string{"prefix: /a/b", "prefix: /a"}, Found},
		{"a shorter prefix first", []string{"prefix: /a", "prefix: /a/b"}, Impossible},
		{"another letter case", []string{"path: /a", "path: /a, case_sensitive: false"}, Found},
		{"two routes together", []string{"path: /a", "prefix: /a/", "path_separated_prefix: /a"}, Impossible},
		{"inside a regex", []string{`safe_regex: {regex: '/u/\d+'}`, "path: /u/12"}, Impossible},
		{"beyond a regex", []string{`safe_regex: {regex: '/u/\w*'}`, "prefix: /u/"}, Found},
		{"ranges that meet", []string{between(-5, 10), between(10, 200), between(-5, 200)}, Impossible},
		{"ranges with a gap", []string{between(-5, 10), between(11, 200), between(-5, 200)}, Found},
		{"a method", []string{header(":method", "exact_match: GET"), "prefix: /"}, Found},
		{"both sides of a header", []string{
			header("x-a", "present_match: true"), header("x-a", "present_match: false"), "prefix: /",
		}, Impossible},
		{"a query inside :path", []string{queryIsA, header(":path", "exact_match: '/?x&q=a'")}, Impossible},
		{"the first of two parameters", []string{queryIsA, header(":path", "exact_match: '/?q&q=a'")}, Found},
		{"a cookie inside its header", []string{cookieIsA, header("cookie", "exact_match: 'x=1; c=a'")}, Impossible},
		{"a host outside the domain", []string{header(":authority", "suffix_match: .org")}, Impossible},
		{"one random value for both", []string{fraction(30), fraction(30)}, Impossible},
		{"a larger fraction second", []string{fraction(30), fraction(31)}, Found},
	} {
		h := newHost(t, "*.example.com", c.matches)
		result := new(Solver).Find(lastRouteGoal(h, AssumeNothing), budget)
		if result.Status != c.want {
			t.Errorf("%s: got status %d, want %d", c.name, result.Status, c.want)
			continue
		}
		if result.Status != Found {
			continue
		}
		if e, _ := h.Match(result.Model.Request); e == nil || e.Position != len(c.matches)-1 {
			t.Errorf("%s: the last route does not take %+v", c.name, result.Model.Request)
		}
	}
}

func TestAssumptionsAboutAnEarlierFraction(t *testing.T) {
	h := newHost(t, "*", []string{fraction(50), "prefix: /"})
	for assume, want := range map[Assumption]Status{
		AssumeNothing:  Found,
		AssumeTheyFail: Found,
		AssumeTheyHold: Impossible,
	} {
		if got := new(Solver).Find(lastRouteGoal(h, assume), budget).Status; got != want {
			t.Errorf("assumption %d: got status %d, want %d", assume, got, want)
		}
	}
}

func TestARepeatedHeaderCanHaveTwoValues(t *testing.T) {
	h := newHost(t, "*", []string{
		"prefix: /, headers: [{name: x-a, exact_match: a}, {name: x-a, exact_match: b}]",
	})
	for repeat, want := range map[bool]Status{false: Impossible, true: Found} {
		goal := lastRouteGoal(h, AssumeNothing)
		goal.Repeat = repeat
		if got := new(Solver).Find(goal, budget).Status; got != want {
			t.Errorf("Repeat is %v: got status %d, want %d", repeat, got, want)
		}
	}
}

func TestASearchWithoutEnoughStepsGivesUp(t *testing.T) {
	h := newHost(t, "*", []string{"prefix: /a", "prefix: /a/b"})
	if got := new(Solver).Find(lastRouteGoal(h, AssumeNothing), 10).Status; got != GaveUp {
		t.Errorf("got status %d", got)
	}
}
