package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/routec/routec/project"
	"github.com/routec/routec/simulate"
)

type simulateFlags struct {
	readFlags
	routes     []string
	format     string
	requests   string
	clientCert string
	listener   string
	client     string
	sni        string
	headers    []string
	metadata   []string
	random     uint64
	explain    bool
}

func (a *app) simulateCommand() *cobra.Command {
	var f simulateFlags
	cmd := &cobra.Command{
		Use:   "simulate METHOD HOST/PATH",
		Short: "Show where a request goes",
		Long: `Simulate follows a request through the listener, the connection manager and the
filters to its route, and shows what the upstream or the client then sees. The
target may also be a full URL, which is read as curl reads it. Where weights or
fractions allow several outcomes, it shows each with its share of the traffic,
unless --random is given.

A file is read with those that it names, and those that name it. Without -c, it
uses the routes named in .routec.yaml, or else the one project in this folder,
or else piped input, or else the one project beneath this folder.`,
		Example: `  routec simulate GET shop.example.com/api/orders
  routec simulate -c envoy.yaml POST https://shop.example.com/ -H 'x-beta: 1'
  routec simulate --explain GET shop.example.com/Cart
  routec simulate --listener 8443 --client 10.0.0.7 GET https://shop.example.com/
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
	return cmd
}

func (f *simulateFlags) register(cmd *cobra.Command) {
	f.readFlags.register(cmd)
	f.registerProject(cmd, &f.routes)
	choiceFlag(cmd, &f.format, "format", "output `format` (text by default, json with --requests)", "text", "json")
	choiceFlag(cmd, &f.clientCert, "client-cert", "the `state` of the client's certificate", "presented", "validated")
	flags := cmd.Flags()
	flags.StringArrayVarP(&f.headers, "header", "H", nil, "a request header as `'name: value'`, as in curl")
	flags.Uint64Var(&f.random, "random", 0, "the random `number` that decides weights and fractions")
	flags.StringVar(&f.listener, "listener", "", "the `name` or port of the listener (by default, the host's port)")
	flags.StringVar(&f.client, "client", "", "the client's IP `address`")
	flags.StringVar(&f.sni, "sni", "", "the server `name` of a TLS connection (by default, the host of an https URL)")
	flags.BoolVar(&f.explain, "explain", false, "list each step to the route, and why others did not match")
	flags.StringVar(&f.requests, "requests", "", "simulate the requests in this `file`, one per line")
	flags.StringArrayVar(&f.metadata, "metadata", nil, "dynamic metadata as `namespace=JSON`, as a filter would set it")
}

func (a *app) simulate(f *simulateFlags, args []string, random *uint64) error {
	defaults, err := f.requestDefaults(random)
	if err != nil {
		return err
	}
	hasOne := len(args) > 0
	hasMany := f.requests != ""
	if hasOne == hasMany {
		return errors.New("simulate takes either a request, such as GET example.com/path, or --requests FILE")
	}
	if hasMany {
		return a.simulateMany(f, defaults)
	}
	request, err := a.parseRequest(args, defaults)
	if err != nil {
		return err
	}
	return a.simulateOne(f, request)
}

func (a *app) simulateOne(f *simulateFlags, request simulate.Request) error {
	p, err := a.loadRoutes(&f.readFlags, f.routes)
	if err != nil {
		return err
	}
	router := p.Router()
	tables, err := router.Tables(request)
	if err != nil {
		return err
	}
	if len(tables) == 0 {
		tables = p.Tables()
	}
	if err := a.refuseBroken(p, tables...); err != nil {
		return err
	}
	outcome := f.route(router, request)
	if f.format != "json" {
		a.out.Outcome(outcome)
	} else if err := printJSON(a, outcome); err != nil {
		return err
	}
	if outcome.Action == simulate.None || outcome.Action == simulate.Unknown {
		return No
	}
	return nil
}

func (f *simulateFlags) route(router *project.Router, r simulate.Request) simulate.Outcome {
	if f.explain {
		return router.Explain(r)
	}
	return router.Route(r)
}

// requestDefaults returns what the flags say about every request.
func (f *simulateFlags) requestDefaults(random *uint64) (simulate.Request, error) {
	r := simulate.Request{
		Headers:    map[string]simulate.Values{},
		Random:     random,
		ClientCert: f.clientCert,
		Listener:   f.listener,
		Client:     f.client,
		SNI:        f.sni,
	}
	for _, header := range f.headers {
		if err := addHeader(&r, header); err != nil {
			return r, err
		}
	}
	for _, entry := range f.metadata {
		namespace, text, _ := strings.Cut(entry, "=")
		value := &structpb.Struct{}
		if err := value.UnmarshalJSON([]byte(text)); err != nil {
			const example = `my.filter={"tier":"gold"}`
			return r, fmt.Errorf("--metadata takes a namespace, = and a JSON object, as in %s, not %q", example, entry)
		}
		if r.Metadata == nil {
			r.Metadata = map[string]*structpb.Struct{}
		}
		r.Metadata[namespace] = value
	}
	return r, nil
}
