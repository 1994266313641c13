package v2_test

import (
	"fmt"
	"log"

	v2 "github.com/routec/routec/v2"
)

func ExampleParse() {
	file, err := v2.Parse("routes.yaml", []byte(`
virtual_hosts:
- name: shop
  domains: ["*"]
  routes:
  - match: {regex: "/items/[0-9]+"}
    route: {cluster: web, host_rewrite: items.internal}
`))
	if err != nil {
		log.Fatal(err)
	}
	route := file.Tables[0].Config.GetVirtualHosts()[0].GetRoutes()[0]
	fmt.Println(route.GetMatch().GetSafeRegex().GetRegex(), route.GetRoute().GetHostRewriteLiteral())
	// Output: /items/[0-9]+ items.internal
}
