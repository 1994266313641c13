package routetest

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/routec/routec/internal/envoy/router"
)

// The assertions on one value.
const (
	clusterName        = "cluster_name"
	virtualClusterName = "virtual_cluster_name"
	virtualHostName    = "virtual_host_name"
	pathRewrite        = "path_rewrite"
	hostRewrite        = "host_rewrite"
	pathRedirect       = "path_redirect"
	codeRedirect       = "code_redirect"
)

var (
	forwardAssertions = []string{clusterName, virtualClusterName, virtualHostName, pathRewrite, hostRewrite}
	replyAssertions   = []string{pathRedirect, codeRedirect}
	// valueAssertions are in the order in which the tool checks them.
	valueAssertions = slices.Concat(forwardAssertions, replyAssertions)
)

// observed is what the tool can see of one request.
type observed struct {
	host  *router.Host
	entry *router.Entry
	// Neither is set when no route matches.
	forwards, replies bool
	// objectPerRequest is set when Envoy makes a new route object for each request,
	// as it does for weights and for a cluster header.
	objectPerRequest bool

	// values has the actual value for each of valueAssertions.
	values            map[string]string
	request, response router.Headers

	// routeDependsOn names what routec would have to know to find the route, and
	// valueDependsOn the same for a single value.
	routeDependsOn string
	valueDependsOn map[string]string
}

func observe(t *router.Table, test *Test) *observed {
	r := test.request(t.Surroundings.Runtime)
	o := &observed{
		values:         map[string]string{codeRedirect: "0"},
		request:        r.Headers,
		valueDependsOn: map[string]string{},
	}
	addHeaders(&o.response, test.input.Member("additional_response_headers"))
	domain, certain := t.DomainFor(r)
	if domain == nil {
		return o
	}
	if !certain {
		o.routeDependsOn = "the domain " + domain.Written()
		return o
	}
	o.host = domain.Host
	if o.host.NeedsTLS(r) {
		o.reply(router.TLSRedirect(r))
		return o
	}
	e, unsure := o.host.Match(r)
	if unsure != nil {
		o.routeDependsOn = unsure.Why()
	} else if e != nil && e.Route != nil {
		o.entry = e
		o.applyRoute(r)
	}
	return o
}

func (o *observed) applyRoute(r *router.Request) {
	action := o.entry.Route.GetRoute()
	if why := o.host.Undecided(o.entry.Route); why != "" {
		if action == nil {
			o.routeDependsOn = why
			return
		}
		o.valueDependsOn[clusterName] = why
	}
	random, inHeader := router.RandomFromHeader(action.GetWeightedClusters(), r)
	if !inHeader {
		random = r.Random
	}
	weights, total := o.host.Table.Weights(action.GetWeightedClusters())
	x := router.NewExchange(o.host, o.entry, r, router.Pick(weights, total, random))
	if action != nil {
		o.objectPerRequest = action.GetCluster() == ""
		o.forward(x)
	} else {
		o.reply(x.Reply())
	}
	o.request = x.Request.Headers
	o.response = x.ChangeResponse(o.response)
}

func (o *observed) forward(x *router.Exchange) {
	o.forwards = true
	x.Forward()
	// Unlike Envoy, the tool looks the virtual cluster up after the rewrites.
	virtualCluster, unsure := o.host.VirtualCluster(&x.Request)
	if unsure != nil {
		o.valueDependsOn[virtualClusterName] = unsure.Why()
	}
	o.values[clusterName] = x.Cluster()
	o.values[virtualClusterName] = virtualCluster
	o.values[virtualHostName] = o.host.Config.GetName()
	o.values[pathRewrite] = x.Request.Headers.Value(router.Path)
	o.values[hostRewrite] = x.Request.Headers.Value(router.Authority)
}

func (o *observed) reply(reply router.Reply) {
	status := strconv.Itoa(reply.Status)
	o.replies = true
	o.values[pathRedirect] = reply.URL
	o.values[codeRedirect] = status
	o.response.Add(":status", status)
	if reply.Body != "" {
		o.response.Add("content-length", strconv.Itoa(len(reply.Body)))
		o.response.Add("content-type", "text/plain")
	}
}

// assertions returns those of valueAssertions that apply to what happened.
func (o *observed) assertions() []string {
	switch {
	case o.replies:
		return replyAssertions
	case o.forwards:
		return forwardAssertions
	}
	return nil
}

// describe says which route the request reached.
func (o *observed) describe() string {
	if o.routeDependsOn != "" {
		return "the route depends on " + o.routeDependsOn
	}
	if o.host == nil {
		return "no virtual host matches"
	}
	host := fmt.Sprintf("the virtual host %q", o.host.Config.GetName())
	switch {
	case o.entry != nil:
		return fmt.Sprintf("route %d of %s, at %s", o.entry.Index, host, locate(o.host.Table, o.entry.Route))
	case o.replies:
		return host + " requires TLS"
	}
	return "no route of " + host + " matches"
}
