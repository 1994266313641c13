package v1_test

import (
	"fmt"
	"log"

	v1 "github.com/routec/routec/v1"
)

func ExampleParse() {
	file, err := v1.Parse("routes.json", []byte(`{"virtual_hosts": [{"name": "shop", "domains": ["*"], "routes": [
		{"prefix": "/", "cluster": "web", "timeout_ms": 250}
	]}]}`))
	if err != nil {
		log.Fatal(err)
	}
	action := file.Tables[0].Config.GetVirtualHosts()[0].GetRoutes()[0].GetRoute()
	fmt.Println(action.GetCluster(), action.GetTimeout().AsDuration())
	// Output: web 250ms
}
