package simulate_test

import (
	"fmt"
	"log"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/simulate"
)

func ExampleRouter_Route() {
	file, err := compile.Load("routes.yaml", []byte(`
- match: {prefix: /api/, runtime_fraction: {default_value: {numerator: 25}}}
  route: {cluster: api-next, prefix_rewrite: /}
- match: {prefix: /api/}
  route: {cluster: api, prefix_rewrite: /}
`), compile.Options{})
	if err != nil {
		log.Fatal(err)
	}
	outcome := simulate.New(file.Tables[0]).Route(simulate.Request{
		Host: "shop.example.com",
		Path: "/api/orders",
	})
	for _, possible := range outcome.Outcomes {
		fmt.Println(possible.Share, possible.Cluster, possible.Path)
	}
	// Output:
	// 0.25 api-next /orders
	// 0.75 api /orders
}
