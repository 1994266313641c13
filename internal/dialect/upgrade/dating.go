package upgrade

import (
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/message/origin"
)

// The first release that loaded v2, and those that stand for its two eras.
const (
	firstRelease Release = 5
	mid2018      Release = 7
	frozen       Release = 14
)

// firstIn gives the first release of each field that came after mid-2018. A field of
// a message that is itself new is left out.
var firstIn = byField(map[Release]string{
	8: `RouteConfiguration.request_headers_to_remove VirtualHost.request_headers_to_remove
		ClusterWeight.request_headers_to_remove Route.request_headers_to_add
		Route.request_headers_to_remove Route.response_headers_to_add
		Route.response_headers_to_remove RouteMatch.runtime_fraction RouteMatch.grpc
		RouteAction.idle_timeout CorsPolicy.allow_origin_regex HashPolicy.terminal
		RetryPolicy.retry_priority RetryPolicy.retry_host_predicate
		RetryPolicy.host_selection_retry_max_attempts`,
	9: `VirtualHost.typed_per_filter_config Route.typed_per_filter_config
		ClusterWeight.typed_per_filter_config VirtualHost.include_request_attempt_count
		RetryPriority.typed_config RetryHostPredicate.typed_config
		RetryPolicy.retriable_status_codes RequestMirrorPolicy.runtime_fraction
		RouteAction.upgrade_configs RedirectAction.scheme_redirect RedirectAction.port_redirect`,
	10: `RouteConfiguration.vhds VirtualHost.retry_policy VirtualHost.hedge_policy
		RouteAction.hedge_policy RouteAction.internal_redirect_action
		CorsPolicy.filter_enabled CorsPolicy.shadow_enabled`,
	11: `Route.name Route.tracing RouteAction.auto_host_rewrite_header
		RouteAction.grpc_timeout_offset RetryPolicy.retry_back_off`,
	12: `RouteConfiguration.most_specific_header_mutations_wins
		VirtualHost.per_request_buffer_limit_bytes Route.per_request_buffer_limit_bytes
		RouteMatch.safe_regex RouteMatch.tls_context CorsPolicy.allow_origin_string_match
		RetryPolicy.retriable_headers RetryPolicy.retriable_request_headers
		VirtualCluster.headers HeaderMatcher.safe_regex_match
		QueryParameterMatcher.string_match QueryParameterMatcher.present_match`,
	13: `Route.filter_action RouteAction.request_mirror_policies
		RouteAction.max_internal_redirects HashPolicy.query_parameter Tracing.custom_tags`,
	14: `VirtualHost.include_attempt_count_in_response VirtualHost.retry_policy_typed_config
		RouteAction.retry_policy_typed_config RouteAction.regex_rewrite
		RequestMirrorPolicy.trace_sampled HashPolicy.filter_state Decorator.propagate
		TlsContextMatchOptions.validated`,
})

// lastIn gives the last release of each field that was removed from v2.
var lastIn = byField(map[Release]string{
	7: `HeaderMatcher.value HeaderMatcher.regex`,
	8: `RouteMatch.runtime RouteAction.use_websocket RouteAction.websocket_config`,
	9: `RouteAction.request_headers_to_add RouteAction.response_headers_to_add
		RouteAction.response_headers_to_remove`,
})

type fieldName struct{ message, field protoreflect.Name }

func byField(lists map[Release]string) map[fieldName]Release {
	releases := map[fieldName]Release{}
	for release, list := range lists {
		for name := range strings.FieldsSeq(list) {
			message, field, _ := strings.Cut(name, ".")
			releases[fieldName{protoreflect.Name(message), protoreflect.Name(field)}] = release
		}
	}
	return releases
}

// EraOfV2 is the releases that loaded v2.
var EraOfV2 = Era{Oldest: firstRelease, Newest: LastLegacy, Assumed: frozen}

// Date dates a decoded table of v2 by the fields that it uses.
func Date(index *origin.Index) Era {
	e := EraOfV2
	hasQueryInPrefix := false
	for _, r := range index.Records {
		m := r.Msg.ProtoReflect()
		m.Range(func(fd protoreflect.FieldDescriptor, value protoreflect.Value) bool {
			name := fieldName{m.Descriptor().Name(), fd.Name()}
			e.Oldest = max(e.Oldest, firstIn[name])
			if last, removed := lastIn[name]; removed {
				e.Newest = min(e.Newest, last)
			}
			if name == (fieldName{"RouteMatch", "prefix"}) && strings.Contains(value.String(), "?") {
				hasQueryInPrefix = true
			}
			return true
		})
	}
	// No release had both an old field and a new one. The old one is the stronger sign.
	e.Oldest = min(e.Oldest, e.Newest)
	switch {
	case e.Newest < LastLegacy:
		e.Assumed = max(mid2018, e.Oldest)
	case hasQueryInPrefix && e.Oldest <= mid2018:
		// Such a prefix was presumably written to match, which it last did in this release.
		e.Assumed = frozen - 1
	default:
		e.Assumed = frozen
	}
	return e
}
