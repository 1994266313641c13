package listener

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	listenerv3 "github.com/envoyproxy/go-control-plane/envoy/config/listener/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/envoy/router"
)

// Chain is one filter chain of a listener.
type Chain struct {
	Config *listenerv3.FilterChain
	// Position is as for resource.Chain.
	Position int

	match                  *listenerv3.FilterChainMatch
	locals, peers, clients Ranges
	names                  []string
	// isUnreadable is set when the match has a placeholder or a mistake.
	isUnreadable bool
}

func (l *Listener) addChain(config *listenerv3.FilterChain, position int) {
	match := config.GetFilterChainMatch()
	c := &Chain{
		Config:   config,
		Position: position,
		match:    match,
		locals:   RangesOf(match.GetPrefixRanges()),
		peers:    RangesOf(match.GetDirectSourcePrefixRanges()),
		clients:  RangesOf(match.GetSourcePrefixRanges()),
	}
	for _, name := range match.GetServerNames() {
		c.names = append(c.names, router.Lower(name))
	}
	cidrs := slices.Concat(match.GetPrefixRanges(), match.GetDirectSourcePrefixRanges(), match.GetSourcePrefixRanges())
	c.isUnreadable = l.Index.Damaged(match) || len(RangesOf(cidrs)) < len(cidrs)
	if r := l.Index.Record(match); r != nil && l.Index.HoldsPlaceholder(r.Node) {
		c.isUnreadable = true
	}
	l.Chains = append(l.Chains, c)
	l.asked.add(c)
}

// Name returns the chain's own, or else its position.
func (c *Chain) Name() string {
	if c.Position == resource.DefaultChain {
		return cmp.Or(c.Config.GetName(), "default")
	}
	return cmp.Or(c.Config.GetName(), fmt.Sprint(c.Position))
}

// String names the chain for a message.
func (c *Chain) String() string {
	switch {
	case c.Config.GetName() != "":
		return "filter chain " + phrase.Quote(c.Config.GetName())
	case c.Position == resource.DefaultChain:
		return "the default filter chain"
	}
	return fmt.Sprint("filter chain ", c.Position)
}

// The ranks of a chain for one criterion. A match that is more specific has a higher one.
const (
	noMatch = -1
	anyone  = 0
)

func rankOf(isAsked, matches bool) int {
	switch {
	case !isAsked:
		return anyone
	case matches:
		return 1
	}
	return noMatch
}

func (r Ranges) rank(address netip.Addr) int {
	if len(r) == 0 {
		return anyone
	}
	return r.Longest(address)
}

// criterion is one field of a filter_chain_match.
type criterion struct {
	field string
	rank  func(*Chain, *inspected) int
	// ranges is set for a field that holds ranges of addresses.
	ranges func(*Chain) Ranges
}

func byRanges(field string, ranges func(*Chain) Ranges, address func(*inspected) netip.Addr) criterion {
	rank := func(c *Chain, seen *inspected) int { return ranges(c).rank(address(seen)) }
	return criterion{field: field, rank: rank, ranges: ranges}
}

// criteria are in the order in which Envoy applies them.
var criteria = []criterion{
	{field: "destination_port", rank: func(c *Chain, seen *inspected) int {
		port := c.match.GetDestinationPort().GetValue()
		return rankOf(port != 0, port == seen.Port)
	}},
	byRanges("prefix_ranges",
		func(c *Chain) Ranges { return c.locals }, func(seen *inspected) netip.Addr { return seen.Local }),
	{field: "server_names", rank: (*Chain).rankByName},
	{field: "transport_protocol", rank: func(c *Chain, seen *inspected) int {
		transport := c.match.GetTransportProtocol()
		return rankOf(transport != "", transport == seen.transport)
	}},
	{field: "application_protocols", rank: (*Chain).rankByProtocol},
	byRanges("direct_source_prefix_ranges",
		func(c *Chain) Ranges { return c.peers }, func(seen *inspected) netip.Addr { return seen.Peer }),
	{field: "source_type", rank: func(c *Chain, seen *inspected) int {
		kind := c.match.GetSourceType()
		wantsLocal := kind == listenerv3.FilterChainMatch_SAME_IP_OR_LOOPBACK
		return rankOf(kind != listenerv3.FilterChainMatch_ANY, wantsLocal == seen.isLocal())
	}},
	byRanges("source_prefix_ranges",
		func(c *Chain) Ranges { return c.clients }, func(seen *inspected) netip.Addr { return seen.Client }),
	{field: "source_ports", rank: func(c *Chain, seen *inspected) int {
		ports := c.match.GetSourcePorts()
		return rankOf(len(ports) > 0, slices.Contains(ports, seen.SourcePort))
	}},
}

func (c Connection) isLocal() bool { return Loopback.Contain(c.Client) || c.Client == c.Local }

// rankByName prefers the name itself, and then the longest wildcard.
func (c *Chain) rankByName(seen *inspected) int {
	rank := rankOf(len(c.names) > 0, false)
	for _, name := range c.names {
		suffix, isWildcard := strings.CutPrefix(name, "*")
		switch {
		case name == seen.SNI:
			return len(name) + 1
		case isWildcard && len(seen.SNI) > len(suffix) && strings.HasSuffix(seen.SNI, suffix):
			rank = max(rank, len(suffix))
		}
	}
	return rank
}

// rankByProtocol prefers the protocol that the client offers first.
func (c *Chain) rankByProtocol(seen *inspected) int {
	wanted := c.match.GetApplicationProtocols()
	if len(wanted) == 0 {
		return anyone
	}
	offered := router.Tokens(seen.Protocols)
	for i, protocol := range offered {
		if slices.Contains(wanted, protocol) {
			return len(offered) - i
		}
	}
	return noMatch
}

// Choice is the chain that takes a connection.
type Choice struct {
	// Chain is nil if none does, and Envoy closes the connection.
	Chain *Chain
	// Unsure says what keeps the choice from being known. Any chain may then be the one.
	Unsure string
	// Crashes is set, without a chain, if Envoy crashes on the connection.
	Crashes bool
}

// Choose picks the chain for a connection.
func (l *Listener) Choose(c Connection) Choice { return l.Explain(c, nil) }

// Explain is Choose, and tells passOver, unless that is nil, why each other chain lost.
func (l *Listener) Explain(c Connection, passOver func(chain *Chain, reason string)) Choice {
	seen := l.inspect(c)
	if l.matcher != nil {
		return l.chooseByMatcher(&seen)
	}
	if l.asked.isUnreadable {
		return Choice{Unsure: "a placeholder or a mistake in a filter_chain_match"}
	}
	if len(l.Chains) == 1 && l.Chains[0].match == nil {
		return Choice{Chain: l.Chains[0]}
	}
	left := l.Chains
	if l.fallback() != nil {
		left = left[:len(left)-1]
	}
	// Each criterion keeps only its best chains. Envoy never goes back to the others.
	for _, criterion := range criteria {
		best := anyone
		for _, chain := range left {
			best = max(best, criterion.rank(chain, &seen))
		}
		var kept []*Chain
		for _, chain := range left {
			if rank := criterion.rank(chain, &seen); rank == best {
				kept = append(kept, chain)
			} else if passOver != nil {
				passOver(chain, whyPassedOver(criterion.field, rank))
			}
		}
		if isTossUp(kept, criterion.ranges) {
			return Choice{Unsure: "whether Envoy prefers a /0 in " + criterion.field +
				" to a chain without that field, which differs from start to start"}
		}
		left = kept
	}
	if len(left) == 0 {
		return Choice{Chain: l.fallback()}
	}
	return Choice{Chain: left[0]}
}

// isTossUp reports whether, of some chains that rank alike by a field, only some have ranges in it. Envoy
// enters the others under /0 too, and keeps whichever its hash table gives first.
func isTossUp(chains []*Chain, rangesOf func(*Chain) Ranges) bool {
	hasRanges := func(c *Chain) bool { return len(rangesOf(c)) > 0 }
	hasNone := func(c *Chain) bool { return !hasRanges(c) }
	return rangesOf != nil && slices.ContainsFunc(chains, hasRanges) && slices.ContainsFunc(chains, hasNone)
}

func whyPassedOver(field string, rank int) string {
	if rank == noMatch {
		return "the connection does not match its " + field
	}
	return "another chain has a closer match by " + field
}

func (l *Listener) fallback() *Chain {
	if last := l.Chains[len(l.Chains)-1]; last.Position == resource.DefaultChain {
		return last
	}
	return nil
}
