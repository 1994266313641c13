package origin_test

import (
	"slices"
	"testing"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
)

const text = `name: h
domains: [a.example, b.example]
routes:
- match: {prefix: /a}
  route: {cluster: a, prefixRewrite: /b}
- match: {prefix: /b, unknown: 1}
  route: {cluster: b}
`

func read(t *testing.T) (*routev3.VirtualHost, *origin.Index) {
	t.Helper()
	file, _ := source.NewFile("a.yaml", []byte(text))
	parsed, err := file.Parse()
	if err != nil {
		t.Fatal(err)
	}
	host := &routev3.VirtualHost{}
	index, _ := decode.Message(parsed.Docs[0], host, nil)
	return host, index
}

func TestPlaces(t *testing.T) {
	host, index := read(t)
	route := index.At(host.GetRoutes()[0])
	for _, c := range []struct {
		place               origin.Place
		location, name, raw string
	}{
		{index.At(host).Field("domains").Item(1), "a.yaml:2:22", "domains", "b.example"},
		{route.Field("route", "prefix_rewrite"), "a.yaml:5:23", "prefixRewrite", "/b"},
		{route.Field("route", "prefix_rewrite").Value(), "a.yaml:5:38", "prefixRewrite", "/b"},
		// What was not written is located at its parent.
		{route.Field("route", "timeout"), "a.yaml:5:3", "timeout", ""},
	} {
		got := []string{c.place.Location().String(), c.place.Name(), c.place.Raw()}
		if want := []string{c.location, c.name, c.raw}; !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestDamageSpreadsToParentsOnly(t *testing.T) {
	host, index := read(t)
	var got []bool
	for route := range origin.Each[*routev3.Route](index) {
		got = append(got, index.Damaged(route))
	}
	if !slices.Equal(got, []bool{false, true}) || !index.Damaged(host) {
		t.Errorf("damaged routes: %v; damaged host: %v", got, index.Damaged(host))
	}
}
