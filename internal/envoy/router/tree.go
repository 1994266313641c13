package router

import (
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

// maxAlternatives bounds how far and, or and not may multiply the paths to one action.
const maxAlternatives = 256

// alternatives is a condition in disjunctive form: any one of the lists must hold.
type alternatives [][]Cond

// always is the condition that holds for every request.
func always() alternatives { return alternatives{nil} }

type flattener struct {
	*Table
	entries []Entry
	routes  int
}

func flattenTree(t *Table, tree *xdsmatcher.Matcher) []Entry {
	f := flattener{Table: t}
	f.matcher(tree, always())
	return f.entries
}

func unknown(what string, m proto.Message) alternatives {
	return alternatives{{{On: OnUnknown, Name: what, Msg: m}}}
}

func both(a, b alternatives, m proto.Message) (product alternatives) {
	if len(a)*len(b) > maxAlternatives {
		return unknown("a matcher tree with too many combinations", m)
	}
	for _, first := range a {
		for _, second := range b {
			product = append(product, slices.Concat(first, second))
		}
	}
	return product
}

// matcher adds the entries of a matcher. Here and below, guard is what must hold to get this far.
func (f *flattener) matcher(m *xdsmatcher.Matcher, guard alternatives) {
	for _, field := range m.GetMatcherList().GetMatchers() {
		predicate := f.predicate(field.GetPredicate(), false)
		f.onMatch(field.GetOnMatch(), both(guard, predicate, field))
	}
	if tree := m.GetMatcherTree(); tree != nil {
		f.tree(tree, guard)
	}
	f.onMatch(m.GetOnNoMatch(), guard)
}

func (f *flattener) tree(tree *xdsmatcher.Matcher_MatcherTree, guard alternatives) {
	op := Exact
	branches := tree.GetExactMatchMap().GetMap()
	if tree.GetPrefixMatchMap() != nil {
		op = Prefix
		branches = tree.GetPrefixMatchMap().GetMap()
	}
	if custom := tree.GetCustomMatch(); custom != nil {
		matches := unknown("the custom matcher "+phrase.Quote(custom.GetName()), custom)
		f.deadEnd(both(guard, matches, tree))
	}
	keys := slices.Sorted(maps.Keys(branches))
	if op == Prefix {
		// The longest prefix is tried first.
		slices.SortStableFunc(keys, func(a, b string) int { return len(b) - len(a) })
	}
	for _, key := range keys {
		matches := f.input(tree.GetInput(), f.textTest(op, key, false), false, branches[key])
		f.onMatch(branches[key], both(guard, matches, tree))
	}
}

func (f *flattener) input(input *xdscore.TypedExtensionConfig, test Test, negated bool, at proto.Message) alternatives {
	header, ok := f.Index.Unpack(input.GetTypedConfig()).(*matcherv3.HttpRequestHeaderMatchInput)
	if !ok {
		return unknown("the matcher input "+phrase.Quote(input.GetName()), input)
	}
	return alternatives{{{
		On:        OnJoined,
		Name:      HeaderName(header.GetHeaderName()),
		Test:      test,
		Invert:    negated,
		IfMissing: negated,
		Msg:       at,
	}}}
}

func (f *flattener) predicate(p *xdsmatcher.Matcher_MatcherList_Predicate, negated bool) (result alternatives) {
	if single := p.GetSinglePredicate(); single != nil {
		value := single.GetValueMatch()
		if value == nil {
			return unknown("the custom matcher "+phrase.Quote(single.GetCustomMatch().GetName()), single)
		}
		return f.input(single.GetInput(), f.XDSStringTest(value), negated, single)
	}
	if inner := p.GetNotMatcher(); inner != nil {
		return f.predicate(inner, !negated)
	}
	parts := slices.Concat(p.GetAndMatcher().GetPredicate(), p.GetOrMatcher().GetPredicate())
	// Negation turns "and" into "or", and the reverse.
	needsAll := (p.GetAndMatcher() != nil) != negated
	if !needsAll {
		for _, part := range parts {
			result = append(result, f.predicate(part, negated)...)
		}
		return result
	}
	result = always()
	for _, part := range parts {
		result = both(result, f.predicate(part, negated), p)
	}
	return result
}

func (f *flattener) onMatch(on *xdsmatcher.Matcher_OnMatch, guard alternatives) {
	if on.GetMatcher() != nil {
		f.matcher(on.GetMatcher(), guard)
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
		guard = both(guard, unknown("a custom action", on), on)
	}
	for _, route := range routes {
		for _, conds := range guard {
			f.entries = append(f.entries, f.entry(route, f.routes, conds))
		}
		f.routes++
	}
	// Once an action is chosen, no other branch is tried.
	f.deadEnd(guard)
}

func (f *flattener) deadEnd(guard alternatives) {
	for _, conds := range guard {
		f.entries = append(f.entries, Entry{Conds: conds, Index: -1})
	}
}
