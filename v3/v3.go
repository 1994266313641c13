// Package v3 is the front end for Envoy's current API.
package v3

import (
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/dialect/input"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Parse reads the route tables in a file's content as v3. The name's extension says
// which of Envoy's readers applies. Mistakes inside a table are among its Diagnostics.
// Package compile has more options, and can detect the dialect.
func Parse(name string, data []byte) (*ir.File, error) {
	return input.Load(name, data, ir.V3, Read)
}

// Read turns one parsed table into the IR. Programs outside this module call [Parse].
func Read(doc source.Doc, around ir.Surroundings) *ir.Table {
	t := &ir.Table{Config: &routev3.RouteConfiguration{}, Dialect: ir.V3, Surroundings: around}
	options := decode.Options{Hints: retired, TakesAnyValue: release.Of(around.EnvoyVersion).TakesAnyValue}
	t.Origins, t.Diagnostics = decode.With(doc, t.Config, options)
	return t
}

// retired tells what to write for the fields of older APIs.
var retired = func() decode.Hints {
	hints := decode.Hints{}
	for field, successor := range map[string]string{
		"RouteMatch.regex":                     "safe_regex: {regex: '...'}",
		"RouteMatch.runtime":                   "runtime_fraction",
		"StringMatcher.regex":                  "safe_regex: {regex: '...'}",
		"HeaderMatcher.value":                  "string_match: {exact: '...'}",
		"HeaderMatcher.regex":                  "string_match: {safe_regex: {regex: '...'}}",
		"HeaderMatcher.regex_match":            "string_match: {safe_regex: {regex: '...'}}",
		"QueryParameterMatcher.value":          "string_match: {exact: '...'}",
		"QueryParameterMatcher.regex":          "string_match: {safe_regex: {regex: '...'}}",
		"VirtualCluster.pattern":               "headers, with a matcher on :path",
		"VirtualCluster.method":                "headers, with a matcher on :method",
		"VirtualHost.require_ssl":              "require_tls",
		"RouteAction.auto_host_rewrite_header": "host_rewrite_header",
		"RouteAction.request_mirror_policy":    "request_mirror_policies, a list",
		"RouteAction.use_websocket":            "upgrade_configs: [{upgrade_type: websocket}]",
		"RouteAction.timeout_ms":               "timeout, in seconds, such as 0.5s",
		"RetryPolicy.per_try_timeout_ms":       "per_try_timeout, in seconds, such as 0.5s",
		"RequestMirrorPolicy.runtime_key":      "runtime_fraction",
		"CorsPolicy.allow_origin":              "allow_origin_string_match: [{exact: '...'}]",
		"CorsPolicy.allow_origin_regex":        "allow_origin_string_match: [{safe_regex: {regex: '...'}}]",
		"CorsPolicy.enabled":                   "filter_enabled",
		"VirtualHost.per_filter_config":        "typed_per_filter_config",
		"Route.per_filter_config":              "typed_per_filter_config",
		"ClusterWeight.per_filter_config":      "typed_per_filter_config",
		"RetryPriority.config":                 "typed_config",
		"RetryHostPredicate.config":            "typed_config",
	} {
		hints[field] = "that is from an older API; in v3 write " + successor
	}
	return hints
}()
