package project_test

import (
	"context"
	"fmt"
	"log"
	"os"

	clusterv3 "github.com/envoyproxy/go-control-plane/envoy/config/cluster/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/project"
	"github.com/routec/routec/simulate"
)

// The routes are in rds.yaml. The listener that merges slashes is in a file that names it.
func ExampleLoad() {
	options := project.Options{FS: os.DirFS("../examples/split")}
	p, err := project.Load(context.Background(), project.Paths("rds.yaml"), options)
	if err != nil {
		log.Fatal(err)
	}
	outcome := p.Router().Route(simulate.Request{Method: "GET", Host: "shop.example.com", Path: "//admin/users"})
	fmt.Println(outcome.Action, outcome.Status)
	// Output: respond 403
}

// An editor checks text that has not been saved, against the other files as they are.
func ExampleLint() {
	unsaved := project.Input{Name: "cds.yaml", Data: []byte(`resources:
- {"@type": type.googleapis.com/envoy.config.cluster.v3.Cluster, name: web}`)}
	var options project.LintOptions
	options.FS = os.DirFS("../examples/split")
	report, err := project.Lint(context.Background(), []project.Input{unsaved}, options)
	if err != nil {
		log.Fatal(err)
	}
	for _, file := range report.Files {
		for _, finding := range file.Findings {
			fmt.Println(finding)
		}
	}
	// Output:
	// rds.yaml:12:24: warning: there is no cluster "serach", so requests for it fail [missing-cluster]
}

// A control plane checks what it is about to send.
func ExampleFromMessages() {
	route := &routev3.Route{
		Match: &routev3.RouteMatch{PathSpecifier: &routev3.RouteMatch_Prefix{Prefix: "/"}},
		Action: &routev3.Route_Route{
			Route: &routev3.RouteAction{ClusterSpecifier: &routev3.RouteAction_Cluster{Cluster: "wbe"}},
		},
	}
	host := &routev3.VirtualHost{Name: "shop", Domains: []string{"*"}, Routes: []*routev3.Route{route}}
	ctx := context.Background()
	p, err := project.FromMessages(ctx, project.Messages{
		Tables:   []*routev3.RouteConfiguration{{Name: "shop", VirtualHosts: []*routev3.VirtualHost{host}}},
		Clusters: []*clusterv3.Cluster{{Name: "web"}},
	})
	if err != nil {
		log.Fatal(err)
	}
	findings, err := p.Lint(ctx)
	if err != nil {
		log.Fatal(err)
	}
	for _, finding := range findings {
		fmt.Println(finding.Location)
		fmt.Println(finding.Message)
	}
	// Output:
	// Tables[0]:virtual_hosts[0].routes[0].route.cluster
	// there is no cluster "wbe", so requests for it fail
}
