package tree

import (
	"cmp"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/syntax/source"
)

func (w *walker) cluster(n *source.Node) {
	w.hosts(n)
	w.tlsContext(n, "UpstreamTlsContext")
	w.protocolOptions(n)
	if policy := n.Member("lb_policy"); policy.Str() == "ORIGINAL_DST_LB" {
		policy.Text = "CLUSTER_PROVIDED"
	}
	if !w.isLegacy() {
		return
	}
	if n.Member("type").Str() == "EDS" && n.Get("eds_cluster_config", "eds_config") == nil {
		w.endpointSource(n)
	}
	http2 := n.Member("http2_protocol_options")
	if http2 != nil && n.Member("protocol_selection").Str() != "USE_DOWNSTREAM_PROTOCOL" {
		unread("http_protocol_options")(w, n)
	}
	w.noteHTTP2Limits(n.Member("http2_protocol_options"))
}

// hosts turns a list of addresses into a load assignment.
func (w *walker) hosts(cluster *source.Node) {
	if cluster.Member("load_assignment") != nil {
		unread("hosts")(w, cluster)
	}
	hosts := cluster.Take("hosts")
	if hosts == nil {
		return
	}
	if hosts.Kind.IsScalar() {
		w.Lose(hosts, "hosts must be a list of addresses, since each gets a new form", "")
		return
	}
	endpoints := hosts.NewList("lb_endpoints")
	for _, host := range hosts.Items() {
		endpoints.Children = append(endpoints.Children, rewrite.Nest(host.As("address"), "", "endpoint"))
	}
	name := cmp.Or(cluster.Member("name"), new(cluster.NewString("", ""))).As("cluster_name")
	assignment := hosts.NewMap("load_assignment", name)
	if len(endpoints.Children) > 0 {
		assignment.Set(hosts.NewList("endpoints", hosts.NewMap("", endpoints)))
	}
	cluster.Set(assignment)
}

// endpointSource gives a cluster the discovery service that the bootstrap used to name for all.
func (w *walker) endpointSource(cluster *source.Node) {
	kind := cluster.Member("type")
	if w.envoy.endpointSource == nil {
		w.loseWhole(cluster, "the whole cluster", kind,
			"such a cluster now needs an eds_config, and no bootstrap among the files has an sds",
			"name the bootstrap too")
		return
	}
	rewrite.Put(cluster, "eds_cluster_config.eds_config", placedAt(w.envoy.endpointSource, kind))
}

// protocolOptionTypes gives the type of the options that a filter reads from a cluster.
var protocolOptionTypes = map[string]string{
	"envoy.filters.network.redis_proxy":  netFilters + "redis_proxy.v3.RedisProtocolOptions",
	"envoy.filters.network.thrift_proxy": netFilters + "thrift_proxy.v3.ThriftProtocolOptions",
}

// protocolOptions gives a cluster's options for filters their types, and the filters' new names.
func (w *walker) protocolOptions(cluster *source.Node) {
	const key = "typed_extension_protocol_options"
	if typed := cluster.Member(key); w.isLegacy() {
		for i := range typed.Members() {
			typed.Children[i].Key = networkFilters.currentName(typed.Children[i].Key)
		}
	}
	for _, options := range cluster.Take("extension_protocol_options").Members() {
		name := networkFilters.currentName(options.Key)
		if protocolOptionTypes[name] == "" {
			w.Lose(&options, "the type of the options for "+phrase.Quote(options.Key)+" is not known", "")
			continue
		}
		rewrite.PutUnder(cluster, key, options.NewAny(name, protocolOptionTypes[name], options.Members()...))
	}
}

func (w *walker) ringHash(n *source.Node) {
	if useStd := n.Take("deprecated_v1").Get("use_std_hash"); useStd.True() {
		w.warn(useStd, "the ring now always uses xxHash, so keys move to other hosts once", "")
	}
}

// outliers keeps the one host that could always be ejected. Without it, a cluster of fewer than ten hosts
// would by default eject none.
func (w *walker) outliers(n *source.Node) {
	const key = "always_eject_one_host"
	if !w.isLegacy() {
		return
	}
	mayEjectAll := n.Member("max_ejection_percent").Str() == "100"
	if n.Member(key) == nil && !mayEjectAll && w.MayWrite(config+"cluster.v3.OutlierDetection."+key) {
		n.Set(n.NewBool(key, true))
	}
	w.note(n, "an ejection now lasts at most 5 minutes, or the base time if that is longer",
		"max_ejection_time changes that")
}

func (w *walker) balancingPolicy(n *source.Node) {
	if old := cmp.Or(n.Member("name"), n.Member("config"), n.Member("typed_config")); old != nil {
		w.lose(n, "v2's load_balancing_policy was never built, and v3's is different", "use lb_policy")
	}
}

func (w *walker) healthCheck(n *source.Node) {
	if redis := n.Take("redis_health_check"); redis != nil {
		name := redis.NewString("name", "envoy.health_checkers.redis")
		n.Set(redis.NewMap("custom_health_check", name, redis.As("config")))
	}
}

func (w *walker) httpHealthCheck(n *source.Node) {
	if name := n.Member("service_name"); name.Str() != "" && n.Member("service_name_matcher") == nil {
		rewrite.Move(n, "service_name", "service_name_matcher.prefix")
	}
	if useHTTP2 := n.Take("use_http2"); useHTTP2.True() {
		n.Set(useHTTP2.NewString("codec_client_type", "HTTP2"))
	}
	unread("service_name")(w, n)
	if w.isLegacy() {
		// Envoy has begun to read these since.
		unread("send", "receive")(w, n)
	}
}
