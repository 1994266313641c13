package decode

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// decodeRoute reads one route. The file's name chooses between JSON's rules and YAML's.
func decodeRoute(t *testing.T, name, text string) (*routev3.Route, []ir.Diagnostic) {
	t.Helper()
	file, _ := source.NewFile(name, []byte(text))
	parsed, err := file.Parse()
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	route := &routev3.Route{}
	_, found := Message(parsed.Docs[0], route, Hints{"RouteMatch.regex": "use safe_regex"})
	return route, found
}

func TestSpellingsThatEnvoyAccepts(t *testing.T) {
	// Each key is a RouteAction's field, and its value is the same in canonical JSON.
	for text, canonical := range map[string]string{
		`prefixRewrite: /a`:                        `"prefix_rewrite": "/a"`,
		`timeout: {seconds: 3}`:                    `"timeout": "3s"`,
		`timeout: 0.25s`:                           `"timeout": "0.250s"`,
		`timeout: null`:                            `"timeout": null`,
		`priority: high`:                           `"priority": "HIGH"`,
		`priority: 1`:                              `"priority": "HIGH"`,
		`auto_host_rewrite: "yes"`:                 `"auto_host_rewrite": true`,
		`retry_policy: {num_retries: "1e1"}`:       `"retry_policy": {"num_retries": 10}`,
		`retry_policy: {num_retries: {value: 2}}`:  `"retry_policy": {"num_retries": 2}`,
		`upgrade_configs: {upgrade_type: h2c}`:     `"upgrade_configs": [{"upgrade_type": "h2c"}]`,
		`upgrade_configs: [[{upgrade_type: h2c}]]`: `"upgrade_configs": [{"upgrade_type": "h2c"}]`,
	} {
		want := &routev3.RouteAction{}
		if err := protojson.Unmarshal([]byte(`{"cluster": "a", `+canonical+`}`), want); err != nil {
			t.Fatal(err)
		}
		got, found := decodeRoute(t, "a.yaml", "match: {prefix: /}\nroute: {cluster: a, "+text+"}")
		if len(found) > 0 || !proto.Equal(got.GetRoute(), want) {
			t.Errorf("%s: got %v with %v", text, got.GetRoute(), found)
		}
	}
}

func TestOneMistakeGivesOneFinding(t *testing.T) {
	for _, c := range []struct{ match, rule, message, help, fix string }{
		{"{prefx: /}", "unknown-field", `match has no field "prefx"`, "did you mean prefix?", "prefix"},
		{"{regex: /}", "unknown-field", `match has no field "regex"`, "use safe_regex", ""},
		{"{path: /, route: {}}", "unknown-field", `match has no field "route"`, "one level up", ""},
		{"{}", "exactly-one-of", "match needs one of prefix, path", "", ""},
		{"{prefix: /, path: /}", "exactly-one-of", "prefix and path cannot be set together", "keep one", ""},
		{"{path: 404}", "wrong-type", "Envoy reads 404 as a number", `write "404"`, `"404"`},
		{"/", "wrong-type", "match must be an object, not a string", "", ""},
		{"{path: /, headers: [{name: ''}]}", "invalid-value", "name must not be empty", "", ""},
		{"{path: /a, path: /b}", "duplicate-key", "only the last value is used", "keep one", ""},
		{"{<<: {path: /}}", "merge-key", "does not expand the merge key", "write the fields out", ""},
	} {
		_, found := decodeRoute(t, "a.yaml", "route: {cluster: a}\nmatch: "+c.match)
		if len(found) != 1 {
			t.Errorf("%s: got %v", c.match, found)
			continue
		}
		d := found[0]
		if d.Line != 2 || d.Rule != c.rule || !strings.Contains(d.Message, c.message) {
			t.Errorf("%s: got %s: %s [%s]", c.match, d.Location, d.Message, d.Rule)
		}
		fix := cmp.Or(d.Fix, &ir.Fix{}).Text
		if !strings.Contains(d.Help, c.help) || fix != c.fix {
			t.Errorf("%s: got the help %q and the fix %q", c.match, d.Help, fix)
		}
	}
}

func TestARepeatedListIsMergedInJSONAndReplacedInYAML(t *testing.T) {
	const text = `{"match": {"path": "/"}, "route": {"cluster": "a"},
		"request_headers_to_remove": ["a"], "request_headers_to_remove": ["b"]}`
	for name, want := range map[string][]string{"a.json": {"a", "b"}, "a.yaml": {"b"}} {
		route, _ := decodeRoute(t, name, text)
		if got := route.GetRequestHeadersToRemove(); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}

func TestAListInARepeatedObjectIsReplaced(t *testing.T) {
	for _, key := range []string{"retry_policy", "retryPolicy"} {
		text := `{"match": {"path": "/"}, "route": {
			"retry_policy": {"num_retries": 2, "retriable_status_codes": [500]},
			"` + key + `": {"retriable_status_codes": [503]}}}`
		route, _ := decodeRoute(t, "a.json", text)
		policy := route.GetRoute().GetRetryPolicy()
		if policy.GetNumRetries().GetValue() != 2 || !slices.Equal(policy.GetRetriableStatusCodes(), []uint32{503}) {
			t.Errorf("%s: got %v", key, policy)
		}
	}
}

func TestALongListKeepsItsOrderAndItsFindings(t *testing.T) {
	const count = 3 * minParallelItems
	var text strings.Builder
	text.WriteString("route: {cluster: a}\nmatch:\n  path: /\n  headers:\n")
	for i := range count {
		fmt.Fprintf(&text, "  - {name: h%d, unknown: 1}\n", i)
	}
	route, found := decodeRoute(t, "a.yaml", text.String())
	headers := route.GetMatch().GetHeaders()
	if len(headers) != count || len(found) != count {
		t.Fatalf("got %d headers and %d findings, want %d of each", len(headers), len(found), count)
	}
	for i, header := range headers {
		if header.GetName() != fmt.Sprint("h", i) {
			t.Errorf("header %d is %s", i, header.GetName())
		}
	}
}
