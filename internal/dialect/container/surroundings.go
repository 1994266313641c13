package container

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// site is one Envoy: a bootstrap or a config dump.
type site struct {
	dump bool
	// clusters is nil when the bootstrap has no list of them, or one has an unknown name.
	clusters map[string]bool
	// dynamic is set when more clusters come from CDS.
	dynamic bool
	runtime map[string]string
	// regexEngine is empty for RE2.
	regexEngine string
}

// enter returns the scope inside an object.
func (w *walker) enter(n *source.Node, kind string, s scope) scope {
	switch {
	case s.site == nil && isDump(n, kind):
		s.site = &site{dump: true}
		w.sites = append(w.sites, s.site)
	case isBootstrap(n):
		if s.site == nil {
			s.site = &site{}
			w.sites = append(w.sites, s.site)
		}
		s.site.readBootstrap(n)
	case isManager(n, kind):
		s = w.enterManager(n, s)
	case isListener(n):
		s.listener, s.port = listenerOf(n)
		s.tls = n.Get("ssl_context") != nil
	case n.Get("filters") != nil:
		s.tls = terminatesTLS(n)
	}
	return s
}

func isDump(n *source.Node, kind string) bool {
	configs := n.Get("configs")
	if configs != nil && strings.Contains(firstType(configs), "ConfigDump") {
		return true
	}
	return strings.HasSuffix(kind, "ConfigDump")
}

func isManager(n *source.Node, kind string) bool {
	if !hasAny(n, "route_config", "rds", "scoped_routes") {
		return false
	}
	return strings.HasSuffix(kind, "HttpConnectionManager") || hasAny(n, "http_filters", "filters", "codec_type")
}

func isListener(n *source.Node) bool {
	// A listener of v1 has no filter chains.
	if n.Get("address") != nil && n.Get("filters") != nil {
		return true
	}
	// Internal and API listeners have no address.
	return hasAny(n, "filter_chains", "default_filter_chain", "api_listener") && hasAny(n, "name", "address")
}

func terminatesTLS(chain *source.Node) bool {
	socket := chain.Get("transport_socket")
	return chain.Get("tls_context") != nil ||
		strings.Contains(socket.Get("name").Str(), "tls") ||
		strings.Contains(typeOf(socket.Get("typed_config")), "Tls")
}

func firstType(collection *source.Node) string {
	if len(collection.Children) == 0 {
		return ""
	}
	return typeOf(&collection.Children[0])
}

func listenerOf(n *source.Node) (name string, port uint32) {
	socket := n.Get("address", "socket_address")
	address := strings.TrimPrefix(n.Get("address").Str(), "tcp://")
	if socket != nil {
		address = socket.Get("address").Str() + ":" + socket.Get("port_value").Str()
	}
	portText := address[strings.LastIndexByte(address, ':')+1:]
	number, _ := strconv.ParseUint(portText, 10, 16) // 0 stands for unknown.
	return cmp.Or(n.Get("name").Str(), address), uint32(number)
}

func (w *walker) enterManager(n *source.Node, s scope) scope {
	s.manager = &ir.Manager{
		Port:                  s.port,
		TLS:                   s.tls,
		Upgrades:              map[string]bool{},
		NormalizePath:         n.Get("normalize_path").True(),
		MergeSlashes:          n.Get("merge_slashes").True(),
		StripAnyHostPort:      n.Get("strip_any_host_port").True(),
		StripMatchingHostPort: n.Get("strip_matching_host_port").True(),
		StripTrailingHostDot:  n.Get("strip_trailing_host_dot").True(),
		EscapedSlashes:        strings.ToUpper(n.Get("path_with_escaped_slashes_action").Str()),
	}
	addFilters := func(list *source.Node) {
		for _, filter := range list.Items() {
			s.manager.Filters = append(s.manager.Filters, ir.Filter{
				Name: filter.Get("name").Str(),
				Type: typeOf(filter.Get("typed_config")),
			})
		}
	}
	addFilters(cmp.Or(n.Get("http_filters"), n.Get("filters")))
	for _, upgrade := range n.Get("upgrade_configs").Items() {
		enabled := upgrade.Get("enabled")
		protocol := strings.ToLower(upgrade.Get("upgrade_type").Str())
		s.manager.Upgrades[protocol] = enabled == nil || enabled.True()
		addFilters(upgrade.Get("filters"))
	}
	// Only v1 and v2 could leave a filter's config untyped. v1 called its HTTP filters "filters".
	isUntyped := n.Key == "config" || n.Key == "value" && s.dialect == ""
	if isUntyped {
		s.dialect = ir.V2
		if n.Get("filters") != nil {
			s.dialect = ir.V1
		}
	}
	if name := n.Get("rds", "route_config_name"); name != nil {
		w.managers[name.Text] = s
	}
	return s
}

func (s *site) readBootstrap(n *source.Node) {
	s.dynamic = n.Get("dynamic_resources", "cds_config") != nil || n.Get("cluster_manager", "cds") != nil
	clusters := cmp.Or(n.Get("static_resources", "clusters"), n.Get("cluster_manager", "clusters"))
	if clusters.Is(source.List) || clusters.Is(source.Map) {
		s.clusters = clusterNames(clusters)
	}
	engine := n.Get("default_regex_engine")
	if !strings.HasSuffix(typeOf(engine.Get("typed_config")), ".GoogleRE2") {
		s.regexEngine = engine.Get("name").Str()
	}
	s.runtime = map[string]string{}
	readRuntime(s.runtime, "", n.Get("runtime", "base"))
	for _, layer := range n.Get("layered_runtime", "layers").Items() {
		readRuntime(s.runtime, "", layer.Get("static_layer"))
	}
}

// clusterNames returns nil if one of the names is not known.
func clusterNames(list *source.Node) map[string]bool {
	names := map[string]bool{}
	for _, cluster := range list.Items() {
		name := cluster.Get("name").Str()
		if name == "" || source.LooksLikePlaceholder(name) {
			return nil
		}
		names[name] = true
	}
	return names
}

var denominators = map[string]int{"": 100, "HUNDRED": 100, "TEN_THOUSAND": 10_000, "MILLION": 1_000_000}

// readRuntime flattens a layer, whose nested keys join with dots.
func readRuntime(into map[string]string, prefix string, layer *source.Node) {
	for _, entry := range layer.Members() {
		key := prefix + entry.Key
		switch {
		case entry.Kind != source.Map:
			into[key] = entry.Text
		case hasAny(&entry, "numerator", "denominator"):
			denominator := denominators[strings.ToUpper(entry.Get("denominator").Str())]
			into[key] = fmt.Sprintf("%d/%d", entry.Get("numerator").Int(), denominator)
		default:
			readRuntime(into, key+".", &entry)
		}
	}
}
