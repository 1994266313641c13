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
	"github.com/routec/routec/internal/message/secret"
	"github.com/routec/routec/internal/syntax/emit"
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
		m := Mirror{cmp.Or(mirror.GetCluster(), x.Request.Headers.Value(router.HeaderName(mirror.GetClusterHeader()))), 1}
		if config := mirror.GetRuntimeFraction(); config != nil {
			f := s.table.Fraction(config)
			m.Share = min(float64(f.Numerator)/float64(f.Denominator), 1)
		}
		if m.Cluster != "" {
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

func (s *Router) fixedPolicy(h *router.Host, key policyKey) Policy {
	action := key.route.GetRoute()
	p := Policy{Timeout: encode.Duration(durationpb.New(router.Timeout(action)))}
	if at := s.table.Index.At(action).Field("timeout"); !at.Absent && action.GetTimeout() == nil {
		p.Timeout = at.Node.Text // It is a placeholder.
	}
	if retry := h.RetryPolicy(key.route); retry != nil {
		p.Retry = &Retry{On: router.RetryConditions(retry), Retries: router.Retries(retry), StatusCodes: retry.GetRetriableStatusCodes()}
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
		if _, shownAbove := s.table.FilterConfig(config).(*corsv3.CorsPolicy); !shownAbove {
			if p.Filters == nil {
				p.Filters = map[string]json.RawMessage{}
			}
			p.Filters[name] = s.toJSON(config)
		}
	}
	return p
}

func (s *Router) toJSON(m proto.Message) json.RawMessage {
	return emit.CompactJSON(secret.Masked(new(s.table.Tree(m))))
}

// descriptor returns a rate limit's entries, or nil if one of its actions
// yields nothing. A value that cannot be known is a phrase in angle brackets.
func (s *Router) descriptor(x *router.Exchange, limit *routev3.RateLimit) (entries []Descriptor) {
	for _, action := range limit.GetActions() {
		entry, found, optional := s.descriptorEntry(x, action)
		if found {
			entries = append(entries, entry)
		} else if !optional {
			return nil
		}
	}
	return entries
}

func (s *Router) descriptorEntry(x *router.Exchange, action *routev3.RateLimit_Action) (entry Descriptor, found, optional bool) {
	holds := func(conds []router.Cond, expect *wrapperspb.BoolValue) bool {
		result, _ := router.EvalAll(conds, &x.Request)
		return (result == router.Yes) == (expect == nil || expect.GetValue())
	}
	switch a := action.GetActionSpecifier().(type) {
	case *routev3.RateLimit_Action_DestinationCluster_:
		return Descriptor{"destination_cluster", x.Cluster()}, true, false
	case *routev3.RateLimit_Action_GenericKey_:
		return Descriptor{cmp.Or(a.GenericKey.GetDescriptorKey(), "generic_key"), a.GenericKey.GetDescriptorValue()}, true, false
	case *routev3.RateLimit_Action_RequestHeaders_:
		value, found := x.Request.Headers.Get(router.HeaderName(a.RequestHeaders.GetHeaderName()))
		return Descriptor{a.RequestHeaders.GetDescriptorKey(), value}, found, a.RequestHeaders.GetSkipIfAbsent()
	case *routev3.RateLimit_Action_QueryParameters_:
		value, found := (&router.Cond{On: router.OnQuery, Name: a.QueryParameters.GetQueryParameterName()}).Subject(&x.Request)
		return Descriptor{a.QueryParameters.GetDescriptorKey(), value}, found, a.QueryParameters.GetSkipIfAbsent()
	case *routev3.RateLimit_Action_HeaderValueMatch_:
		m := a.HeaderValueMatch
		return Descriptor{cmp.Or(m.GetDescriptorKey(), "header_match"), m.GetDescriptorValue()},
			holds(s.table.HeaderConds(m.GetHeaders(), nil), m.GetExpectMatch()), false
	case *routev3.RateLimit_Action_QueryParameterValueMatch_:
		m := a.QueryParameterValueMatch
		return Descriptor{cmp.Or(m.GetDescriptorKey(), "query_match"), m.GetDescriptorValue()},
			holds(s.table.QueryConds(m.GetQueryParameters(), nil), m.GetExpectMatch()), false
	}
	key := "action"
	if m := action.ProtoReflect(); action.GetActionSpecifier() != nil {
		key = string(m.WhichOneof(m.Descriptor().Oneofs().Get(0)).Name())
	}
	return Descriptor{cmp.Or(action.GetMetadata().GetDescriptorKey(), key), "<known when Envoy runs>"}, true, false
}
