package simulate

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/listener"
	"github.com/routec/routec/internal/envoy/manager"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/ir"
)

// arrival is one connection that a request may come on, and the filter chain that takes it.
type arrival struct {
	connection listener.Connection
	// chain is nil if none takes it.
	chain *listener.Chain
	// unsure says what the choice of the chain depends on, if that cannot be evaluated.
	unsure string
	// isDiverted is set when Envoy would choose another chain.
	isDiverted bool
}

func (d *door) given(r *Request) listener.Given {
	given := listener.Given{TLS: r.isSecure(), SNI: router.Lower(r.SNI)}
	if given.TLS && r.SNI == "" {
		given.SNI = listener.DefaultSNI(r.host())
	}
	if r.Client != "" {
		given.Client, _ = netip.ParseAddr(r.Client) // Validate reports one that is no address.
	}
	port, isWritten := r.port()
	named := parsePort(r.Listener)
	isNamed := slices.Contains(d.ports, named)
	switch {
	case d.listener.TakesAnyDestination() && (isWritten || !isNamed):
		given.Port = port
	case isNamed:
		given.Port = named
	case slices.Contains(d.ports, port):
		given.Port = port
	case len(d.ports) > 0:
		given.Port = d.ports[0]
	}
	return given
}

// arrivals returns the ways in which a request may arrive. The most ordinary comes first.
func (d *door) arrivals(r *Request) (all []arrival) {
	for _, c := range d.listener.Possible(d.given(r), d.clientRanges()) {
		choice := d.listener.Choose(c)
		if d.isPassedOver {
			choice = listener.Choice{}
		}
		if choice.Unsure == "" {
			all = append(all, arrival{connection: c, chain: choice.Chain})
			continue
		}
		for _, chain := range append(slices.Clip(d.listener.Chains), nil) {
			all = append(all, arrival{connection: c, chain: chain, unsure: choice.Unsure})
		}
	}
	if d.isConfined {
		all = d.confine(all)
	}
	if r.Client == "" && r.claimsInternal() {
		all = prefer(all, d.isInternal)
	}
	return all
}

func (d *door) waysOf(a arrival) []*way {
	if a.chain == nil {
		return nil
	}
	return d.byChain[a.chain.Position]
}

// confine keeps the arrivals that lead to one of the door's tables. If none does, it diverts them.
func (d *door) confine(all []arrival) (confined []arrival) {
	if confined = keep(all, func(a arrival) bool { return d.waysOf(a) != nil }); len(confined) > 0 {
		return confined
	}
	hasTable := func(chain *listener.Chain) bool { return d.byChain[chain.Position] != nil }
	for _, chain := range keep(d.listener.Chains, hasTable) {
		for _, a := range all {
			a.chain = chain
			a.unsure = "the filter chain (select one with --sni or --client)"
			a.isDiverted = true
			confined = append(confined, a)
		}
	}
	return confined
}

func (d *door) isInternal(a arrival) bool {
	return slices.ContainsFunc(d.waysOf(a), func(w *way) bool {
		return w.manager().IsEdge() && w.manager().InternalRanges().Contain(a.connection.Client)
	})
}

// route returns the outcome of a request that comes to the door.
func (d *door) route(r *Request, explain bool) Outcome {
	arrivals := d.arrivals(r)
	o := openCases[arrival]{
		all:     arrivals,
		outcome: func(a arrival) Outcome { return d.enter(r, a, explain) },
		label:   func(a arrival) string { return a.label(arrivals) },
		dependsOn: func(a arrival) string {
			return cmp.Or(a.unsure, phrase.And(listener.Open(arrivals[0].connection, a.connection)))
		},
	}.agree()
	o.Listener = d.listener.Name
	return o
}

// label tells an arrival from some others.
func (a arrival) label(others []arrival) string {
	var parts []string
	if slices.ContainsFunc(others, func(other arrival) bool { return other.chain != a.chain }) {
		parts = append(parts, "no filter chain")
		if a.chain != nil {
			parts[0] = a.chain.String()
		}
	}
	if slices.ContainsFunc(others, func(other arrival) bool { return other.connection.Client != a.connection.Client }) {
		parts = append(parts, "a client such as "+a.connection.Client.String())
	}
	return cmp.Or(strings.Join(parts, ", for "), "another connection")
}

// enter returns the outcome of a request that arrives in one way.
func (d *door) enter(r *Request, a arrival, explain bool) (o Outcome) {
	switch ways := d.waysOf(a); {
	case a.chain == nil:
		o = d.closed(a.connection)
	case len(ways) == 0:
		o = Outcome{Action: Unknown, Reason: d.whyBlind(a.chain)}
	default:
		o = d.travel(r, a, explain)
	}
	if a.chain != nil && len(d.listener.Chains) > 1 {
		o.FilterChain = a.chain.Name()
	}
	if a.isDiverted {
		o.Notes = append(o.Notes, "Envoy gives such a connection to this table only if it matches "+a.chain.String())
	}
	if explain {
		o.Explanation = append(d.explainChains(a), o.Explanation...)
	}
	return o
}

func (d *door) closed(c listener.Connection) Outcome {
	if d.isPassedOver {
		return Outcome{Action: None, Reason: "an earlier listener has the same name, so Envoy does not open this one"}
	}
	if d.listener.Choose(c).Crashes {
		return Outcome{Action: None, Reason: "Envoy crashes, since the connection takes a branch with keep_matching"}
	}
	o := Outcome{Action: None, Reason: "no filter chain takes the connection, so Envoy closes it"}
	asksName := slices.ContainsFunc(d.listener.Chains, func(chain *listener.Chain) bool {
		return len(chain.Config.GetFilterChainMatch().GetServerNames()) > 0
	})
	switch {
	case asksName && !d.listener.InspectsTLS():
		o.Notes = []string{"server_names never match, since the listener has no TLS inspector in listener_filters"}
	case asksName && !c.TLS:
		o.Notes = []string{"server_names match only over TLS; write https://, or give --sni"}
	case asksName:
		o.Notes = []string{"the server name is " + phrase.Quote(c.SNI) + "; --sni gives another"}
	}
	return o
}

// whyBlind says why a chain leads to no table.
func (d *door) whyBlind(chain *listener.Chain) string {
	filters := chain.Config.GetFilters()
	if len(filters) == 0 {
		return fmt.Sprintf("%s leads to no table that is in the files", chain)
	}
	last := filters[len(filters)-1]
	if strings.HasSuffix(d.listener.Index.TypeName(last.GetTypedConfig()), "HttpConnectionManager") {
		return fmt.Sprintf("the table of %s is not in the files", chain)
	}
	return fmt.Sprintf("%s hands the connection to %q, which routec does not follow", chain, last.GetName())
}

func (d *door) explainChains(a arrival) (steps []Step) {
	if a.isDiverted || a.unsure != "" {
		return nil
	}
	d.listener.Explain(a.connection, func(chain *listener.Chain, reason string) {
		steps = append(steps, Step{Stage: StageChain, Name: chain.Name(), Reason: reason})
	})
	if a.chain != nil && len(d.listener.Chains) > 1 {
		taken := Step{Stage: StageChain, Name: a.chain.Name(), Matched: true, Reason: "it takes the connection"}
		steps = append(steps, taken)
	}
	return steps
}

// tablesFor returns the tables that may route a request.
func (d *door) tablesFor(r *Request) (tables []*ir.Table) {
	for _, t := range d.trips(r) {
		if !slices.Contains(tables, t.source) {
			tables = append(tables, t.source)
		}
	}
	return tables
}

// trips returns a request as it stands before each table that may route it.
func (d *door) trips(r *Request) (all []*trip) {
	for _, a := range d.arrivals(r) {
		if d.waysOf(a) != nil {
			t := d.admit(r, a, false)
			all = append(all, t.inScope()...)
		}
	}
	return all
}

// serves is Router.Serves for one door.
func (d *door) serves(r *Request) (score int) {
	for _, t := range d.trips(r) {
		switch domain, _ := t.table.DomainFor(t.Request); {
		case domain == nil:
		case domain.Op == router.Anything:
			score = max(score, 1)
		default:
			score = 2
		}
	}
	return score
}

// admit takes a request through the connection manager of its chain.
func (d *door) admit(r *Request, a arrival, explain bool) *trip {
	ways := d.waysOf(a)
	t := &trip{way: ways[0], ways: ways, isConfined: d.isConfined, random: r.Random, explains: explain}
	t.manager = t.way.manager()
	t.table = t.way.table()
	t.Passage = &manager.Passage{Request: r.asSent(), Connection: a.connection, Listener: d.listener}
	t.sent = slices.Clone(t.Headers)
	// Envoy takes these from the scope that the request has as it was sent.
	if first := t.inScope(); len(first) > 0 {
		t.InternalOnly = first[0].table.Config.GetInternalOnlyHeaders()
	}
	if explain {
		t.OnChange = t.explainChange
	}
	t.refusal = t.manager.Admit(t.Passage)
	return t
}

// travel returns the outcome of a request whose chain has a table.
func (d *door) travel(r *Request, a arrival, explain bool) Outcome {
	t := d.admit(r, a, explain)
	o := t.throughScope()
	o.Notes = slices.Concat(o.Notes, t.Notes, t.manager.ConnectionNotes(a.connection, t.CertPresented))
	o.Unknowns = slices.Concat(o.Unknowns, t.unmodelled())
	o.Explanation = append(t.steps, o.Explanation...)
	return o.withDoubt()
}
