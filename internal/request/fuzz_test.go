package request

import (
	"encoding/json"
	"testing"
)

// FuzzRequest holds that a request which routec takes is read the same when it has been printed.
func FuzzRequest(f *testing.F) {
	f.Add(`{"method": "GET", "host": "a:1", "path": "/b?c", "headers": {"d": ["e", "f"]}, "random": 1,
		"metadata": {"g": {"h": [1]}}, "client": "::1", "sni": "a"}`)
	f.Fuzz(func(t *testing.T, text string) {
		r, err := FromJSON(text)
		if err != nil || r.Validate() != nil {
			return
		}
		printed, err := json.Marshal(r)
		if err != nil {
			t.Fatal(err)
		}
		if again, err := FromJSON(string(printed)); err != nil || again.String() != r.String() {
			t.Fatalf("%s is read as %s: %v", printed, again.String(), err)
		}
	})
}
