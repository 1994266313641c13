package tree

import (
	"cmp"
	"slices"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/dialect/modernize"
	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/syntax/source"
)

// listener is what the parts of a listener have to tell it.
type listener struct {
	// direction is the operation_name of its first manager that has one, or nil.
	direction *source.Node
	// tcpRoutes is the routes of a TCP proxy that has conditions, or nil.
	tcpRoutes *source.Node
}

func (w *walker) enterListener(n *source.Node) {
	w.listener = &listener{}
	w.oldFilterOrder(n.Take("bugfix_reverse_write_filter_order"))
	if reuse := n.Member("reuse_port"); w.isLegacy() && reuse.Str() == "false" {
		// It is now on by default.
		rewrite.Move(n, "reuse_port", "enable_reuse_port")
	}
}

// oldFilterOrder warns of a switch that kept filters in the order of 1.8. It may be nil.
func (w *walker) oldFilterOrder(isFixed *source.Node) {
	if isFixed != nil && !isFixed.True() {
		w.warn(isFixed, "responses now always pass through the filters in reverse order", "check that order")
	}
}

var directions = map[string]string{"INGRESS": "INBOUND", "EGRESS": "OUTBOUND"}

func (w *walker) leaveListener(n *source.Node) {
	if direction := w.listener.direction; direction != nil && n.Member("traffic_direction") == nil {
		n.Set(n.NewString("traffic_direction", direction.Text))
	}
	if routes := w.listener.tcpRoutes; routes != nil {
		w.splitChain(n, routes)
	}
	w.listener = nil
	if w.isLegacy() {
		// The PROXY protocol must be read first.
		w.modern[config+"listener.v3.Listener"](n)
		w.addTLSInspector(n)
	}
}

const inspectorType = extensions + "filters.listener.tls_inspector.v3.TlsInspector"

// addTLSInspector adds the listener filter that Envoy used to add itself, where a chain needs it.
func (w *walker) addTLSInspector(n *source.Node) {
	needsIt := func(chain source.Node) bool {
		match := chain.Member("filter_chain_match")
		protocol := match.Member("transport_protocol").Str()
		readsHello := len(match.Member("server_names").Items())+len(match.Member("application_protocols").Items()) > 0
		return protocol == "tls" || protocol == "" && readsHello
	}
	isInspector := func(filter source.Node) bool { return configType(&filter) == inspectorType }
	chains := n.Member("filter_chains")
	hasIt := slices.ContainsFunc(n.Member("listener_filters").Items(), isInspector)
	if hasIt || !slices.ContainsFunc(chains.Items(), needsIt) {
		return
	}
	w.note(chains, "Envoy no longer adds the TLS inspector that these chains need, so it is written out", "")
	inspector := modernize.Extension(chains, "envoy.filters.listener.tls_inspector", inspectorType)
	rewrite.Append(n, "listener_filters", inspector)
}

func (w *walker) chain(n *source.Node) { w.tlsContext(n, "DownstreamTlsContext") }

func (w *walker) chainMatch(n *source.Node) {
	if names := n.Take("sni_domains"); names != nil {
		n.Set(names.NewList("server_names", names.Items()...))
	}
}

func (w *walker) udpListener(n *source.Node) {
	name := n.Take("udp_listener_name")
	config := cmp.Or(n.Take("config"), n.Take("typed_config"))
	if name.Str() != "" && name.Text != "raw_udp_listener" {
		w.Lose(name, "the UDP listener "+phrase.Quote(name.Text)+" is gone", "for QUIC, write quic_options")
	} else if config != nil {
		w.note(config, config.Key+" had no effect, and is left out", "")
	}
}

func (w *walker) quic(n *source.Node) {
	rewrite.Move(n, "max_concurrent_streams", "quic_protocol_options.max_concurrent_streams")
}

func (w *walker) fileLog(n *source.Node) {
	if format := n.Member("json_format"); format != nil && w.dialect.Legacy() {
		w.note(format, `a JSON log now has numbers as numbers, and null for what was "-"`, "")
	}
}

// comparison gives a log's filter the runtime key that some releases insist on.
func (w *walker) comparison(n *source.Node) {
	value := n.Member("value")
	lacksKey := value.Is(source.Map) && value.Member("runtime_key") == nil
	if w.isLegacy() && lacksKey && !w.Release().Has(release.RuntimeKeyIsOptional) {
		value.Set(value.NewString("runtime_key", "access_log.unused"))
	}
}

func (w *walker) redis(n *source.Node) {
	cluster := n.Take("cluster")
	routes := n.Member("prefix_routes")
	hasCatchAll := routes.Get("catch_all_route") != nil || routes.Get("catch_all_cluster") != nil
	if cluster.Str() != "" && !hasCatchAll {
		rewrite.Put(n, "prefix_routes.catch_all_route.cluster", *cluster)
	} else if cluster != nil {
		w.note(cluster, "cluster had no effect, and is left out", "")
	}
}

func (w *walker) redisRoutes(n *source.Node) {
	if n.Member("catch_all_route") == nil {
		rewrite.Move(n, "catch_all_cluster", "catch_all_route.cluster")
	}
	unread("catch_all_cluster")(w, n)
}
