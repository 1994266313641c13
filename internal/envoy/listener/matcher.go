package listener

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	xdscore "github.com/cncf/xds/go/xds/core/v3"
	xdsmatcher "github.com/cncf/xds/go/xds/type/matcher/v3"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// matcher is a filter_chain_matcher: a tree whose actions name chains.
type matcher struct {
	root *xdsmatcher.Matcher
	// tests compiles the string matchers, and has the typed configs.
	tests *router.Table
	// keepsMatching is set if any branch has keep_matching. Envoy leaves that one empty, and all that
	// it builds later, in an order of its own. A connection that takes an empty one crashes it.
	keepsMatching bool
}

func newMatcher(config *resource.Listener) *matcher {
	whole := config.Whole()
	m := &matcher{root: whole.Config.GetFilterChainMatcher(), tests: router.New(&ir.Table{Origins: whole.Index})}
	m.keepsMatching = whole.At().Node.Get("filter_chain_matcher").Holds(func(n *source.Node) bool {
		return n.Get("keep_matching").True()
	})
	return m
}

// addMatcher adds the values that a matcher seems to ask for. They serve to find connections
// for its chains, and prove nothing.
func (m *mentions) addMatcher(tree *matcher) {
	var texts []string
	for branches := range origin.Each[*xdsmatcher.Matcher_MatcherTree_MatchMap](tree.tests.Index) {
		texts = append(texts, slices.Sorted(maps.Keys(branches.GetMap()))...)
	}
	for test := range origin.Each[*xdsmatcher.StringMatcher](tree.tests.Index) {
		texts = append(texts, test.GetExact()+test.GetPrefix()+test.GetSuffix()+test.GetContains())
	}
	for _, text := range texts {
		if port, isNumber := router.ParseNumber(text, 16); isNumber {
			m.ports = append(m.ports, uint32(port))
		} else if strings.HasPrefix(text, ".") {
			m.names = append(m.names, "*"+text)
		} else if strings.Contains(text, ".") {
			m.names = append(m.names, text)
		}
	}
	for ranges := range origin.Each[*xdsmatcher.IPMatcher_IPRangeMatcher](tree.tests.Index) {
		m.clients = append(m.clients, RangesOf(ranges.GetRanges())...)
	}
}

// HasMatcher reports whether a filter_chain_matcher chooses, in place of the chains' own matches.
func (l *Listener) HasMatcher() bool { return l.matcher != nil }

func (l *Listener) chooseByMatcher(seen *inspected) Choice {
	w := walk{matcher: l.matcher, seen: seen}
	name, found := w.node(l.matcher.root)
	switch {
	case w.unsure != "":
		return Choice{Unsure: w.unsure}
	case w.crashes:
		return Choice{Crashes: true}
	case w.tookBranch && w.keepsMatching:
		return Choice{Unsure: "whether Envoy crashes, since the filter_chain_matcher has keep_matching"}
	case !found:
		return Choice{Chain: l.fallback()}
	}
	return Choice{Chain: l.Named(name)}
}

// Named returns the chain that a matcher's action names, or nil.
func (l *Listener) Named(name string) *Chain {
	for _, c := range l.Chains {
		if c.Position != resource.DefaultChain && c.Config.GetName() == name {
			return c
		}
	}
	return nil
}

// walk is one connection's way through a matcher.
type walk struct {
	*matcher
	seen *inspected
	// unsure is the first thing on the way that could not be evaluated.
	unsure              string
	tookBranch, crashes bool
}

func (w *walk) doubt(what string) { w.unsure = cmp.Or(w.unsure, what) }

func (w *walk) node(m *xdsmatcher.Matcher) (name string, found bool) {
	for _, field := range m.GetMatcherList().GetMatchers() {
		if !w.holds(field.GetPredicate()) {
			continue
		}
		if name, found = w.onMatch(field.GetOnMatch()); found {
			return name, true
		}
	}
	for _, on := range w.branches(m.GetMatcherTree()) {
		if name, found = w.onMatch(on); found {
			return name, true
		}
	}
	return w.onMatch(m.GetOnNoMatch())
}

func (w *walk) onMatch(on *xdsmatcher.Matcher_OnMatch) (name string, found bool) {
	if on == nil {
		return "", false
	}
	w.tookBranch = true
	if on.GetKeepMatching() {
		w.crashes = true
		return "", true
	}
	if on.GetMatcher() != nil {
		return w.node(on.GetMatcher())
	}
	action, isName := w.tests.Index.Unpack(on.GetAction().GetTypedConfig()).(*wrapperspb.StringValue)
	if !isName {
		w.doubt("the action " + phrase.Quote(on.GetAction().GetName()) + " of the filter_chain_matcher")
	}
	return action.GetValue(), true
}

// branches returns those of a tree that fit the connection, the closest first.
func (w *walk) branches(tree *xdsmatcher.Matcher_MatcherTree) (fitting []*xdsmatcher.Matcher_OnMatch) {
	if tree == nil {
		return nil
	}
	value := w.input(tree.GetInput())
	if custom := tree.GetCustomMatch(); custom != nil {
		return w.byAddress(custom, value)
	}
	// An input that is absent is not an empty text, so even the key "" does not fit it.
	if value == "" {
		return nil
	}
	if on := tree.GetExactMatchMap().GetMap()[value]; on != nil {
		return append(fitting, on)
	}
	prefixes := tree.GetPrefixMatchMap().GetMap()
	// Of the prefixes of one text, the longer comes later in the alphabet.
	for _, prefix := range slices.Backward(slices.Sorted(maps.Keys(prefixes))) {
		if strings.HasPrefix(value, prefix) {
			fitting = append(fitting, prefixes[prefix])
		}
	}
	return fitting
}

func (w *walk) byAddress(custom *xdscore.TypedExtensionConfig, value string) (fitting []*xdsmatcher.Matcher_OnMatch) {
	config, isByAddress := w.tests.Index.Unpack(custom.GetTypedConfig()).(*xdsmatcher.IPMatcher)
	if !isByAddress {
		w.doubt("the custom matcher " + phrase.Quote(custom.GetName()))
	}
	address, _ := netip.ParseAddr(value) // What is no address is in no range.
	length := func(m *xdsmatcher.IPMatcher_IPRangeMatcher) int { return RangesOf(m.GetRanges()).Longest(address) }
	sorted := slices.Clone(config.GetRangeMatchers())
	slices.SortStableFunc(sorted, func(a, b *xdsmatcher.IPMatcher_IPRangeMatcher) int { return length(b) - length(a) })
	for _, m := range sorted {
		if length(m) != noMatch && (len(fitting) == 0 || !m.GetExclusive()) {
			fitting = append(fitting, m.GetOnMatch())
		}
	}
	return fitting
}

func (w *walk) holds(p *xdsmatcher.Matcher_MatcherList_Predicate) bool {
	fails := func(part *xdsmatcher.Matcher_MatcherList_Predicate) bool { return !w.holds(part) }
	switch {
	case p.GetNotMatcher() != nil:
		return fails(p.GetNotMatcher())
	case p.GetOrMatcher() != nil:
		return slices.ContainsFunc(p.GetOrMatcher().GetPredicate(), w.holds)
	case p.GetAndMatcher() != nil:
		return !slices.ContainsFunc(p.GetAndMatcher().GetPredicate(), fails)
	}
	single := p.GetSinglePredicate()
	test := w.tests.XDSStringTest(single.GetValueMatch())
	if single.GetValueMatch() == nil || test.Op == router.Undecidable {
		w.doubt("a custom matcher in the filter_chain_matcher")
	}
	value := w.input(single.GetInput())
	return value != "" && test.Passes(value)
}

// input returns a fact about the connection, or "" if it has none.
func (w *walk) input(config *xdscore.TypedExtensionConfig) string {
	typeName := w.tests.Index.TypeName(config.GetTypedConfig())
	switch strings.TrimPrefix(typeName, "envoy.extensions.matching.common_inputs.network.v3.") {
	case "ServerNameInput":
		return w.seen.SNI
	case "TransportProtocolInput":
		return w.seen.transport
	case "DestinationPortInput":
		if w.seen.Port == 0 {
			w.doubt("the port that the client connects to (give it in the host)")
		}
		return fmt.Sprint(w.seen.Port)
	case "SourceIPInput":
		if w.seen.ClientIsSample {
			w.doubt("the client's address (give it with --client)")
		}
		return w.seen.Client.String()
	}
	w.doubt("the input " + phrase.Quote(config.GetName()) + " of the filter_chain_matcher")
	return ""
}
