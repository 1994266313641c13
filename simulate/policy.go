package simulate

import (
	"cmp"
	"encoding/json"
	"strings"
	"time"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	corsv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/cors/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/routec/routec/internal/envoy/fields"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/encode"
)

type policyKey struct {
	route    *routev3.Route
	weighted *routev3.WeightedCluster_ClusterWeight
}

// fixedPolicy is what a route has that no request changes.
type fixedPolicy struct {
	Policy
	// unmodelled says which of the route's settings routec does not follow.
	unmodelled []string
}

func (e *exchange) fixed() fixedPolicy {
	key := policyKey{e.Entry.Route, e.Weighted}
	cached, ok := e.trip.policies.Load(key)
	if !ok {
		fixed := fixedPolicy{Policy: e.trip.policyOf(e.Host, key), unmodelled: unmodelledIn(e.Host, key.route)}
		cached, _ = e.trip.policies.LoadOrStore(key, fixed)
	}
	fixed, _ := cached.(fixedPolicy)
	return fixed
}

func unmodelledIn(h *router.Host, route *routev3.Route) (all []string) {
	for _, level := range []struct {
		owner string
		paths []string
	}{
		{"table", fields.Unmodelled(h.Table.Config, "virtual_hosts")},
		{"virtual host", fields.Unmodelled(h.Config, "routes")},
		{"route", fields.Unmodelled(route)},
	} {
		for _, path := range level.paths {
			all = append(all, "the "+level.owner+"'s "+strings.TrimPrefix(path, "route.")+" is not modelled")
		}
	}
	if h.Table.Index.Damaged(route) {
		all = append(all, "a setting of the route is a placeholder")
	}
	return all
}

// policy returns what applies to a request before the route changes its headers.
func (e *exchange) policy() Policy {
	p := e.fixed().Policy
	p.VirtualCluster = e.VirtualCluster()
	for _, limit := range e.Host.RateLimits(e.Entry.Route, e.Weighted) {
		if entries := e.descriptor(limit); len(entries) > 0 {
			p.RateLimits = append(p.RateLimits, entries)
		}
	}
	return p
}

// addLimits gives a policy the timeouts and the retries in force, which the request's headers may set.
func (e *exchange) addLimits(p *Policy) {
	timeouts := e.StartTimeouts()
	p.Timeout = cmp.Or(p.Timeout, duration(timeouts.Whole))
	retry := e.TakeRetry()
	if retry == nil {
		return
	}
	p.Retry = &Retry{On: retry.On, Retries: retry.Retries, StatusCodes: retry.StatusCodes}
	if timeouts.PerTry > 0 {
		p.Retry.PerTryTimeout = duration(timeouts.PerTry)
	}
}

func duration(d time.Duration) string { return encode.Duration(durationpb.New(d)) }

// mirrors returns where copies of a request go. A mirror's fraction takes the same random
// value as the route, so its share is that of the requests which have this chance.
func (e *exchange) mirrors(c chance) (mirrors []Mirror) {
	for _, policy := range e.Host.Mirrors(e.Entry.Route) {
		fromHeader := e.Request.Headers.Value(router.HeaderName(policy.GetClusterHeader()))
		m := Mirror{
			Cluster: e.plain("mirror's cluster", cmp.Or(policy.GetCluster(), fromHeader)),
			Host:    router.Described(router.MirrorHost(policy, e.Request.Headers.Value(router.Authority))),
			Share:   1,
		}
		if config := policy.GetRuntimeFraction(); config != nil {
			m.Share = rounded(c.within(e.trip.table.Fraction(config).Inside()).share() / c.share())
		}
		if m.Cluster != "" && !e.trip.table.LacksCluster(m.Cluster) {
			mirrors = append(mirrors, m)
		}
	}
	return mirrors
}

// policyOf returns the part of a policy that no request changes.
func (t *trip) policyOf(h *router.Host, key policyKey) (p Policy) {
	action := key.route.GetRoute()
	if at := t.table.Index.At(action).Field("timeout"); !at.Absent && action.GetTimeout() == nil {
		p.Timeout = at.Node.Text // It is a placeholder.
	}
	if cors := h.CORS(key.route, key.weighted); cors != nil {
		p.CORS = t.toJSON(cors)
	}
	for _, hash := range action.GetHashPolicy() {
		p.HashPolicy = append(p.HashPolicy, t.toJSON(hash))
	}
	for name, config := range h.FilterConfigs(key.route, key.weighted) {
		// CORS has a field of its own.
		if _, isCORS := t.table.FilterConfig(config).(*corsv3.CorsPolicy); isCORS {
			continue
		}
		if p.Filters == nil {
			p.Filters = map[string]json.RawMessage{}
		}
		p.Filters[name] = t.toJSON(config)
	}
	return p
}

func (t *trip) toJSON(m proto.Message) json.RawMessage {
	return json.RawMessage(t.table.MaskedJSON(m))
}

// descriptor returns a rate limit's entries, or nil if one of its actions
// yields nothing. A value that cannot be known is a phrase in angle brackets.
func (e *exchange) descriptor(limit *routev3.RateLimit) (entries []Descriptor) {
	for _, action := range limit.GetActions() {
		entry, found := e.descriptorEntry(action)
		switch {
		case found:
			entries = append(entries, entry)
		case !skipsIfAbsent(action):
			return nil
		}
	}
	return entries
}

func skipsIfAbsent(action *routev3.RateLimit_Action) bool {
	return action.GetRequestHeaders().GetSkipIfAbsent() || action.GetQueryParameters().GetSkipIfAbsent()
}

func (e *exchange) descriptorEntry(action *routev3.RateLimit_Action) (entry Descriptor, found bool) {
	isAsExpected := func(conds []router.Cond, expect *wrapperspb.BoolValue) bool {
		result, _ := router.EvalAll(conds, &e.Request)
		expected := expect == nil || expect.GetValue()
		return (result == router.Yes) == expected
	}
	switch action.GetActionSpecifier().(type) {
	case *routev3.RateLimit_Action_DestinationCluster_:
		return Descriptor{"destination_cluster", e.Cluster()}, true
	case *routev3.RateLimit_Action_GenericKey_:
		m := action.GetGenericKey()
		return Descriptor{cmp.Or(m.GetDescriptorKey(), "generic_key"), m.GetDescriptorValue()}, true
	case *routev3.RateLimit_Action_RequestHeaders_:
		m := action.GetRequestHeaders()
		value, found := e.Request.Headers.Get(router.HeaderName(m.GetHeaderName()))
		return Descriptor{m.GetDescriptorKey(), router.Described(value)}, found
	case *routev3.RateLimit_Action_QueryParameters_:
		m := action.GetQueryParameters()
		value, found := e.Request.Query(m.GetQueryParameterName())
		return Descriptor{m.GetDescriptorKey(), value}, found
	case *routev3.RateLimit_Action_HeaderValueMatch_:
		m := action.GetHeaderValueMatch()
		found := isAsExpected(e.trip.table.HeaderConds(m.GetHeaders(), nil), m.GetExpectMatch())
		return Descriptor{cmp.Or(m.GetDescriptorKey(), "header_match"), m.GetDescriptorValue()}, found
	case *routev3.RateLimit_Action_QueryParameterValueMatch_:
		m := action.GetQueryParameterValueMatch()
		found := isAsExpected(e.trip.table.QueryConds(m.GetQueryParameters(), nil), m.GetExpectMatch())
		return Descriptor{cmp.Or(m.GetDescriptorKey(), "query_match"), m.GetDescriptorValue()}, found
	}
	key := cmp.Or(action.GetMetadata().GetDescriptorKey(), kindOf(action))
	return Descriptor{key, "<known when Envoy runs>"}, true
}

// kindOf returns the name of the field that an action sets, such as remote_address.
func kindOf(action *routev3.RateLimit_Action) string {
	m := action.ProtoReflect()
	field := m.WhichOneof(m.Descriptor().Oneofs().ByName("action_specifier"))
	if field == nil {
		return "action"
	}
	return string(field.Name())
}
