package attr

import (
	"fmt"
	"strings"
	"testing"

	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/ir"
)

// parseRoute reads a route whose attributes are written as "Name=value", with spaces between.
func parseRoute(t *testing.T, attributes string) *ir.Table {
	t.Helper()
	var entries []string
	for attribute := range strings.FieldsSeq(attributes) {
		name, value, _ := strings.Cut(attribute, "=")
		entries = append(entries, fmt.Sprintf(`{"name": %q, "value": %q}`, name, value))
	}
	const route = `{"name": "r", "routeGroup": "g", "path": "/", "pathType": "prefix", "attributes": [%s]}`
	file, err := Parse("t.json", fmt.Appendf(nil, route, strings.Join(entries, ",")))
	if err != nil {
		t.Fatal(err)
	}
	return file.Tables[0]
}

func TestAttributesBecomeV3(t *testing.T) {
	for attributes, want := range map[string]string{
		"WeightedClusters=a:9,b:1":               `[{"name":"a","weight":9},{"name":"b","weight":1}]`,
		"RedirectStatusCode=302 RedirectPort=81": `"port_redirect":81,"response_code":"FOUND"`,
		"Cluster=a Timeout=1m":                   `"timeout":"60s"`,
		"Cluster=a RetryOn=5xx":                  `"retry_on":"5xx","num_retries":2,"per_try_timeout":"0.5s"`,
		"Cluster=a RequestHeaderToAdd1=x=a=b":    `{"key":"x","value":"a=b"}`,
		"Cluster=a ExtAuthz=true":                `"request_headers_to_remove":["Authorization"]`,
		"Cluster=a RateLimiting=true":            `{"generic_key":{"descriptor_value":"r"}}`,
	} {
		table := parseRoute(t, attributes)
		tree := encode.Encoder{}.Tree(table.Config)
		if got := string(emit.CompactJSON(&tree)); !strings.Contains(got, want) || len(table.Diagnostics) > 0 {
			t.Errorf("%s: got %s with %v", attributes, got, table.Diagnostics)
		}
	}
}

func TestWhatGatekeeperDropsInSilenceIsReported(t *testing.T) {
	for attributes, want := range map[string]string{
		"Timeout=1s":                       "this route needs one of Cluster",
		"Cluster=a RedirectStatusCode=301": "Cluster and RedirectStatusCode cannot be set together",
		"Cluster=a Timeout=soon":           "Timeout must be a duration",
		"Cluster=a NumRetries=3":           "NumRetries does nothing without RetryOn",
		"Cluster=a Cluster=b":              "Cluster is set twice",
	} {
		found := parseRoute(t, attributes).Diagnostics
		if len(found) != 1 || !strings.HasPrefix(found[0].Message, want) {
			t.Errorf("%s: got %+v, want %q", attributes, found, want)
		}
	}
}
