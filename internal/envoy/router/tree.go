package router

import (
	"cmp"
	"maps"
	"slices"

	xdscore "github.com/cncf/xds/go/xds/core/v3"
	xdsmatcher "github.com/cncf/xds/go/xds/type/matcher/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	matcherv3 "github.com/envoyproxy/go-control-plane/envoy/type/matcher/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/base/phrase"
)

// A matcher tree tries its branches in order and goes on when one ends in no
// match. That is the same as a list of entries, one for each path to an action.

// mostWays bounds how far and, or and not may multiply the paths to one action.
const mostWays = 256

// ways is a condition in disjunctive form: any one of the lists must hold.
type ways [][]Cond

type flattener struct {
	*Table
	entries []Entry
	routes  int
}

func flattenTree(t *Table, tree *xdsmatcher.Matcher) []Entry {
	f := flattener{Table: t}
	f.matcher(tree, ways{nil})
	return f.entries
}

func unknown(what string, m proto.Message) ways { return ways{{{On: OnUnknown, Name: what, Msg: m}}} }

func both(a, b ways, m proto.Message) (product ways) {
	if len(a)*len(b) > mostWays {
		return unknown("a matcher tree with too many combinations", m)
	}
	for _, first := range a {
		for _, second := range b {
			product = append(product, slices.Concat(first, second))
		}
	}
	return product
}

func (f *flattener) matcher(m *xdsmatcher.Matcher, so ways) {
	for _, field := range m.GetMatcherList().GetMatchers() {
		f.onMatch(field.GetOnMatch(), both(so, f.predicate(field.GetPredicate(), false), field))
	}
	if tree := m.GetMatcherTree(); tree != nil {
		f.tree(tree, so)
	}
	f.onMatch(m.GetOnNoMatch(), so)
}

func (f *flattener) tree(tree *xdsmatcher.Matcher_MatcherTree, so ways) {
	op, branches := Exact, tree.GetExactMatchMap().GetMap()
	if tree.GetPrefixMatchMap() != nil {
		op, branches = Prefix, tree.GetPrefixMatchMap().GetMap()
	}
	if custom := tree.GetCustomMatch(); custom != nil {
		f.deadEnd(both(so, unknown("the custom matcher "+phrase.Quote(custom.GetName()), custom), tree))
	}
	// The longest prefix is tried first.
	for _, key := range slices.SortedFunc(maps.Keys(branches), func(a, b string) int {
		if op == Exact {
			return cmp.Compare(a, b)
		}
		return cmp.Or(len(b)-len(a), cmp.Compare(a, b))
	}) {
		f.onMatch(branches[key], both(so, f.input(tree.GetInput(), textTest(op, key, false), false, branches[key]), tree))
	}
}

func (f *flattener) input(input *xdscore.TypedExtensionConfig, test Test, negated bool, at proto.Message) ways {
	header, ok := f.Index.Unpack(input.GetTypedConfig()).(*matcherv3.HttpRequestHeaderMatchInput)
	if !ok {
		return unknown("the matcher input "+phrase.Quote(input.GetName()), input)
	}
	return ways{{{On: OnJoined, Name: HeaderName(header.GetHeaderName()), Test: test, Invert: negated, IfMissing: negated, Msg: at}}}
}

func (f *flattener) predicate(p *xdsmatcher.Matcher_MatcherList_Predicate, negated bool) (result ways) {
	if single := p.GetSinglePredicate(); single != nil {
		value := single.GetValueMatch()
		if value == nil {
			return unknown("the custom matcher "+phrase.Quote(single.GetCustomMatch().GetName()), single)
		}
		return f.input(single.GetInput(), f.stringTest(value, value.GetSafeRegex().GetRegex(), value.GetCustom() != nil), negated, single)
	}
	if inner := p.GetNotMatcher(); inner != nil {
		return f.predicate(inner, !negated)
	}
	all := (p.GetAndMatcher() != nil) != negated
	if all {
		result = ways{nil}
	}
	for _, part := range slices.Concat(p.GetAndMatcher().GetPredicate(), p.GetOrMatcher().GetPredicate()) {
		if all {
			result = both(result, f.predicate(part, negated), p)
		} else {
			result = append(result, f.predicate(part, negated)...)
		}
	}
	return result
}

func (f *flattener) onMatch(on *xdsmatcher.Matcher_OnMatch, so ways) {
	if on.GetMatcher() != nil {
		f.matcher(on.GetMatcher(), so)
		return
	}
	var routes []*routev3.Route
	switch action := f.Index.Unpack(on.GetAction().GetTypedConfig()).(type) {
	case *routev3.Route:
		routes = append(routes, action)
	case *routev3.RouteList:
		routes = action.GetRoutes()
	default:
		if on == nil {
			return
		}
		so = both(so, unknown("a custom action", on), on)
	}
	for _, route := range routes {
		for _, way := range so {
			f.entries = append(f.entries, f.entry(route, f.routes, way))
		}
		f.routes++
	}
	// Once an action is chosen, no other branch is tried.
	f.deadEnd(so)
}

func (f *flattener) deadEnd(so ways) {
	for _, way := range so {
		f.entries = append(f.entries, Entry{Conds: way, Index: -1})
	}
}
