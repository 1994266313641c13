package release

import "google.golang.org/protobuf/reflect/protoreflect"

// These are the constraints that differ between the descriptors of 1.36 and 1.40, and decide what loads.

// optionalSince gives, for fields that needed a value, the first series in which they do not.
var optionalSince = map[protoreflect.FullName]int{
	extensions + "access_loggers.open_telemetry.v3.OpenTelemetryAccessLogConfig.common_config": 37,
	extensions + "geoip_providers.common.v3.CommonGeoipProviderConfig.geo_headers_to_add":      37,
	extensions + "dynamic_modules.v3.DynamicModuleConfig.name":                                 38,
	extensions + "filters.http.oauth2.v3.OAuth2Credentials.token_secret":                       38,
	extensions + "access_loggers.stats.v3.Config.stat_prefix":                                  39,
	extensions + "filters.http.gcp_authn.v3.Audience.url":                                      39,
	extensions + "filters.http.ip_tagging.v3.IPTagging.ip_tags":                                39,
	extensions + "resource_monitors.fixed_heap.v3.FixedHeapConfig.max_heap_size_bytes":         39,
	"envoy.type.v3.TokenBucket.max_tokens":                                                     39,
	extensions + "filters.http.gcp_authn.v3.TokenHeader.name":                                  40,
	extensions + "filters.http.jwt_authn.v3.JwtClaimToHeader.claim_name":                       40,
	extensions + "filters.http.mcp_json_rest_bridge.v3.ToolsListSpecificConfig.description":    40,
	extensions + "http.injected_credentials.oauth2.v3.OAuth2.ClientCredentials.client_secret":  40,
}

// constrainedSince gives, for fields that took any value, the first series that checks them.
var constrainedSince = map[protoreflect.FullName]int{
	extensions + "filters.http.oauth2.v3.OAuth2Credentials.cookie_domain": 37,
	"envoy.config.route.v3.RouteConfiguration.vhost_header":               40,
}

const extensions = "envoy.extensions."

// Needs reports whether r needs a value in a field where a later release does not, and returns the first such.
func (r Release) Needs(field protoreflect.FullName) (until Release, isNeeded bool) {
	minor := optionalSince[field]
	return Release{Minor: minor}, r.Minor < minor && r.Knows(field)
}

// TakesAnyValue reports whether r lacks the constraint that the newest release has on a field.
func (r Release) TakesAnyValue(field protoreflect.FullName) bool {
	return r.Minor < constrainedSince[field]
}
