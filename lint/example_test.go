package lint_test

import (
	"fmt"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/compile"
	"github.com/routec/routec/lint"
)

// A control plane checks the table that it has just built, before it serves it.
func ExampleTable() {
	route := func(prefix, cluster string) *routev3.Route {
		action := &routev3.RouteAction{ClusterSpecifier: &routev3.RouteAction_Cluster{Cluster: cluster}}
		return &routev3.Route{
			Match:  &routev3.RouteMatch{PathSpecifier: &routev3.RouteMatch_Prefix{Prefix: prefix}},
			Action: &routev3.Route_Route{Route: action},
		}
	}
	config := &routev3.RouteConfiguration{Name: "edge", VirtualHosts: []*routev3.VirtualHost{
		{
			Name:    "shop",
			Domains: []string{"*"},
			Routes:  []*routev3.Route{route("/", "web"), route("/api/", "api")},
		},
	}}
	for _, d := range lint.Table(compile.FromMessage(config, compile.Options{})) {
		fmt.Printf("%s: %s: %s\n", d.Location, d.Severity, d.Message)
	}
	// Output: edge:virtual_hosts[0].routes[1].match.prefix: warning: no request can reach this route
}
