package attr_test

import (
	"fmt"
	"log"

	"github.com/routec/routec/attr"
)

func ExampleParse() {
	file, err := attr.Parse("routes.json", []byte(`[{
		"name": "people", "routeGroup": "public", "path": "/people", "pathType": "prefix",
		"attributes": [{"name": "Cluster", "value": "directory"}]
	}]`))
	if err != nil {
		log.Fatal(err)
	}
	table := file.Tables[0].Config
	route := table.GetVirtualHosts()[0].GetRoutes()[0]
	fmt.Println(table.GetName(), route.GetMatch().GetPrefix(), route.GetRoute().GetCluster())
	// Output: public /people directory
}
