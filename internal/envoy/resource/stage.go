package resource

import (
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/message/origin"
)

// Stage is when Envoy builds something from a message. Until then it has only parsed the
// message, and checked the constraints of its proto, but not those of its typed configs.
type Stage int

// The stages.
const (
	// Loading is the stage that --mode validate runs.
	Loading Stage = iota
	// Starting comes after that, and a failure there makes Envoy exit.
	Starting
	// Later is when the message is needed, if ever.
	Later
)

const tlsTypes = "envoy.extensions.transport_sockets.tls.v3."

// stages lists the fields whose content is not built when Envoy loads.
var stages = map[protoreflect.FullName]Stage{
	"envoy.config.bootstrap.v3.Admin.allow_paths":                     Starting,
	"envoy.config.bootstrap.v3.Bootstrap.DynamicResources.lds_config": Starting,
	"envoy.config.bootstrap.v3.Bootstrap.hds_config":                  Starting,
	"envoy.config.bootstrap.v3.ClusterManager.load_stats_config":      Starting,
	"envoy.config.metrics.v3.StatsConfig.histogram_bucket_settings":   Starting,
	"envoy.config.metrics.v3.StatsConfig.stats_matcher":               Starting,
	"envoy.config.bootstrap.v3.Bootstrap.fatal_actions":               Starting,
	"envoy.config.bootstrap.v3.Watchdog.actions":                      Starting,

	"envoy.config.bootstrap.v3.Bootstrap.certificate_provider_instances":         Later,
	"envoy.config.bootstrap.v3.Bootstrap.dns_resolution_config":                  Later,
	"envoy.config.bootstrap.v3.Bootstrap.listener_manager":                       Later,
	"envoy.config.bootstrap.v3.Bootstrap.typed_dns_resolver_config":              Later,
	tlsTypes + "CommonTlsContext.tls_certificate_certificate_provider":           Later,
	tlsTypes + "CommonTlsContext.validation_context_certificate_provider":        Later,
	"envoy.config.cluster.v3.Cluster.lrs_server":                                 Later,
	"envoy.config.cluster.v3.Cluster.upstream_config":                            Later,
	"envoy.config.cluster.v3.OutlierDetection.monitors":                          Later,
	"envoy.config.core.v3.AlternateProtocolsCacheOptions.key_value_store_config": Later,
	"envoy.config.core.v3.GrpcService.EnvoyGrpc.retry_policy":                    Later,
	"envoy.config.core.v3.ApiConfigSource.config_validators":                     Later,
	"envoy.config.core.v3.RetryPolicy.retry_host_predicate":                      Later,
	"envoy.config.core.v3.RetryPolicy.retry_priority":                            Later,
	"envoy.config.endpoint.v3.LocalityLbEndpoints.leds_cluster_locality_config":  Later,
}

// StageOf returns the stage of a message by the fields that hold it.
func StageOf(r *origin.Record) (stage Stage) {
	for ; r != nil && r.Parent != nil; r = r.Parent {
		stage = max(stage, stages[proto.MessageName(r.Parent.Msg).Append(protoreflect.Name(r.Field))])
	}
	return stage
}
