package fields

import (
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/substring"
	"github.com/routec/routec/internal/envoy/release"
)

// The runtime keys that set a default of the connection manager.
const (
	NormalizePathKey         = "http_connection_manager.normalize_path"
	EscapedSlashesKey        = "http_connection_manager.path_with_escaped_slashes_action"
	EscapedSlashesEnabledKey = EscapedSlashesKey + "_enabled"
	MaxHeadersCountKey       = release.GuardPrefix + "max_request_headers_count"
	MaxHeadersSizeKey        = release.GuardPrefix + "max_request_headers_size_kb"
)

var modelledKeys = []string{
	NormalizePathKey, EscapedSlashesKey, EscapedSlashesEnabledKey, MaxHeadersCountKey, MaxHeadersSizeKey,
}

// keyClasses gives the class of the keys that Envoy itself reads, by how they start. The
// first that fits counts.
var keyClasses = []struct {
	class  Class
	starts string
}{
	{NoEffect, "re2.max_program_size. envoy.deprecated_features envoy.features. runtime. access_log."},
	{NotModelled, "upstream.maintenance_mode. upstream.use_retry"},
	{Plumbing, `envoy.resource_limits. envoy.restart_features. overload. upstream. circuit_breakers.
		outlier_detection. health_check. ssl. listener. tracing. quic. http2. http1. http.
		fault. ratelimit. adaptive_concurrency. ip_tagging. ext_proc. ext_authz. local_rate_limit.`},
	{NotModelled, "envoy. http_connection_manager. router."},
}

// guardAreas start the names of the guards that concern only connections, clusters and the
// process, or a filter that routec does not run.
var guardAreas = strings.Fields(`
	FLAGS_ quic_ http2_ http3_ udp_ tcp_ tls_ ssl_ dns_ cares_ xds_ mobile_ conn_pool_ proxy_protocol_ hot_restart_
	health_check_ orca_ happy_eyeballs_ ext_proc_ oauth2_ jwt_authn_ rbac_ dynamic_modules_ zipkin_ spiffe_`)

// ClassOfKey returns the class of a runtime key as Envoy itself reads it. A key of the user's
// own has NoEffect here, and counts where the config names it.
func ClassOfKey(key string) Class {
	guard, isGuard := strings.CutPrefix(key, release.GuardPrefix)
	switch {
	case slices.Contains(modelledKeys, key), release.IsGuard(key):
		return Modelled
	case isGuard && substring.StartsWithAny(guard, guardAreas...):
		return Plumbing
	}
	for _, row := range keyClasses {
		if substring.StartsWithAny(key, strings.Fields(row.starts)...) {
			return row.class
		}
	}
	return NoEffect
}
