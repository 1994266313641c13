package v3_test

import (
	"fmt"
	"log"

	v3 "github.com/routec/routec/v3"
)

func ExampleParse() {
	file, err := v3.Parse("routes.yaml", []byte(`
virtual_hosts:
- name: shop
  domains: ["*"]
  routes:
  - match: {prefix: /}
    route: {clustr: web}
`))
	if err != nil {
		log.Fatal(err)
	}
	for _, d := range file.Tables[0].Diagnostics {
		fmt.Printf("%s: %s; %s\n", d.Location, d.Message, d.Help)
	}
	// Output: routes.yaml:7:13: route has no field "clustr"; did you mean cluster?
}
