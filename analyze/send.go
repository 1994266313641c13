package analyze

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"maps"
	"math"
	"reflect"
	"slices"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/solve"
	"github.com/routec/routec/simulate"
)

// sender sends requests to both sides, over connections that lead to one way on each.
type sender struct {
	// ways has nil for a side on which the connections lead to no table.
	ways [2]*way
	// shown give the outcomes to show, and plain those to compare.
	shown, plain [2]*simulate.Router
	// connections is empty when the simulators take any connection to the ways.
	connections []connection
	// ordinary is what ordinaryRequests has returned.
	ordinary []simulate.Request
}

// connection is as much of one as a request must say.
type connection struct {
	listener, client, sni string
	isTLS                 bool
	// port is set where the host must name it, as in ":8080".
	port string
}

// someWay returns the old way, or else the new one.
func (s *sender) someWay() *way { return cmp.Or(s.ways[oldSide], s.ways[newSide]) }

// requestsFor yields requests that a client can send, and that may get to the router as a model has them.
func (s *sender) requestsFor(model *solve.Model) iter.Seq[simulate.Request] {
	return func(yield func(simulate.Request) bool) {
		wanted := sendable(model)
		if wanted == nil {
			return
		}
		for _, r := range s.inScope(*wanted) {
			for _, sent := range s.overConnections(s.beforeManager(r)) {
				if !yield(sent) {
					return
				}
			}
		}
	}
}

// ordinaryRequests returns some that go to the first routes of the tables, and some that may go to none.
func (s *sender) ordinaryRequests(ctx context.Context) []simulate.Request {
	const maxHosts, maxRoutes = 8, 12
	if s.ordinary != nil {
		return s.ordinary
	}
	solver := search{ctx: ctx}
	hosts := s.someWay().table.Hosts
	for _, h := range hosts[:min(len(hosts), maxHosts)] {
		for i := range min(len(h.Entries()), maxRoutes) {
			e := &h.Entries()[i]
			solver.left = quickBudget
			goal := solve.EntryGoal(h, solve.BaseRequest(h), e, solve.Conds(e, nil), solve.AssumeTheyHold)
			if result := solver.findExternal(goal); result.Status == solve.Found {
				s.ordinary = slices.AppendSeq(s.ordinary, s.requestsFor(result.Model))
			}
		}
	}
	for _, h := range hosts[:min(len(hosts), 1)] {
		// Where the host requires TLS, this is redirected.
		plain := solve.BaseRequest(h)
		useScheme("http")(plain)
		s.ordinary = slices.AppendSeq(s.ordinary, s.requestsFor(&solve.Model{Request: plain}))
	}
	lost := router.NewRequest("GET", "other.example.com", "/no/such/path", "http")
	s.ordinary = slices.AppendSeq(s.ordinary, s.requestsFor(&solve.Model{Request: lost}))
	return s.ordinary
}

func withHeader(r simulate.Request, name string, values ...string) simulate.Request {
	if name == router.Authority {
		r.Host = values[0]
		return r
	}
	r.Headers = maps.Clone(r.Headers)
	r.Headers[name] = values
	if len(values) == 0 {
		delete(r.Headers, name)
	}
	return r
}

// inScope returns a request with the headers of the ways' scope: where it has none, and in place of its own.
func (s *sender) inScope(r simulate.Request) []simulate.Request {
	added := r
	replaced := r
	for _, w := range s.ways {
		if w == nil || !w.manager.HasScopes() {
			continue
		}
		for _, line := range w.manager.HeadersFor(w.manager.Entrance.Scope.Key()) {
			if r.Headers[line.Name] == nil && line.Name != router.Authority {
				added = withHeader(added, line.Name, line.Value)
			}
			replaced = withHeader(replaced, line.Name, line.Value)
		}
	}
	if added.String() == replaced.String() {
		return []simulate.Request{added}
	}
	return []simulate.Request{replaced, added}
}

// beforeManager undoes what the manager does to the host, and makes a client internal as the manager wants.
func (s *sender) beforeManager(r simulate.Request) simulate.Request {
	m := s.someWay().manager
	r.Host = m.HostFor(r.Host)
	if m.IsAssumed || r.Headers[router.Internal] == nil {
		return r
	}
	r = withHeader(r, router.Internal)
	for _, w := range s.ways {
		if w == nil || len(w.manager.InternalRanges()) == 0 {
			continue
		}
		address := w.manager.InternalRanges().Sample().String()
		if w.manager.IsEdge() {
			r.Client = address
		} else if r.Headers[router.ForwardedFor] == nil {
			r = withHeader(r, router.ForwardedFor, address)
		}
	}
	return r
}

// overConnections returns a request once for each connection. Those of its own scheme come first.
func (s *sender) overConnections(r simulate.Request) (all []simulate.Request) {
	if len(s.connections) == 0 {
		return append(all, r)
	}
	var otherScheme []simulate.Request
	for _, c := range s.connections {
		if r.ClientCert != "" && !c.isTLS {
			continue
		}
		sent := r
		sent.Listener = c.listener
		sent.SNI = c.sni
		sent.Client = c.client
		if _, own := router.SplitPort(sent.Host); own == "" {
			sent.Host += c.port
		}
		if c.isTLS == (r.Scheme == "https") {
			all = append(all, sent)
			continue
		}
		// A proxy in front may have had a connection of the other kind.
		sent.Scheme = cmp.Or(phrase.If(c.isTLS, "https"), "http")
		if r.Headers[router.ForwardedProto] == nil {
			all = append(all, sent)
			sent = withHeader(sent, router.ForwardedProto, r.Scheme)
		}
		otherScheme = append(otherScheme, sent)
	}
	return append(all, otherScheme...)
}

// send runs a request through both simulators and lists what visibly differs.
func (s *sender) send(r simulate.Request) Change {
	change := Change{Request: r, Old: asItStood(s.plain[oldSide].Route(r)), New: asItStood(s.plain[newSide].Route(r))}
	change.Fields = differingFields(change.Old, change.New)
	if len(change.Fields) > 0 && r.Random != nil && s.haveSameOdds(r) {
		change.Fields = nil
	}
	return change
}

// isInTables reports whether the request of a change has got to the table of each way.
func (s *sender) isInTables(change Change) bool {
	for side, o := range []simulate.Outcome{change.Old, change.New} {
		e := s.ways[side].manager.Entrance
		if o.Table != s.ways[side].table.Config.GetName() || o.Status == 0 && o.Action == simulate.None {
			return false
		}
		if len(s.connections) > 0 && e.Scope != nil && o.Scope != e.Scope.Config.GetName() {
			return false
		}
	}
	return true
}

// haveSameOdds reports whether each outcome of a request is as likely on both sides. No client
// can choose the random value, so only the odds can be noticed.
func (s *sender) haveSameOdds(r simulate.Request) bool {
	r.Random = nil
	odds := map[string]float64{}
	for side, sign := range []float64{oldSide: 1, newSide: -1} {
		o := asItStood(s.plain[side].Route(r))
		if len(o.Outcomes) == 0 {
			odds[visible(o)] += sign
		}
		for _, possible := range o.Outcomes {
			odds[visible(possible)] += sign * possible.Share
		}
	}
	const noise = 1e-12
	return !slices.ContainsFunc(slices.Collect(maps.Values(odds)), func(v float64) bool { return math.Abs(v) > noise })
}

// visible returns a text that is equal for outcomes which no client or upstream could tell apart.
func visible(o simulate.Outcome) string {
	return fmt.Sprintf("%q %d %q %q %q %q %q",
		[]string{string(o.Action), o.Cluster, o.Host, o.Path, o.Location, o.Body}, o.Status,
		o.RequestHeaders, o.ResponseHeaders, o.RequestHeaderLines, o.ResponseHeaderLines, o.EnvoyHeaders)
}

// differingFields names what is known to differ between two outcomes.
func differingFields(a, b simulate.Outcome) (fields []string) {
	if a.Action == simulate.Unknown || b.Action == simulate.Unknown {
		return nil
	}
	compare := func(field string, same bool) {
		if !same {
			fields = append(fields, field)
		}
	}
	sameLines := func(a, b map[string][]string) bool { return maps.EqualFunc(a, b, slices.Equal) }
	compare("action", a.Action == b.Action)
	compare("cluster", a.Cluster == b.Cluster)
	compare("host", a.Host == b.Host)
	compare("path", a.Path == b.Path)
	compare("status", a.Status == b.Status)
	compare("location", a.Location == b.Location)
	compare("body", a.Body == b.Body)
	compare("request_headers",
		maps.Equal(a.RequestHeaders, b.RequestHeaders) && sameLines(a.RequestHeaderLines, b.RequestHeaderLines))
	compare("response_headers",
		maps.Equal(a.ResponseHeaders, b.ResponseHeaders) && sameLines(a.ResponseHeaderLines, b.ResponseHeaderLines))
	// Envoy's own headers mostly follow from the rest, so they count only where nothing else differs.
	if len(fields) == 0 {
		compare("envoy_headers", maps.Equal(ownHeaders(a, b), ownHeaders(b, a)))
	}
	return fields
}

// ownHeaders returns the EnvoyHeaders of an outcome. If its timeouts differ from another's, it
// leaves out the header that only repeats them.
func ownHeaders(o, other simulate.Outcome) map[string]string {
	if o.Timeout == other.Timeout && reflect.DeepEqual(o.Retry, other.Retry) {
		return o.EnvoyHeaders
	}
	headers := maps.Clone(o.EnvoyHeaders)
	delete(headers, router.ExpectedTimeout)
	return headers
}

// masked returns a change with its outcomes as they may be shown.
func (s *sender) masked(plain Change) Change {
	shown := plain
	shown.Old = asItStood(s.shown[oldSide].Route(plain.Request))
	shown.New = asItStood(s.shown[newSide].Route(plain.Request))
	requestHeaders := func(o simulate.Outcome) map[string]string { return o.RequestHeaders }
	responseHeaders := func(o simulate.Outcome) map[string]string { return o.ResponseHeaders }
	shown.Masked = slices.Concat(
		hiddenChanges(plain, shown, requestHeaders),
		hiddenChanges(plain, shown, responseHeaders),
	)
	slices.Sort(shown.Masked)
	return shown
}

// hiddenChanges names the headers that differ, but look the same once they are masked.
func hiddenChanges(plain, shown Change, headersOf func(simulate.Outcome) map[string]string) (names []string) {
	for name, value := range headersOf(shown.Old) {
		looksSame := value == headersOf(shown.New)[name]
		if looksSame && headersOf(plain.Old)[name] != headersOf(plain.New)[name] {
			names = append(names, name)
		}
	}
	return names
}
