// Package extension knows the names and the config types that Envoy's HTTP filters
// and retry plugins have had.
package extension

import "github.com/routec/routec/internal/message/types"

// FilterPrefix starts today's name of each HTTP filter.
const FilterPrefix = "envoy.filters.http."

// Today's names of the filters that other packages treat specially.
const (
	Buffer              = FilterPrefix + "buffer"
	CORS                = FilterPrefix + "cors"
	DynamicForwardProxy = FilterPrefix + "dynamic_forward_proxy"
	Fault               = FilterPrefix + "fault"
	RateLimit           = FilterPrefix + "ratelimit"
	Router              = FilterPrefix + "router"
)

// Extension is a filter or a retry plugin, across versions.
type Extension struct {
	// Name is its name today, and OldName the one that it had before, if any.
	Name, OldName string
	// V2 and V3 name the type of its per-route config. They are empty if v2 had none.
	V2, V3 string
}

var extensions = []Extension{
	{Name: CORS, OldName: "envoy.cors"},
	{Name: FilterPrefix + "lua", OldName: "envoy.lua"},
	{Name: RateLimit, OldName: "envoy.rate_limit"},
	{Name: Router, OldName: "envoy.router"},
	{
		Name:    Buffer,
		OldName: "envoy.buffer",
		V2:      "envoy.config.filter.http.buffer.v2.BufferPerRoute",
		V3:      "envoy.extensions.filters.http.buffer.v3.BufferPerRoute",
	},
	{
		Name:    FilterPrefix + "csrf",
		OldName: "envoy.csrf",
		V2:      "envoy.config.filter.http.csrf.v2.CsrfPolicy",
		V3:      "envoy.extensions.filters.http.csrf.v3.CsrfPolicy",
	},
	{
		Name:    FilterPrefix + "ext_authz",
		OldName: "envoy.ext_authz",
		V2:      "envoy.config.filter.http.ext_authz.v2.ExtAuthzPerRoute",
		V3:      "envoy.extensions.filters.http.ext_authz.v3.ExtAuthzPerRoute",
	},
	{
		Name:    Fault,
		OldName: "envoy.fault",
		V2:      "envoy.config.filter.http.fault.v2.HTTPFault",
		V3:      "envoy.extensions.filters.http.fault.v3.HTTPFault",
	},
	{
		Name:    FilterPrefix + "rbac",
		OldName: "envoy.rbac",
		V2:      "envoy.config.filter.http.rbac.v2.RBACPerRoute",
		V3:      "envoy.extensions.filters.http.rbac.v3.RBACPerRoute",
	},
	{
		Name: DynamicForwardProxy,
		V2:   "envoy.config.filter.http.dynamic_forward_proxy.v2alpha.PerRouteConfig",
		V3:   "envoy.extensions.filters.http.dynamic_forward_proxy.v3.PerRouteConfig",
	},
	{
		Name: FilterPrefix + "grpc_http1_reverse_bridge",
		V2:   "envoy.config.filter.http.grpc_http1_reverse_bridge.v2alpha1.FilterConfigPerRoute",
		V3:   "envoy.extensions.filters.http.grpc_http1_reverse_bridge.v3.FilterConfigPerRoute",
	},
	{
		Name: "envoy.retry_priorities.previous_priorities",
		V2:   "envoy.config.retry.previous_priorities.PreviousPrioritiesConfig",
		V3:   "envoy.extensions.retry.priority.previous_priorities.v3.PreviousPrioritiesConfig",
	},
	{
		Name: "envoy.retry_host_predicates.previous_hosts",
		V2:   "envoy.config.retry.previous_hosts.v2.PreviousHostsPredicate",
		V3:   "envoy.extensions.retry.host.previous_hosts.v3.PreviousHostsPredicate",
	},
	{
		Name: "envoy.retry_host_predicates.omit_canary_hosts",
		V2:   "envoy.config.retry.omit_canary_hosts.v2.OmitCanaryHostsPredicate",
		V3:   "envoy.extensions.retry.host.omit_canary_hosts.v3.OmitCanaryHostsPredicate",
	},
	{
		Name: "envoy.retry_host_predicates.omit_host_metadata",
		V2:   "envoy.config.retry.omit_host_metadata.v2.OmitHostMetadataConfig",
		V3:   "envoy.extensions.retry.host.omit_host_metadata.v3.OmitHostMetadataConfig",
	},
}

// Named finds an extension by its name today or by its old one.
func Named(name string) (Extension, bool) {
	for _, e := range extensions {
		if name != "" && (e.Name == name || e.OldName == name) {
			return e, true
		}
	}
	return Extension{}, false
}

// WithV2Type finds an extension by the URL or the name of its v2 config type.
func WithV2Type(url string) (Extension, bool) {
	for _, e := range extensions {
		if e.V2 != "" && e.V2 == types.Name(url) {
			return e, true
		}
	}
	return Extension{}, false
}

// CurrentName returns today's name for an extension. An unknown name stays as it is.
func CurrentName(name string) string {
	if e, ok := Named(name); ok {
		return e.Name
	}
	return name
}

// Successor returns the v3 type that replaces a v2 type, or "".
func Successor(url string) string {
	e, _ := WithV2Type(url)
	return e.V3
}
