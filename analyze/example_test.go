package analyze_test

import (
	"context"
	"fmt"
	"log"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/compile"
	"github.com/routec/routec/ir"
)

func table(routes string) *ir.Table {
	options := compile.Options{Domains: []string{"shop.example.com"}}
	file, err := compile.Load("routes.yaml", []byte(routes), options)
	if err != nil {
		log.Fatal(err)
	}
	return file.Tables[0]
}

func ExampleDiff() {
	before := table("[{match: {prefix: /api}, route: {cluster: api}}]")
	after := table("[{match: {prefix: /api/}, route: {cluster: api}}]")
	for _, change := range analyze.Diff(before, after).Changes {
		fmt.Println(&change.Request, change.Old.Action, change.New.Action)
	}
	// Output: GET shop.example.com/api forward none
}

func ExampleReachability() {
	reach := analyze.Reachability(table(`
- {name: users, match: {safe_regex: {regex: "/users/[^/]+"}}, route: {cluster: users}}
- {name: me, match: {path: /users/me}, route: {cluster: accounts}}
`))
	for _, dead := range reach.Dead {
		fmt.Println(dead.Route.GetName(), "is", dead.Cause, "by", dead.Blockers[0].GetName())
	}
	// Output: me is shadowed by users
}

func ExampleWitnesses() {
	routes := table("[{match: {prefix: /api/, headers: [{name: x-beta}]}, route: {cluster: api}}]")
	for _, w := range analyze.Witnesses(routes) {
		fmt.Println(w.Request)
	}
	// Output: GET shop.example.com/api/ -H 'x-beta: x'
}

func ExampleWitnessFor() {
	routes := table("[{match: {path: /api/}, route: {cluster: a}}, {match: {prefix: /api/}, route: {cluster: b}}]")
	second := routes.Config.GetVirtualHosts()[0].GetRoutes()[1]
	fmt.Println(analyze.WitnessFor(context.Background(), routes, second))
	// Output: GET shop.example.com/api/x
}
