package manager

import (
	"cmp"
	"slices"
	"strconv"

	accesslogv3 "github.com/envoyproxy/go-control-plane/envoy/config/accesslog/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	managerv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/network/http_connection_manager/v3"

	"github.com/routec/routec/internal/envoy/router"
)

// Reply is a response that Envoy makes itself.
type Reply struct {
	Status  int
	Body    string
	Headers router.Headers
	// Flag is the response flag, such as NR, if there is one. Details is %RESPONSE_CODE_DETAILS%, if it is known.
	Flag, Details string
}

// Mapped is a reply after the local_reply_config.
type Mapped struct {
	Reply
	// Mapper is the index of the mapper that took it, or -1.
	Mapper int
	// Unsure says what keeps that from being known, if anything does.
	Unsure string
}

// MapReply applies the local_reply_config.
func (m *Manager) MapReply(x *router.Exchange, reply Reply) Mapped {
	mapped := Mapped{Reply: reply, Mapper: -1}
	config := m.config.GetLocalReplyConfig()
	if config == nil {
		return mapped
	}
	x.Know("RESPONSE_CODE", strconv.Itoa(reply.Status))
	x.Know("RESPONSE_FLAGS", cmp.Or(reply.Flag, "-"))
	if reply.Details != "" {
		x.Know("RESPONSE_CODE_DETAILS", reply.Details)
	}
	format := config.GetBodyFormat()
	for i, mapper := range config.GetMappers() {
		result := m.passes(mapper.GetFilter(), &x.Request, reply)
		if result == router.CannotTell {
			mapped.Unsure = "the filter of mapper " + strconv.Itoa(i) + " in local_reply_config"
			return mapped
		}
		if result == router.Yes {
			mapped.Mapper = i
			mapped.Reply = applyMapper(x, mapper, reply)
			format = cmp.Or(mapper.GetBodyFormatOverride(), format)
			break
		}
	}
	x.Know("RESPONSE_CODE", strconv.Itoa(mapped.Status))
	mapped.Body = x.FormatLocalBody(mapped.Body, mapped.Headers, format)
	return mapped
}

func applyMapper(x *router.Exchange, mapper *managerv3.ResponseMapper, reply Reply) Reply {
	if mapper.GetBody() != nil {
		reply.Body = x.Inline(mapper.GetBody())
	}
	reply.Headers = x.AddToResponse(reply.Headers, mapper.GetHeadersToAdd())
	reply.Status = cmp.Or(int(mapper.GetStatusCode().GetValue()), reply.Status)
	return reply
}

// passes evaluates a mapper's filter, which is an access log's.
func (m *Manager) passes(filter *accesslogv3.AccessLogFilter, r *router.Request, reply Reply) router.Answer {
	partPasses := func(part *accesslogv3.AccessLogFilter) router.Answer { return m.passes(part, r, reply) }
	switch f := filter.GetFilterSpecifier().(type) {
	case *accesslogv3.AccessLogFilter_StatusCodeFilter:
		return m.compare(f.StatusCodeFilter.GetComparison(), uint64(reply.Status))
	case *accesslogv3.AccessLogFilter_HeaderFilter:
		conds := m.context.HeaderConds([]*routev3.HeaderMatcher{f.HeaderFilter.GetHeader()}, nil)
		return conds[0].Eval(r)
	case *accesslogv3.AccessLogFilter_ResponseFlagFilter:
		flags := f.ResponseFlagFilter.GetFlags()
		return router.AnswerOf(reply.Flag != "" && (len(flags) == 0 || slices.Contains(flags, reply.Flag)))
	case *accesslogv3.AccessLogFilter_NotHealthCheckFilter:
		if m.MayHaveFilter("health_check") {
			return router.CannotTell
		}
		return router.Yes
	case *accesslogv3.AccessLogFilter_AndFilter:
		return allOf(f.AndFilter.GetFilters(), partPasses)
	case *accesslogv3.AccessLogFilter_OrFilter:
		return anyOf(f.OrFilter.GetFilters(), partPasses)
	}
	return router.CannotTell
}

func (m *Manager) compare(c *accesslogv3.ComparisonFilter, status uint64) router.Answer {
	value := m.context.RuntimeInt(c.GetValue().GetRuntimeKey(), uint64(c.GetValue().GetDefaultValue()))
	holds, isKnown := map[string]bool{
		"EQ": status == value,
		"NE": status != value,
		"GE": status >= value,
		"LE": status <= value,
	}[c.GetOp().String()]
	if !isKnown || m.context.Index.Damaged(c) {
		return router.CannotTell
	}
	return router.AnswerOf(holds)
}

// FinishResponse does to the headers of any response what the manager does last. It leaves
// out those that every response gets, such as date and "server: envoy".
func (m *Manager) FinishResponse(r *router.Request, headers router.Headers) router.Headers {
	if m.IsAssumed {
		return headers
	}
	name := cmp.Or(m.config.GetServerName(), defaultServerName)
	_, hasServer := headers.Get("server")
	switch m.config.GetServerHeaderTransformation() {
	case managerv3.HttpConnectionManager_OVERWRITE:
		if hasServer || name != defaultServerName {
			headers.Replace("server", name)
		}
	case managerv3.HttpConnectionManager_APPEND_IF_ABSENT:
		if !hasServer && name != defaultServerName {
			headers.Replace("server", name)
		}
	}
	for _, name := range slices.Concat(hopByHop, []string{"connection", "upgrade"}) {
		headers.Remove(name)
	}
	_, isTraced := r.Headers.Get("x-envoy-force-trace")
	if id, hasID := r.Headers.Get(router.RequestID); hasID && (isTraced || m.config.GetAlwaysSetRequestIdInResponse()) {
		headers.Replace(router.RequestID, id)
	}
	appendVia(&headers, m.config.GetVia())
	return headers
}

const defaultServerName = "envoy"
