package loader

import (
	"strings"

	bootstrapv3 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v3"
	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	tlsv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/transport_sockets/tls/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/message/types"
)

func sourceFacts() table {
	return table{
		"envoy.config.core.v3.ConfigSource":                    {code(checkSource)},
		"envoy.config.bootstrap.v3.Bootstrap.DynamicResources": {code(checkADS)},
		"envoy.config.bootstrap.v3.ClusterManager":             {each("load_stats_config", checkReporting)},
		"envoy.config.core.v3.GrpcService.EnvoyGrpc": {
			cluster("cluster_name", whenUsed),
			code(checkSpeaksGRPC),
		},
		"envoy.config.core.v3.HttpUri":         {cluster("cluster", whenUsed), code(checkSpeaksTLS)},
		"envoy.config.core.v3.BackoffStrategy": {backOff("")},
		"envoy.config.core.v3.ExtensionConfigSource": {
			needs("apply_default_config_without_warming", "default_config"),
			each("type_urls", checkTypeURL),
		},
	}
}

// isLocator reports whether a resource's name is a URL that says where it comes from.
func isLocator(name string) bool { return strings.HasPrefix(name, "xdstp:") }

func checkSource(c *checker, source *corev3.ConfigSource) {
	unsupported("self").check(c, source)
	if source.GetAds() != nil {
		c.checkHasADS(source)
	}
	api := source.GetApiConfigSource()
	if api == nil || !c.isSure(api, "api_type", "grpc_services", "cluster_names", "refresh_delay") {
		return
	}
	if isAggregated(api) {
		c.checkAggregated(source)
		return
	}
	needed := primary
	_, isForSecrets := c.parent(source).(*tlsv3.SdsSecretConfig)
	if isForSecrets || api.GetApiType() == corev3.ApiConfigSource_DELTA_GRPC {
		needed = whenUsed
	}
	c.checkServer(api, needed)
}

// checkHasADS reports a bootstrap's source that leads to ADS, where the bootstrap does not say how to reach that.
func (c *checker) checkHasADS(source *corev3.ConfigSource) {
	dynamic, isDynamic := c.parent(source).(*bootstrapv3.Bootstrap_DynamicResources)
	if isDynamic && c.lacks(dynamic, "ads_config") && c.envoy.staticClusters != nil {
		found := c.refuse(c.at(source, "ads").Key(), ruleid.MissingField,
			"this source is ADS, and there is no ads_config", "add it under dynamic_resources")
		*found = asFailureAtStart(*found)
	}
}

// checkReporting checks a server that Envoy sends reports to.
func checkReporting(c *checker, v value) {
	cluster("grpc_services.envoy_grpc.cluster_name", static).check(c, v.message())
}

func checkTypeURL(c *checker, v value) {
	if name := types.Name(v.String()); c.known(name) && !looksLikeExtension(name) {
		message := phrase.Quote(v.String()) + " is not the type of a filter's config"
		c.refuse(v.at.Value(), ruleid.ExtensionType, message, "")
	}
}

func isAggregated(api *corev3.ApiConfigSource) bool {
	kind := api.GetApiType()
	return kind == corev3.ApiConfigSource_AGGREGATED_GRPC || kind == corev3.ApiConfigSource_AGGREGATED_DELTA_GRPC
}

// checkAggregated reports an aggregated source anywhere but where resources are named by URLs.
func (c *checker) checkAggregated(source *corev3.ConfigSource) {
	isForLocators := false
	switch holder := c.parent(source).(type) {
	case *bootstrapv3.Bootstrap:
		isForLocators = true
	case *bootstrapv3.Bootstrap_DynamicResources:
		isForLocators = holder.GetLdsResourcesLocator() != "" || holder.GetCdsResourcesLocator() != ""
	}
	if !isForLocators {
		c.refuse(c.at(source.GetApiConfigSource(), "api_type"), ruleid.InvalidValue,
			"Envoy does not support an aggregated api_type here", "write ads: {}, and set the bootstrap's ads_config")
	}
}

func checkADS(c *checker, dynamic *bootstrapv3.Bootstrap_DynamicResources) {
	api := dynamic.GetAdsConfig()
	if api == nil || !c.isSure(api, "api_type", "grpc_services", "cluster_names") {
		return
	}
	if isAggregated(api) || api.GetApiType() == corev3.ApiConfigSource_REST {
		c.refuse(c.at(api, "api_type"), ruleid.InvalidValue,
			"the api_type of ads_config must be GRPC or DELTA_GRPC", "")
		return
	}
	c.checkServer(api, primary)
}

// checkServer checks how a management server is reached.
func (c *checker) checkServer(api *corev3.ApiConfigSource, needed demand) {
	transportVersion("").check(c, api)
	var facts []fact
	switch api.GetApiType() {
	case corev3.ApiConfigSource_GRPC, corev3.ApiConfigSource_DELTA_GRPC:
		facts = []fact{
			required("grpc_services", "cluster_names"),
			unsupported("cluster_names"),
			cluster("grpc_services.envoy_grpc.cluster_name", needed),
		}
		if !c.isOn("envoy.restart_features.xds_failover_support") {
			facts = append(facts, single("grpc_services"))
		}
	case corev3.ApiConfigSource_REST:
		facts = []fact{
			required("cluster_names", "grpc_services"),
			unsupported("grpc_services"),
			single("cluster_names"),
			needs("cluster_names", "refresh_delay"),
			cluster("cluster_names", needed),
		}
	default:
		c.refuse(c.at(api, "api_type").Key(), ruleid.MissingField, "this source needs an api_type",
			"add api_type: GRPC, DELTA_GRPC or REST")
	}
	for _, f := range facts {
		f.check(c, api)
	}
}

// transportVersion says that the transport_api_version after some start of a path must not be V2.
func transportVersion(prefix path) fact {
	return each(prefix+"transport_api_version", func(c *checker, v value) {
		if corev3.ApiVersion(v.Enum()) == corev3.ApiVersion_V2 {
			c.refuse(v.at.Value(), ruleid.InvalidValue, "Envoy no longer speaks the V2 protocols",
				"write V3, and make sure that the server speaks it")
		}
	})
}
