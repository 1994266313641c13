package request

import (
	"strings"
	"testing"
)

func TestFromJSON(t *testing.T) {
	r, err := FromJSON(`{"host": "a", "headers": {"x": ["1", "2"]}}` + "\n")
	if err != nil || r.Host != "a" || len(r.Headers["x"]) != 2 {
		t.Errorf("got %+v, %v", r, err)
	}
}

func TestErrorsArePlain(t *testing.T) {
	for text, want := range map[string]string{
		``:                "cut off",
		`{"host": "a"`:    "cut off",
		`{"host": 1}`:     `"host" in this request cannot be this number`,
		`{"hots": "a"}`:   `a request has no key "hots"`,
		`{"host": "a"} x`: "text after the request",
		`{host}`:          "not valid JSON, at character 2",
		`["a"]`:           "must be a JSON object",
	} {
		if _, err := FromJSON(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
