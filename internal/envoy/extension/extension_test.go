package extension

import (
	"cmp"
	"testing"

	"github.com/routec/routec/internal/message/types"
)

func TestEveryTypeExists(t *testing.T) {
	checked := 0
	for _, e := range extensions {
		if e.V2 == "" {
			continue
		}
		if types.Find(e.V2) == nil || types.Find(Successor(types.URLPrefix+e.V2)) == nil {
			t.Errorf("%s or its successor %s is not a known type", e.V2, e.V3)
		}
		checked++
	}
	if checked < 10 {
		t.Errorf("only %d extensions have types", checked)
	}
}

func TestCurrentName(t *testing.T) {
	for name, want := range map[string]string{
		"envoy.rate_limit": RateLimit,
		RateLimit:          RateLimit,
		"acme.auth":        "acme.auth",
		"":                 "",
	} {
		if got := CurrentName(name); got != want {
			t.Errorf("CurrentName(%q) = %q, want %q", name, got, want)
		}
	}
}

func TestEveryConfigIsAKnownType(t *testing.T) {
	if len(configs) < 35 {
		t.Fatalf("only %d filters are listed", len(configs))
	}
	for filter, c := range configs {
		for _, message := range []string{c.PerRoute, cmp.Or(c.Listener, c.PerRoute)} {
			if name := "envoy.extensions.filters.http." + filter + ".v3." + message; types.Find(name) == nil {
				t.Errorf("%s is not a known type", name)
			}
		}
	}
}
