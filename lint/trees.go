package lint

import (
	"maps"
	"slices"

	xdscore "github.com/cncf/xds/go/xds/core/v3"
	xdsmatcher "github.com/cncf/xds/go/xds/type/matcher/v3"
	listenerv3 "github.com/envoyproxy/go-control-plane/envoy/config/listener/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	matchingv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/common/matching/v3"
	rbacv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/rbac/v3"
	udpv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/udp/udp_proxy/v3"
	"google.golang.org/protobuf/proto"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/substring"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/types"
)

// treeCheck says what one kind of matcher tree may hold: how the types of its
// inputs start, and the types of its actions.
type treeCheck struct {
	*pass
	inputs, actions []string
	// crashesOn is set where Envoy loads keep_matching, which it supports in none of these, and says
	// what it then crashes on.
	crashesOn string
}

var (
	routeInputs = []string{
		"envoy.type.matcher.v3.HttpRequestHeaderMatchInput",
		extensions + "matching.common_inputs.network.v3.FilterStateInput",
		extensions + "matching.common_inputs.environment_variable.",
	}
	routeActions  = []string{"envoy.config.route.v3.Route", "envoy.config.route.v3.RouteList"}
	rbacActions   = []string{"envoy.config.rbac.v3.Action"}
	chainActions  = []string{"google.protobuf.StringValue", "envoy.config.core.v3.SubstitutionFormatString"}
	udpActions    = []string{extensions + "filters.udp.udp_proxy.v3.Route"}
	filterActions = []string{
		extensions + "filters.common.matcher.action.v3.SkipFilter", filters + "composite.v3.ExecuteFilterAction",
	}
	customMatchers = []string{extensions + "matching.input_matchers.", "xds.type.matcher.v3."}
)

func checkTrees(p *pass) {
	routes := treeCheck{pass: p, inputs: routeInputs, actions: routeActions}
	for host, r := range origin.Each[*routev3.VirtualHost](p.Index) {
		if !r.Damaged {
			routes.matcher(host.GetMatcher())
		}
	}
	rbac := treeCheck{pass: p, inputs: anyInput, actions: rbacActions}
	for config, r := range origin.Each[*rbacv3.RBAC](p.Index) {
		if !r.Damaged {
			rbac.matcher(config.GetMatcher())
			rbac.matcher(config.GetShadowMatcher())
		}
	}
	chains := treeCheck{pass: p, inputs: anyInput, actions: chainActions, crashesOn: "connection"}
	checkTreesOf(chains, (*listenerv3.Listener).GetFilterChainMatcher)
	udp := treeCheck{pass: p, inputs: anyInput, actions: udpActions, crashesOn: "datagram"}
	checkTreesOf(udp, (*udpv3.UdpProxyConfig).GetMatcher)
	wrapped := treeCheck{pass: p, inputs: anyInput, actions: filterActions}
	checkTreesOf(wrapped, (*matchingv3.ExtensionWithMatcher).GetXdsMatcher)
}

// checkTreesOf checks the tree that each message of some type has.
func checkTreesOf[M proto.Message](c treeCheck, treeOf func(M) *xdsmatcher.Matcher) {
	for holder := range origin.Each[M](c.Index) {
		if tree := treeOf(holder); !c.Index.Damaged(tree) {
			c.matcher(tree)
		}
	}
}

func (c treeCheck) matcher(m *xdsmatcher.Matcher) {
	if m == nil {
		return
	}
	tree := m.GetMatcherTree()
	c.test(tree.GetInput(), tree.GetCustomMatch())
	branches := []*xdsmatcher.Matcher_OnMatch{m.GetOnNoMatch()}
	for _, field := range m.GetMatcherList().GetMatchers() {
		c.predicate(field.GetPredicate())
		branches = append(branches, field.GetOnMatch())
	}
	branches = slices.AppendSeq(branches, maps.Values(tree.GetExactMatchMap().GetMap()))
	branches = slices.AppendSeq(branches, maps.Values(tree.GetPrefixMatchMap().GetMap()))
	for _, branch := range branches {
		if branch.GetKeepMatching() {
			c.reportKeepMatching(c.Index.At(branch).Field("keep_matching"))
		}
		if name, judged := c.typeOf(branch.GetAction()); judged && !slices.Contains(c.actions, name) {
			c.report(c.Index.At(branch.GetAction()).Key(),
				"this is not an action for this matcher tree",
				"use "+phrase.Or(c.actions))
		}
		c.matcher(branch.GetMatcher())
	}
}

func (c treeCheck) reportKeepMatching(at origin.Place) {
	found := c.report(at, "keep_matching is not supported here", "remove it")
	if c.crashesOn != "" {
		found.as(deadChain).Message += ": Envoy loads it, and crashes on a " + c.crashesOn + " that takes this branch"
	}
}

func (c treeCheck) predicate(predicate *xdsmatcher.Matcher_MatcherList_Predicate) {
	single := predicate.GetSinglePredicate()
	c.test(single.GetInput(), single.GetCustomMatch())
	parts := slices.Concat(predicate.GetAndMatcher().GetPredicate(), predicate.GetOrMatcher().GetPredicate())
	for _, part := range parts {
		c.predicate(part)
	}
	if inner := predicate.GetNotMatcher(); inner != nil {
		c.predicate(inner)
	}
}

func (c treeCheck) test(input, custom *xdscore.TypedExtensionConfig) {
	// What is no input at all has been reported with the other slots.
	name, judged := c.typeOf(input)
	if judged && substring.StartsWithAny(name, anyInput...) && !substring.StartsWithAny(name, c.inputs...) {
		c.report(c.Index.At(input).Key(),
			"a matcher tree can look only at request headers and filter state", "")
	}
	if name, judged := c.typeOf(custom); judged && !substring.StartsWithAny(name, customMatchers...) {
		c.report(c.Index.At(custom).Key(), "this is not a matcher", "the types start with "+customMatchers[0])
	}
}

// typeOf returns a part's type, and whether the part is there and its type can be judged.
func (c treeCheck) typeOf(part *xdscore.TypedExtensionConfig) (name string, judged bool) {
	if part == nil {
		return "", false
	}
	name = c.Index.TypeName(part.GetTypedConfig())
	return name, name == "" || types.IsKnownV3(name)
}
