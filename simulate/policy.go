package simulate

import (
	"cmp"
	"encoding/json"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	corsv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/cors/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/encode"
)

type policyKey struct {
	route    *routev3.Route
	weighted *routev3.WeightedCluster_ClusterWeight
}

func (s *Router) policy(x *router.Exchange) Policy {
	key := policyKey{x.Entry.Route, x.Weighted}
	cached, ok := s.policies.Load(key)
	if !ok {
		cached, _ = s.policies.LoadOrStore(key, s.fixedPolicy(x.Host, key))
	}
	p, _ := cached.(Policy)
	p.VirtualCluster = x.VirtualCluster()
	for _, mirror := range x.Host.Mirrors(key.route) {
		if m := s.mirror(x, mirror); m.Cluster != "" {
			p.Mirrors = append(p.Mirrors, m)
		}
	}
	for _, limit := range x.Host.RateLimits(key.route, key.weighted) {
		if entries := s.descriptor(x, limit); len(entries) > 0 {
			p.RateLimits = append(p.RateLimits, entries)
		}
	}
	return p
}

func (s *Router) mirror(x *router.Exchange, policy *routev3.RouteAction_RequestMirrorPolicy) Mirror {
	fromHeader := x.Request.Headers.Value(router.HeaderName(policy.GetClusterHeader()))
	m := Mirror{Cluster: cmp.Or(policy.GetCluster(), fromHeader), Share: 1}
	if config := policy.GetRuntimeFraction(); config != nil {
		f := s.table.Fraction(config)
		m.Share = min(float64(f.Numerator)/float64(f.Denominator), 1)
	}
	return m
}

// fixedPolicy returns the part of a policy that no request changes.
func (s *Router) fixedPolicy(h *router.Host, key policyKey) Policy {
	action := key.route.GetRoute()
	p := Policy{Timeout: encode.Duration(durationpb.New(router.Timeout(action)))}
	if at := s.table.Index.At(action).Field("timeout"); !at.Absent && action.GetTimeout() == nil {
		p.Timeout = at.Node.Text // It is a placeholder.
	}
	if retry := h.RetryPolicy(key.route); retry != nil {
		p.Retry = &Retry{
			On:          router.RetryConditions(retry),
			Retries:     router.Retries(retry),
			StatusCodes: retry.GetRetriableStatusCodes(),
		}
		if perTry := retry.GetPerTryTimeout(); perTry != nil {
			p.Retry.PerTryTimeout = encode.Duration(perTry)
		}
	}
	if cors := h.CORS(key.route, key.weighted); cors != nil {
		p.CORS = s.toJSON(cors)
	}
	for _, hash := range action.GetHashPolicy() {
		p.HashPolicy = append(p.HashPolicy, s.toJSON(hash))
	}
	for name, config := range h.FilterConfigs(key.route, key.weighted) {
		// CORS has a field of its own.
		if _, isCORS := s.table.FilterConfig(config).(*corsv3.CorsPolicy); isCORS {
			continue
		}
		if p.Filters == nil {
			p.Filters = map[string]json.RawMessage{}
		}
		p.Filters[name] = s.toJSON(config)
	}
	return p
}

func (s *Router) toJSON(m proto.Message) json.RawMessage {
	return json.RawMessage(s.table.MaskedJSON(m))
}

// descriptor returns a rate limit's entries, or nil if one of its actions
// yields nothing. A value that cannot be known is a phrase in angle brackets.
func (s *Router) descriptor(x *router.Exchange, limit *routev3.RateLimit) (entries []Descriptor) {
	for _, action := range limit.GetActions() {
		entry, found := s.descriptorEntry(x, action)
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

func (s *Router) descriptorEntry(x *router.Exchange, action *routev3.RateLimit_Action) (entry Descriptor, found bool) {
	isAsExpected := func(conds []router.Cond, expect *wrapperspb.BoolValue) bool {
		result, _ := router.EvalAll(conds, &x.Request)
		expected := expect == nil || expect.GetValue()
		return (result == router.Yes) == expected
	}
	switch action.GetActionSpecifier().(type) {
	case *routev3.RateLimit_Action_DestinationCluster_:
		return Descriptor{"destination_cluster", x.Cluster()}, true
	case *routev3.RateLimit_Action_GenericKey_:
		m := action.GetGenericKey()
		return Descriptor{cmp.Or(m.GetDescriptorKey(), "generic_key"), m.GetDescriptorValue()}, true
	case *routev3.RateLimit_Action_RequestHeaders_:
		m := action.GetRequestHeaders()
		value, found := x.Request.Headers.Get(router.HeaderName(m.GetHeaderName()))
		return Descriptor{m.GetDescriptorKey(), value}, found
	case *routev3.RateLimit_Action_QueryParameters_:
		m := action.GetQueryParameters()
		value, found := x.Request.Query(m.GetQueryParameterName())
		return Descriptor{m.GetDescriptorKey(), value}, found
	case *routev3.RateLimit_Action_HeaderValueMatch_:
		m := action.GetHeaderValueMatch()
		found := isAsExpected(s.table.HeaderConds(m.GetHeaders(), nil), m.GetExpectMatch())
		return Descriptor{cmp.Or(m.GetDescriptorKey(), "header_match"), m.GetDescriptorValue()}, found
	case *routev3.RateLimit_Action_QueryParameterValueMatch_:
		m := action.GetQueryParameterValueMatch()
		found := isAsExpected(s.table.QueryConds(m.GetQueryParameters(), nil), m.GetExpectMatch())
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
