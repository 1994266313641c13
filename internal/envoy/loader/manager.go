package loader

import (
	"fmt"

	listenerv3 "github.com/envoyproxy/go-control-plane/envoy/config/listener/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	managerv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/network/http_connection_manager/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
)

const managerTypes = networkFilters + "http_connection_manager.v3."

var httpFilterList = filterList{
	category:  category{"envoy.filters.http", "HTTP filter"},
	terminals: []string{extension.Router, extension.FilterPrefix + "mcp_router"},
	eithers:   []string{"envoy.extensions.filters.http.dynamic_modules"},
	ending:    "the router",
}

var upstreamFilterList = filterList{
	category:  category{"envoy.filters.http.upstream", "upstream HTTP filter"},
	terminals: []string{extension.FilterPrefix + "upstream_codec"},
	eithers:   httpFilterList.eithers,
	ending:    extension.FilterPrefix + "upstream_codec",
}

func managerFacts() table {
	return table{
		managerTypes + "HttpConnectionManager": {
			endedBy("http_filters", httpFilterList),
			code(checkHasFilters),
			code(checkCodec),
			code(checkUpgradeNames),
			apart("strip_matching_host_port", "strip_any_host_port"),
			apart("use_remote_address:true", "original_ip_detection_extensions"),
			apart("xff_num_trusted_hops", "original_ip_detection_extensions"),
			apart("access_log_options", "access_log_flush_interval"),
			apart("access_log_options", "flush_access_log_on_new_request"),
			unsupported("common_http_protocol_options.max_response_headers_kb"),
			unsupported("typed_header_validation_config"),
			slot("original_ip_detection_extensions",
				category{"envoy.http.original_ip_detection", "detector of addresses"}),
			slot("early_header_mutation_extensions",
				category{"envoy.http.early_header_mutation", "early header mutation"}),
		},
		managerTypes + "HttpConnectionManager.UpgradeConfig": {endedBy("filters", httpFilterList)},
		managerTypes + "HttpFilter":                          {code(checkLoneHTTPFilter)},
		managerTypes + "Rds":                                 {code(checkRDS)},
		managerTypes + "RequestIDExtension": {
			isA(category{"envoy.request_id", "maker of request IDs"}).when("typed_config"),
		},
		managerTypes + "ScopedRouteConfigurationsList": {
			code(checkScopes),
			unsupported("scoped_route_configurations.route_configuration_name"),
		},
		"envoy.config.core.v3.Http1ProtocolOptions.HeaderKeyFormat": {
			slot("stateful_formatter", category{"envoy.http.stateful_header_formatters", "header formatter"}),
		},
		extensions + "http.original_ip_detection.xff.v3.XffConfig": {
			apart("xff_num_trusted_hops", "xff_trusted_cidrs"),
		},
	}
}

// checkLoneHTTPFilter covers a filter that is the value of a patch, and so is in no list.
func checkLoneHTTPFilter(c *checker, f *managerv3.HttpFilter) {
	if c.parent(f) == nil {
		c.checkFilter(f, httpFilterList.category)
	}
}

func checkHasFilters(c *checker, m *managerv3.HttpConnectionManager) {
	if c.lacks(m, "http_filters") && c.lacks(m, "upgrade_configs.filters") && !c.unit.IsPatch {
		c.warn(c.at(m, "http_filters").Key(), ruleid.DeadChain,
			"this connection manager has no router, so its requests get no answer",
			"add "+extension.Router+" to http_filters")
	}
}

func checkCodec(c *checker, m *managerv3.HttpConnectionManager) {
	l := enclosing[*listenerv3.Listener](c, m)
	if !c.knowsProtocol(l) || !c.isSure(m, "codec_type") || l.GetApiListener() != nil {
		return
	}
	at := c.at(m, "codec_type")
	isHTTP3 := m.GetCodecType() == managerv3.HttpConnectionManager_HTTP3
	hasQUIC := l.GetUdpListenerConfig().GetQuicOptions() != nil
	switch {
	case isHTTP3 && !hasQUIC:
		c.refuse(at, ruleid.InvalidValue, "HTTP/3 needs a QUIC listener",
			"give the listener protocol: UDP and udp_listener_config: {quic_options: {}}")
	case !isHTTP3 && hasQUIC:
		c.refuse(at.Key(), ruleid.InvalidValue, "a QUIC listener speaks only HTTP/3", "set codec_type: HTTP3")
	}
}

func checkUpgradeNames(c *checker, m *managerv3.HttpConnectionManager) {
	seen := map[string]origin.Place{}
	for _, upgrade := range m.GetUpgradeConfigs() {
		name := router.Lower(upgrade.GetUpgradeType())
		at := c.at(upgrade, "upgrade_type")
		if first, isRepeat := seen[name]; isRepeat && c.isWhole(upgrade) {
			c.refuseRepeat(at, first, "upgrade "+phrase.Quote(name))
		}
		seen[name] = at
	}
}

func checkRDS(c *checker, rds *managerv3.Rds) {
	if name := rds.GetRouteConfigName(); !isLocator(name) && !c.index.HasPlaceholder(name) {
		required("config_source").check(c, rds)
	}
}

// checkScopes reports the scopes that a later one replaces.
func checkScopes(c *checker, list *managerv3.ScopedRouteConfigurationsList) {
	taken := map[string]*routev3.ScopedRouteConfiguration{}
	for _, scope := range list.GetScopedRouteConfigurations() {
		if !c.known(scope.GetName()) || !c.isWhole(scope.GetKey()) {
			continue
		}
		key := fmt.Sprintf("%q", texts(scope.GetKey().GetFragments()))
		for _, own := range []struct{ field, text string }{{"name", scope.GetName()}, {"key", key}} {
			if earlier := taken[own.field+own.text]; earlier != nil {
				found := c.warn(c.at(earlier, own.field).Key(), ruleid.IgnoredResource,
					"Envoy drops this scope, because a later one has the same "+own.field, "remove or change one")
				relate(found, c.at(scope, own.field).Key(), "the later one is here")
			}
			taken[own.field+own.text] = scope
		}
	}
}
