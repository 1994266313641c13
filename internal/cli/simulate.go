package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/routec/routec/internal/cli/report"
	"github.com/routec/routec/simulate"
)

type simulateFlags struct {
	readFlags
	routes, format, requests, clientCert string
	headers, metadata                    []string
	random                               uint64
	explain                              bool
}

func (a *app) simulateCommand() *cobra.Command {
	var f simulateFlags
	cmd := &cobra.Command{
		Use:   "simulate METHOD HOST/PATH",
		Short: "Say where a request goes",
		Long: `Simulate shows the virtual host and route that take a request, and what the
upstream or the client then sees. The target may also be a full URL, which is
read as curl reads it. Without --random, weights and fractions show every
outcome with its share.

Without -c, it uses the file named in .routec.yaml, else the one route file in
this folder, else piped input.`,
		Example: `  routec simulate GET shop.example.com/api/orders
  routec simulate -c envoy.yaml POST https://shop.example.com/ -H 'x-beta: 1'
  routec simulate --explain GET shop.example.com/Cart
  routec simulate --requests requests.txt`,
		Args:              arguments(0, 2, "a method and host/path"),
		ValidArgsFunction: firstWord("GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS", "CONNECT"),
		RunE: func(cmd *cobra.Command, args []string) error {
			var random *uint64
			if cmd.Flags().Changed("random") {
				random = &f.random
			}
			return a.simulate(&f, args, random)
		},
	}
	f.register(cmd)
	cmd.Flags().StringVarP(&f.routes, "config-path", "c", "", "the route `file`, or - for standard input")
	choiceFlag(cmd, &f.format, "format", "output `format` (text by default, json with --requests)", "text", "json")
	cmd.Flags().StringArrayVarP(&f.headers, "header", "H", nil, "a request header as `'name: value'`, as in curl")
	cmd.Flags().Uint64Var(&f.random, "random", 0, "the `number` behind weights and fractions")
	cmd.Flags().BoolVar(&f.explain, "explain", false, "list each host and route passed over, and the condition that failed")
	cmd.Flags().StringVar(&f.requests, "requests", "", "answer the requests in this `file`, one a line")
	cmd.Flags().StringArrayVar(&f.metadata, "metadata", nil, "dynamic metadata as `namespace=JSON`, as a filter would set it")
	choiceFlag(cmd, &f.clientCert, "client-cert", "the `state` of the client's certificate", "presented", "validated")
	return cmd
}

func (a *app) simulate(f *simulateFlags, args []string, random *uint64) error {
	defaults := simulate.Request{Headers: map[string]simulate.Values{}, Random: random, ClientCert: f.clientCert}
	if err := f.describe(&defaults); err != nil {
		return err
	}
	if (len(args) == 0) == (f.requests == "") {
		return errors.New("simulate takes either a request, such as GET example.com/path, or --requests FILE")
	}
	if f.requests != "" {
		return a.simulateMany(f, defaults)
	}
	request, err := a.parseRequest(args, defaults)
	if err != nil {
		return err
	}
	c, err := a.chooser(&f.readFlags, f.routes)
	if err != nil {
		return err
	}
	table, settled := c.choose(request)
	if !settled {
		return a.whichTable(c.tables, "several tables could take this request")
	} else if err := a.refuseBroken(c.loaded, c.tables[table]); err != nil {
		return err
	}
	outcome := f.route(c.routers[table], request)
	if f.format != "json" {
		a.out.Outcome(outcome)
	} else if err := report.WriteJSON(a.out, outcome); err != nil {
		return &fileError{"write", "the output", err}
	}
	if outcome.Action == simulate.None || outcome.Action == simulate.Unknown {
		return No
	}
	return nil
}

func (f *simulateFlags) route(router *simulate.Router, r simulate.Request) simulate.Outcome {
	if f.explain {
		return router.Explain(r)
	}
	return router.Route(r)
}

// describe adds the headers and metadata that the flags give.
func (f *simulateFlags) describe(r *simulate.Request) error {
	for _, header := range f.headers {
		if err := addHeader(r, header); err != nil {
			return err
		}
	}
	for _, entry := range f.metadata {
		namespace, text, _ := strings.Cut(entry, "=")
		value := &structpb.Struct{}
		if value.UnmarshalJSON([]byte(text)) != nil {
			return fmt.Errorf(`--metadata takes a namespace, = and a JSON object, as in my.filter={"tier":"gold"}, not %q`, entry)
		}
		if r.Metadata == nil {
			r.Metadata = map[string]*structpb.Struct{}
		}
		r.Metadata[namespace] = value
	}
	return nil
}
