package attribute

import (
	"testing"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

func compiled(t *testing.T, name, attributes string) (*Route, source.Doc) {
	t.Helper()
	text := `{"name": "` + name + `", "routeGroup": "g", "path": "/", "pathType": "prefix", "attributes": [` +
		attributes + `]}`
	file, _ := source.NewFile(name+".json", []byte(text))
	parsed, err := file.Parse()
	if err != nil {
		t.Fatal(err)
	}
	root, found := Check(parsed.Docs[0])
	if len(found) > 0 {
		t.Fatal(found)
	}
	doc := parsed.Docs[0].At(root)
	return Compile(doc), doc.At(root.Member("routeGroup"))
}

func TestARouteCanBeInSeveralTables(t *testing.T) {
	sound, group := compiled(t, "sound", `{"name": "Cluster", "value": "a"}`)
	broken, _ := compiled(t, "broken", ``)
	alone := Table(group, []string{"*"}, []*Route{sound})
	both := Table(group, []string{"a.example"}, []*Route{broken, sound})

	for _, table := range []*ir.Table{alone, both} {
		index := origin.Of(table)
		host := table.Config.GetVirtualHosts()[0]
		if index.Record(sound.Config).Parent.Msg != host {
			t.Error("a route's parent is not the host of its own table")
		}
		if got := index.Locate(sound.Config, "").File; got != "sound.json" {
			t.Errorf("the route is located in %s", got)
		}
		for _, r := range origin.Each[*routev3.RouteMatch](index) {
			if index.Record(r.Parent.Msg) != r.Parent {
				t.Error("a record's parent is not in its own index")
			}
		}
	}
	if origin.Of(alone).Damaged(alone.Config) || len(alone.Diagnostics) > 0 {
		t.Error("a mistake in one table shows in another")
	}
	if !origin.Of(both).Damaged(both.Config) || len(both.Diagnostics) != 1 {
		t.Errorf("the broken route gave %v", both.Diagnostics)
	}
}
