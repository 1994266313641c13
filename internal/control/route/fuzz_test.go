package route

import (
	"encoding/json"
	"slices"
	"testing"

	"github.com/routec/routec/ir"
)

// FuzzBody holds that a route which the API takes is taken again as the API shows it, and is the same.
func FuzzBody(f *testing.F) {
	f.Add([]byte(`{"name": "a", "ROUTEGROUP": "b", "path": "/", "pathType": "prefix", "createdAt": 1,
		"attributes": [{"name": " Timeout", "value": "1s"}, {"name": "Cluster", "value": null},]}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		body := ParseBody(data)
		r := body.Route()
		if slices.ContainsFunc(body.Findings, ir.Diagnostic.Blocks) {
			return
		}
		shown, _ := json.Marshal(r)
		again := ParseBody(shown)
		if !Equal(again.Route(), r) || slices.ContainsFunc(again.Findings, ir.Diagnostic.Blocks) {
			t.Fatalf("%s is read differently: %v", shown, again.Findings)
		}
	})
}
