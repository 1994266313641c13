package upgrade

import (
	"slices"
	"strings"

	"github.com/routec/routec/internal/syntax/source"
)

// inlineSince lists, by release, the headers that Envoy began to keep in a slot of
// their own. Until inlineHeadersAppend, adding to a filled slot did nothing.
var inlineSince = map[Release]string{
	1: `authorization connection content-length content-type date expect grpc-message grpc-status
		keep-alive proxy-connection server transfer-encoding upgrade user-agent x-client-trace-id
		x-forwarded-for x-forwarded-proto x-request-id x-envoy-downstream-service-cluster
		x-envoy-expected-rq-timeout-ms x-envoy-external-address x-envoy-force-trace
		x-envoy-internal x-envoy-max-retries x-envoy-original-path x-envoy-retry-on
		x-envoy-upstream-alt-stat-name x-envoy-upstream-canary
		x-envoy-upstream-healthchecked-cluster x-envoy-upstream-rq-per-try-timeout-ms
		x-envoy-upstream-rq-timeout-ms x-envoy-upstream-service-time`,
	2: `x-envoy-upstream-rq-timeout-alt-response x-ot-span-context`,
	3: `x-b3-flags x-b3-parentspanid x-b3-sampled x-b3-spanid x-b3-traceid`,
	4: `grpc-accept-encoding te x-envoy-downstream-service-node x-envoy-retry-grpc-on
		x-forwarded-client-cert`,
	5: `access-control-allow-credentials access-control-allow-headers access-control-allow-methods
		access-control-allow-origin access-control-expose-headers access-control-max-age
		access-control-request-headers access-control-request-method origin
		x-envoy-decorator-operation x-envoy-immediate-health-check-fail x-envoy-overloaded`,
	6: `accept-encoding cache-control content-encoding etag last-modified referer vary
		x-envoy-ip-tags`,
	7: `grpc-timeout via`,
}

var inlineHeaders = func() map[string]Release {
	releases := map[string]Release{}
	for release, names := range inlineSince {
		for name := range strings.FieldsSeq(names) {
			releases[name] = release
		}
	}
	return releases
}()

// addInline adds an entry that appends to the earlier entries of its level. It keeps
// the old effect of appending to an inline header, which was to set it only if absent.
func (u *upgrader) addInline(adds []source.Node, add source.Node) []source.Node {
	name := headerOf(&add)
	since, isInline := inlineHeaders[name]
	wasInline := isInline && since <= max(u.era.Assumed, 1)
	if !wasInline || !u.predates(inlineHeadersAppend, &add, "a value can be appended to a header such as "+name) {
		return append(adds, add)
	}
	// Envoy now looks for the header before it adds any of a level, so it would add both.
	setsIt := func(earlier source.Node) bool {
		return headerOf(&earlier) == name && earlier.Get("header", "value").Str() != ""
	}
	if slices.ContainsFunc(adds, setsIt) {
		u.Note(&add, "a second value for "+name+" used to be ignored, so it is left out", "")
		return adds
	}
	u.Note(&add, "adding "+name+" did nothing if the header was present, so this becomes ADD_IF_ABSENT", "")
	add.Take("append")
	add.Set(add.NewString("append_action", "ADD_IF_ABSENT"))
	return append(adds, add)
}
