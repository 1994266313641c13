package analyze

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"unicode/utf8"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/envoy/manager"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/solve"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/simulate"
)

// Witness is a route and a request that reaches it.
type Witness struct {
	VirtualHost *routev3.VirtualHost
	Route       *routev3.Route
	// Request is nil if none was found: the route is dead, or needs something
	// that a client cannot send, or the budget ran out.
	Request *simulate.Request
}

// Witnesses returns an ordinary-looking request for each route of a table. Each
// has been replayed in the simulator. Where it can, a request avoids every
// earlier route whatever its fraction.
func Witnesses(t *ir.Table) []Witness {
	found, _ := WitnessesContext(context.Background(), t) // That context never ends.
	return found
}

// WitnessesContext is Witnesses, but stops with ctx's error when that ends.
func WitnessesContext(ctx context.Context, t *ir.Table) (found []Witness, err error) {
	table := router.New(t)
	simulator := simulate.New(table.Shared())
	targets, requests := searchAll(ctx, table, func(s *search, target target) (*simulate.Request, bool) {
		return s.witness(target, simulator)
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for i, target := range targets {
		found = append(found, Witness{VirtualHost: target.host.Config, Route: target.route(), Request: requests[i]})
	}
	return found, nil
}

// WitnessFor is Witnesses for one route of a table. It returns nil if it finds no request, or if ctx ends.
func WitnessFor(ctx context.Context, t *ir.Table, route *routev3.Route) *simulate.Request {
	table := router.New(t)
	isWanted := func(e router.Entry) bool { return route != nil && e.Route == route }
	for _, host := range table.Hosts {
		if !slices.ContainsFunc(host.Entries(), isWanted) {
			continue
		}
		targets := targetsOf(host, frontsOf(table))
		i := slices.IndexFunc(targets, func(other target) bool { return other.route() == route })
		s := search{ctx: ctx, left: longBudget}
		request, _ := s.witness(targets[i], simulate.New(table.Shared()))
		return request
	}
	return nil
}

func (s *search) witness(t target, simulator *simulate.Router) (_ *simulate.Request, finished bool) {
	finished = true
	for _, assume := range []solve.Assumption{solve.AssumeTheyHold, solve.AssumeNothing} {
		for i := range t.entries {
			e := &t.entries[i]
			result := s.findExternal(t.goal(e, solve.Conds(e, nil), assume))
			if result.Status == solve.GaveUp {
				finished = false
			}
			if result.Status != solve.Found {
				continue
			}
			request := sendable(result.Model)
			if request != nil && reaches(asItStood(simulator.Route(*request)), t.host, e) {
				return request, true
			}
		}
	}
	return nil, finished
}

// findExternal prefers a request that is not internal. Envoy decides that by the
// client's address, so no client can ask for it.
func (s *search) findExternal(g solve.Goal) solve.Result {
	result := s.find(g)
	if isInternal(result) {
		if external := s.find(solve.External(g)); external.Status == solve.Found {
			return external
		}
	}
	return result
}

func isInternal(r solve.Result) bool {
	return r.Status == solve.Found && r.Model.Headers.Value(router.Internal) == "true"
}

// asItStood returns an outcome as it is if no filter chooses another route, and notes that one may.
func asItStood(o simulate.Outcome) simulate.Outcome {
	if o.UnlessRerouted == nil {
		return o
	}
	stood := *o.UnlessRerouted
	stood.Listener = o.Listener
	stood.FilterChain = o.FilterChain
	stood.Unknowns = append(slices.Clip(stood.Unknowns), o.Reason)
	return stood
}

// reaches reports whether an outcome is that of an entry, for certain.
func reaches(o simulate.Outcome, h *router.Host, e *router.Entry) bool {
	if e == nil || e.Route == nil {
		return o.Route == nil && o.Action != simulate.Unknown
	}
	if o.Route == nil || o.Route.Index != e.Index || o.VirtualHost != h.Config.GetName() {
		return false
	}
	if o.Action != simulate.Unknown {
		return true
	}
	// The route is reached if only its action is unknown, and not whether it matches.
	actionUnknown := h.Undecided(e.Route)
	return actionUnknown != "" && strings.HasSuffix(o.Reason, actionUnknown)
}

// sendable returns a model's request, or nil if no ordinary client could send it.
func sendable(m *solve.Model) *simulate.Request {
	h := m.Headers
	r := &simulate.Request{
		Method:  h.Value(router.Method),
		Host:    h.Value(router.Authority),
		Path:    h.Value(router.Path),
		Scheme:  h.Value(router.ForwardedProto),
		Headers: map[string]simulate.Values{},
		Random:  new(m.Random),
	}
	scheme := h.Value(router.Scheme)
	if !isUsualScheme(scheme) {
		return nil
	}
	// A client sets :scheme apart from x-forwarded-proto with HTTP/2, or with a full URL as its target.
	if !isUsualScheme(router.Lower(r.Scheme)) || router.Lower(r.Scheme) == scheme {
		r.Scheme = scheme
	} else {
		r.Scheme = router.Lower(r.Scheme)
		r.Headers[router.Scheme] = simulate.Values{scheme}
	}
	if m.CertPresented && m.CertValidated {
		r.ClientCert = "validated"
	} else if m.CertPresented {
		r.ClientCert = "presented"
	}
	for _, line := range h {
		if !utf8.ValidString(line.Value) {
			return nil
		}
		isScheme := line == router.Header{Name: router.ForwardedProto, Value: r.Scheme}
		if !strings.HasPrefix(line.Name, ":") && !isScheme {
			r.Headers[line.Name] = append(r.Headers[line.Name], line.Value)
		}
	}
	// CONNECT names a port. The replay shows whether the host still fits with one.
	if r.Method == http.MethodConnect {
		_, port := router.SplitPort(r.Host)
		if port == "" {
			r.Host += ":443"
		} else if !manager.IsHostAndPort(r.Host) {
			return nil
		}
	}
	if r.Validate() != nil || !passesCodec(r) {
		return nil
	}
	return r
}

// passesCodec reports whether Envoy's HTTP/1 parser accepts a request's method, host and path.
func passesCodec(r *simulate.Request) bool {
	// Envoy refuses QUERY unless it has a content type.
	if !router.IsKnownMethod(r.Method) || r.Method == "QUERY" {
		return false
	}
	// Only a full URL sets :scheme, and one with a port must have just that after its name.
	_, port := router.SplitPort(r.Host)
	if r.Headers[router.Scheme] != nil && port != "" && !manager.IsHostAndPort(r.Host) {
		return false
	}
	// An @ would be read as the end of a login.
	return source.IsASCII(r.Path) && manager.IsValidHost(r.Host) && !strings.Contains(r.Host, "@")
}

func isUsualScheme(scheme string) bool { return scheme == "http" || scheme == "https" }
