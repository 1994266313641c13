package routetest

import (
	"fmt"
	"slices"
	"testing"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/ir"
)

const routes = `name: shop
domains: [shop.test]
routes:
- {match: {prefix: /api/}, route: {cluster: api, prefix_rewrite: /}}
- {match: {path: /old}, redirect: {path_redirect: /new}}
- {match: {path: /split}, route: {weighted_clusters: {clusters: [{name: a, weight: 1}, {name: b, weight: 3}]}}}
- {name: hidden, match: {path: /api/x}, route: {cluster: api}}
`

func load(t *testing.T) []*ir.Table {
	t.Helper()
	file, err := compile.Load("routes.yaml", []byte(routes), compile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return file.Tables
}

// run runs a test file, and returns its number of tests and the text of each failure.
func run(t *testing.T, runner *Runner, name, text string) (count int, failures []string) {
	t.Helper()
	_, tests, findings := Parse(name, []byte(text))
	if len(findings) > 0 {
		t.Fatalf("%s: %s", findings[0].Location, findings[0].Message)
	}
	for i := range tests {
		for _, failure := range runner.Run(&tests[i], 0).Failures {
			failures = append(failures, failure.Text)
		}
	}
	return len(tests), failures
}

func oneTest(path, assertions string) string {
	const form = "tests: [{test_name: t, input: {authority: shop.test, method: GET, path: %s}, validate: {%s}}]"
	return fmt.Sprintf(form, path, assertions)
}

func TestAssertions(t *testing.T) {
	for _, test := range []struct {
		path, assertions string
		failures         []string
	}{
		{"/api/x", "cluster_name: api, path_rewrite: /x", nil},
		{"/old", "path_redirect: 'http://shop.test/new', code_redirect: 301", nil},
		{"/split, random_value: 1", "cluster_name: b", nil},
		{"/api/x", "request_header_fields: [{key: x-envoy-original-path, value: /api/x}]", nil},
		{"/none", "cluster_name: api", []string{"expected: [api], actual: [], test type: cluster_name"}},
		{"/api/x", "request_header_matches: [{name: x-a}]", []string{
			"expected: [has(x-a):true], actual: [has(x-a):false], test type: request_header_matches.present_match",
		}},
	} {
		_, got := run(t, NewRunner(load(t)), "t.yaml", oneTest(test.path, test.assertions))
		if !slices.Equal(got, test.failures) {
			t.Errorf("%s, %s: got %q, want %q", test.path, test.assertions, got, test.failures)
		}
	}
}

func TestTheOldestFormatIsRead(t *testing.T) {
	const old = `[{"test_name": "t", "input": {":authority": "shop.test", ":path": "/api/x"},
		"validate": {"header_fields": [{"field": ":method", "value": "PUT"}]}}]`
	want := []string{"expected: [PUT], actual: [GET], test type: request_header_fields"}
	if _, got := run(t, NewRunner(load(t)), "t.json", old); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestCoverageCountsEachWeightedCluster(t *testing.T) {
	runner := NewRunner(load(t))
	run(t, runner, "t.yaml", oneTest("/api/x", "cluster_name: api"))
	if percent, untested := runner.Coverage(false); percent != 20 || len(untested) != 3 {
		t.Errorf("by route: got %v%% and %v", percent, untested)
	}
	if percent, _ := runner.Coverage(true); percent != 4 {
		t.Errorf("by field: got %v%%", percent)
	}
}

func TestGeneratedTestsPassInEveryFormat(t *testing.T) {
	tree, skipped := Generate(load(t)[0])
	if len(skipped) != 1 || skipped[0].Line != 7 || skipped[0].Reason != "no request can reach it" {
		t.Errorf("skipped %#v", skipped)
	}
	for _, name := range []string{"t.yaml", "t.json", "t.pb", "t.pb_text"} {
		data, err := Encode(&tree, FormatOf(name))
		if err != nil {
			t.Fatal(err)
		}
		if count, failures := run(t, NewRunner(load(t)), name, string(data)); count != 4 || failures != nil {
			t.Errorf("%s has %d tests, and fails with %q", name, count, failures)
		}
	}
}

func TestAPlaceholderIsAnErrorWhereNoStringBelongs(t *testing.T) {
	const input = "{authority: a, path: /, method: GET"
	for text, errors := range map[string]int{
		"- ${TEST}":       1,
		"tests: ${TESTS}": 1,
		"- {test_name: a, input: '${INPUT}', validate: {}}":                              1,
		"- {test_name: a, input: " + input + "}, validate: '${CHECKS}'}":                 1,
		"- {test_name: a, input: " + input + ", ssl: '${TLS}'}, validate: {}}":           1,
		"- {test_name: a, input: " + input + "}, validate: {'${FIELD}': a}}":             1,
		"- {test_name: '${A}', input: " + input + "}, validate: {cluster_name: '${B}'}}": 0,
	} {
		if _, tests, found := Parse("a.yaml", []byte(text)); len(found) != errors || len(tests) != 1-errors {
			t.Errorf("%s: got %d tests and %v", text, len(tests), found)
		}
	}
}
