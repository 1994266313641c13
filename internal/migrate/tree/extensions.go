package tree

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/dialect/recast"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
)

// category is a kind of extension.
type category struct {
	// name is Envoy's own, and prefix what today's names of its extensions start with.
	name, prefix string
}

var (
	accessLoggers     = category{"envoy.access_loggers", "envoy.access_loggers."}
	accessLogFilters  = category{name: "envoy.access_loggers.extension_filters"}
	downstreamSockets = category{"envoy.transport_sockets.downstream", "envoy.transport_sockets."}
	upstreamSockets   = category{"envoy.transport_sockets.upstream", "envoy.transport_sockets."}
	grpcCredentials   = category{name: "envoy.grpc_credentials"}
	healthCheckers    = category{name: "envoy.health_checkers"}
	filtersOfHTTP     = category{"envoy.filters.http", extension.FilterPrefix}
	listenerFilters   = category{"envoy.filters.listener", "envoy.filters."}
	networkFilters    = category{"envoy.filters.network", "envoy.filters.network."}
	resourceMonitors  = category{name: "envoy.resource_monitors"}
	statsSinks        = category{"envoy.stats_sinks", "envoy.stat_sinks."}
	thriftFilters     = category{name: "envoy.thrift_proxy.filters"}
	tracers           = category{"envoy.tracers", "envoy.tracers."}
)

// respelt has the last part of each name that changed by more than its prefix.
var respelt = map[string]string{
	"file_access_log":      "file",
	"http_grpc_access_log": "http_grpc",
	"tcp_grpc_access_log":  "tcp_grpc",
	"rate_limit":           "ratelimit",
	"local_rate_limit":     "local_ratelimit",
	"http_dynamo_filter":   "dynamo",
	"dynamic.ot":           "dynamic_ot",
}

// unlisted has the types of the extensions that the registry does not give.
var unlisted = map[string]string{
	"envoy.grpc_credentials.file_based_metadata": config + "grpc_credential.v3.FileBasedMetadataConfig",
	"envoy.filters.udp_listener.udp_proxy":       extensions + "filters.udp.udp_proxy.v3.UdpProxyConfig",
	gzipName:                                     gzipType,
}

// absence says why Envoy's standard build lacks an extension, and what to do.
type absence struct{ reason, help string }

func inContrib(typeName string) absence {
	help := "to run it on an envoy-contrib build, first give it a typed_config of the type " + extensions + typeName
	return absence{"is only in Envoy's contrib builds", help}
}

const useOpenTelemetry = "trace with envoy.tracers.opentelemetry or envoy.tracers.zipkin"

var gone = map[string]absence{
	"envoy.tracers.lightstep":   {"was removed in Envoy 1.24", useOpenTelemetry},
	"envoy.tracers.dynamic_ot":  {"was removed in Envoy 1.32", useOpenTelemetry},
	"envoy.tracers.opencensus":  {"has been removed from Envoy", useOpenTelemetry},
	"envoy.filters.http.squash": {reason: "has been removed from Envoy"},

	"envoy.grpc_credentials.aws_iam":        {reason: "has been removed from Envoy"},
	"envoy.filters.http.dynamo":             inContrib("filters.http.dynamo.v3.Dynamo"),
	"envoy.filters.network.client_ssl_auth": inContrib("filters.network.client_ssl_auth.v3.ClientSSLAuth"),
	"envoy.filters.network.kafka_broker":    inContrib("filters.network.kafka_broker.v3.KafkaBroker"),
	"envoy.filters.network.mysql_proxy":     inContrib("filters.network.mysql_proxy.v3.MySQLProxy"),
	"envoy.filters.network.postgres_proxy":  inContrib("filters.network.postgres_proxy.v3alpha.PostgresProxy"),
}

// currentName returns today's name of an extension. A name that never was Envoy's stays as it is.
func (c category) currentName(name string) string {
	short := strings.TrimPrefix(name, "envoy.")
	current := c.prefix + cmp.Or(respelt[short], short)
	_, isGone := gone[current]
	// Only the transport sockets had names without "envoy.".
	isOld := short != name || strings.HasPrefix(c.name, "envoy.transport_sockets.")
	if isOld && (isGone || c.typeFor(current) != "") {
		return current
	}
	return name
}

// typeFor returns the type of the config that an extension takes in its entry, or "".
func (c category) typeFor(name string) string {
	factory, _ := extension.ByName(c.name, name)
	own := slices.DeleteFunc(slices.Clone(factory.Types), extension.IsOnlyForRoutes)
	if i := slices.IndexFunc(own, hasPredecessor); i >= 0 {
		return own[i]
	}
	if len(own) > 0 {
		return own[0]
	}
	return unlisted[name]
}

// entryOf returns the step for an extension's entry: a name and a config.
func entryOf(c category) func(*walker, *source.Node) {
	return func(w *walker, n *source.Node) { w.entry(n, c) }
}

// entry gives an extension its type and today's name.
func (w *walker) entry(n *source.Node, c category) {
	n.Take("deprecated_v1")
	name := n.Member("name").Str()
	typeName := configType(n)
	hasNoType := typeName == "" && n.Member("config_discovery") == nil
	switch {
	case hasNoType && !w.addType(n, c):
		return
	case isOldType(typeName) && c.isGone(typeName):
		w.loseExtension(n, c, typeName)
		return
	case !hasNoType && !w.isLegacy():
		return
	}
	if current := c.currentName(name); current != name {
		n.Member("name").Text = current
	}
}

// configType returns the type of an entry's typed config, or "" if only the entry's name can tell.
func configType(entry *source.Node) string {
	typed := entry.Member("typed_config")
	typeName := typeOf(typed)
	switch {
	case strings.HasSuffix(typeName, ".TypedStruct"):
		return types.Name(typed.Get("type_url").Str())
	case typeName == "google.protobuf.Empty" || typeName == "google.protobuf.Struct":
		return ""
	}
	// A placeholder may stand for the whole config.
	return cmp.Or(typeName, typed.Str())
}

// isGone reports whether no extension takes the successor of a v2 type.
func (c category) isGone(typeName string) bool {
	successor := successorOf(typeName)
	_, isBuiltIn := extension.ByType(c.name, successor)
	return !isBuiltIn && !slices.Contains(slices.Collect(maps.Values(unlisted)), successor)
}

// addType gives an entry a typed config in place of an untyped one, and reports whether its name tells the type.
func (w *walker) addType(n *source.Node, c category) bool {
	name := n.Member("name")
	current := c.currentName(name.Str())
	typeName := c.typeFor(current)
	if typeName == "" {
		// In v3 it is lint's to report.
		if w.isLegacy() {
			w.loseExtension(n, c, "")
		}
		return false
	}
	body := new(name.NewMap(""))
	if typed := n.Take("typed_config"); typed != nil {
		typed.Take("@type")
		body = cmp.Or(typed.Member("value"), typed)
	}
	body = cmp.Or(n.Take("config"), body)
	if body.Member("deprecated_v1").True() {
		body = w.recastConfig(body, c, current)
	}
	if !body.Is(source.Map) {
		w.lose(n, "the config of "+name.Text+" must be an object, since it gets a type", "")
		return false
	}
	typed := body.NewAny("typed_config", typeName, body.Children...)
	typed.Children[0].Flags |= source.Implied
	n.Set(typed)
	return true
}

// recastConfig converts a config that a file of v2 holds in v1's form.
func (w *walker) recastConfig(wrapper *source.Node, c category, name string) *source.Node {
	short := strings.TrimPrefix(name, c.prefix)
	if name == extension.RateLimit {
		short = "rate_limit"
	}
	value := cmp.Or(wrapper.Member("value"), new(wrapper.NewMap("")))
	return new(recast.Recaster{Rewriter: w.Rewriter}.Config(short, c == filtersOfHTTP, value))
}

// loseExtension reports an entry that today's Envoy has nothing for. typeName is that of its config, or "".
func (w *walker) loseExtension(n *source.Node, c category, typeName string) {
	name := cmp.Or(n.Member("name"), n)
	subject := "the extension " + phrase.Quote(name.Text)
	why, isKnown := gone[c.currentName(name.Text)]
	switch {
	case isKnown:
	case typeName != "":
		why.reason = "has a config of the type " + typeName + ", which today's Envoy lacks"
	default:
		why.reason = "is not in Envoy's standard build, so the type of its config is not known"
		why.help = `if your own build has it, first give it a typed_config with its "@type"`
	}
	w.loseWhole(n, "the whole extension", name, subject+" "+why.reason, why.help)
}

// terminalLast returns a step that moves the filter which ends a list of filters to its end.
func terminalLast(key string) func(*walker, *source.Node) {
	return func(w *walker, n *source.Node) {
		list := n.Member(key)
		if !w.isLegacy() || !list.Is(source.List) {
			return
		}
		i := slices.IndexFunc(list.Children, isTerminal)
		if i < 0 || i == len(list.Children)-1 || slices.ContainsFunc(list.Children[i+1:], isTerminal) {
			return
		}
		terminal := list.Children[i]
		name := cmp.Or(terminal.Member("name"), &terminal)
		w.warn(name, name.Text+" must now be the last filter, so it is moved behind the others",
			"those used to see no requests; check that you want them to")
		list.Children = append(slices.Delete(list.Children, i, i+1), terminal)
	}
}

// terminalTypes are those of the filters of v2 that pass nothing on.
var terminalTypes = []string{
	routerType,
	managers + "HttpConnectionManager",
	netFilters + "direct_response.v3.Config",
	netFilters + "dubbo_proxy.v3.DubboProxy",
	netFilters + "echo.v3.Echo",
	netFilters + "redis_proxy.v3.RedisProxy",
	netFilters + "tcp_proxy.v3.TcpProxy",
	netFilters + "thrift_proxy.v3.ThriftProxy",
}

func isTerminal(filter source.Node) bool { return slices.Contains(terminalTypes, configType(&filter)) }
