package rewrite

import (
	"slices"
	"testing"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

func TestWalkVisitsChildrenFirstAndNotesOnce(t *testing.T) {
	file, _ := source.NewFile("t.yaml", []byte(`
routes:
- name: first
  match: {prefix: /a}
- name: second
  match: {prefix: /b}
  typed_per_filter_config:
    f: {"@type": type.googleapis.com/envoy.config.route.v3.RouteMatch, prefix: /c}
`))
	parsed, err := file.Parse()
	if err != nil {
		t.Fatal(err)
	}
	r := New(&ir.Table{}, parsed.Docs[0])
	var visited []string
	r.Walk(r.Root, (&routev3.VirtualHost{}).ProtoReflect().Descriptor(), Steps{
		"envoy.config.route.v3.Route": func(*source.Node) { visited = append(visited, "route") },
		"envoy.config.route.v3.RouteMatch": func(n *source.Node) {
			visited = append(visited, r.Route.Member("name").Text+n.Member("prefix").Text)
			r.Note(n, "the same for each", "")
		},
	})
	if want := []string{"first/a", "route", "second/b", "second/c", "route"}; !slices.Equal(visited, want) {
		t.Errorf("visited %v, want %v", visited, want)
	}
	if changes := r.Table.Changes; len(changes) != 1 || len(changes[0].Related) != 2 {
		t.Errorf("want one note with two related places, got %+v", changes)
	}
}
