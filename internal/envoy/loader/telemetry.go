package loader

import (
	bootstrapv3 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v3"
	managerv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/network/http_connection_manager/v3"

	"github.com/routec/routec/internal/message/origin"
)

var (
	accessLogger = category{"envoy.access_loggers", "access logger"}
	tracer       = category{"envoy.tracers", "tracer"}
)

func telemetryFacts() table {
	const (
		trace   = "envoy.config.trace.v3."
		metrics = "envoy.config.metrics.v3."
		loggers = extensions + "access_loggers."
	)
	return table{
		"envoy.config.accesslog.v3.AccessLog": {isA(accessLogger)},
		"envoy.config.accesslog.v3.ExtensionFilter": {
			isA(category{"envoy.access_loggers.extension_filters", "log filter"}),
		},
		loggers + "grpc.v3.CommonGrpcAccessLogConfig": {
			transportVersion(""),
		},
		loggers + "fluentd.v3.FluentdAccessLogConfig": {cluster("cluster", static)},

		managerTypes + "HttpConnectionManager.Tracing": {slot("provider", tracer)},
		trace + "ZipkinConfig": {
			cluster("collector_cluster", whenLoaded).unless("collector_service"),
			required("collector_cluster", "collector_service"),
			needs("collector_cluster", "collector_endpoint", "collector_service"),
			required("collector_endpoint_version"),
		},
		trace + "DatadogConfig": {cluster("collector_cluster", whenLoaded)},
		trace + "OpenTelemetryConfig": {
			required("grpc_service", "http_service", "exporter"),
			apart("grpc_service", "http_service"),
			slot("sampler", category{"envoy.tracers.opentelemetry.samplers", "sampler"}),
			slot("resource_detectors", category{"envoy.tracers.opentelemetry.resource_detectors", "resource detector"}),
		},

		metrics + "StatsdSink": {cluster("tcp_cluster_name", static), address("address")},
		extensions + "stat_sinks.open_telemetry.v3.SinkConfig": {
			cluster("grpc_service.envoy_grpc.cluster_name", static),
		},
		metrics + "DogStatsdSink": {address("address")},
		metrics + "MetricsServiceConfig": {
			transportVersion(""),
			cluster("grpc_service.envoy_grpc.cluster_name", static),
		},
	}
}

// passOverUnusedTracer notes that Envoy builds the bootstrap's tracer only for a manager that has none of its own.
func passOverUnusedTracer(c *checker, b *bootstrapv3.Bootstrap) {
	for tracing := range origin.Each[*managerv3.HttpConnectionManager_Tracing](c.index) {
		if tracing.GetProvider() == nil {
			return
		}
	}
	if config := b.GetTracing().GetHttp().GetTypedConfig(); config != nil {
		c.passOver(c.index.Unpack(config))
	}
}
