package modernize

import (
	"maps"
	"net/netip"
	"strings"

	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/syntax/source"
)

// The starts of the names of types.
const (
	bootstrap   = "envoy.config.bootstrap.v3."
	extensions  = "envoy.extensions."
	httpFilters = extensions + "filters.http."
	netFilters  = extensions + "filters.network."
	tls         = extensions + "transport_sockets.tls.v3."
)

// Steps returns the steps for every message, those around a table too. Each is to run after those of the
// message's children.
func Steps(r *rewrite.Rewriter) rewrite.Steps {
	m := modernizer{r}
	steps := m.steps()
	maps.Copy(steps, rewrite.Steps{
		bootstrap + "Admin":                 admin,
		bootstrap + "Bootstrap":             m.bootstrap,
		core + "HealthCheck":                m.ifKnown(core+"HealthCheck.event_logger", healthCheck),
		core + "Http2ProtocolOptions":       http2Options,
		"envoy.config.cluster.v3.Cluster":   m.cluster,
		"envoy.config.listener.v3.Listener": listener,

		extensions + "access_loggers.file.v3.FileAccessLog": fileLog,
		tls + "CertificateValidationContext":                m.ifKnown(tls+"SubjectAltNameMatcher", subjectAltNames),

		httpFilters + "compressor.v3.Compressor": m.compressor,
		httpFilters + "ext_authz.v3.ExtAuthz":    m.ifKnown(allowedHeaders, authorization),
		httpFilters + "lua.v3.Lua":               m.ifKnown(httpFilters+"lua.v3.Lua.default_source_code", lua),
		httpFilters + "router.v3.Router":         func(n *source.Node) { dropIfFalse(n, "start_child_span") },

		netFilters + "http_connection_manager.v3.HttpConnectionManager": m.ifKnown(managerLogOptions, managerLogs),
		netFilters + "tcp_proxy.v3.TcpProxy":                            m.ifKnown(tcpLogOptions, tcpLogs),
		netFilters + "redis_proxy.v3.RedisProxy":                        m.ifKnown(redisPasswords, redis),
	})
	return steps
}

const (
	managerLogOptions = netFilters + "http_connection_manager.v3.HttpConnectionManager.access_log_options"
	tcpLogOptions     = netFilters + "tcp_proxy.v3.TcpProxy.access_log_options"
	allowedHeaders    = httpFilters + "ext_authz.v3.ExtAuthz.allowed_headers"
	redisPasswords    = netFilters + "redis_proxy.v3.RedisProxy.downstream_auth_passwords"
)

// dropIfFalse removes a plain boolean that has its default.
func dropIfFalse(n *source.Node, key string) {
	if n.Member(key).Str() == "false" {
		n.Take(key)
	}
}

// moveUnless moves a member to a path, unless the message has a member that it would clash with.
func moveUnless(n *source.Node, clashing, key, path string) {
	if n.Member(clashing) == nil {
		rewrite.Move(n, key, path)
	}
}

// Extension returns the entry of an extension, with its name and its typed config, that stands where at was.
func Extension(at *source.Node, name, typeName string, members ...source.Node) source.Node {
	return at.NewMap("", at.NewString("name", name), at.NewAny("typed_config", typeName, members...))
}

func admin(n *source.Node) {
	path := n.Take("access_log_path")
	if path.Str() != "" && path.Text != "/dev/null" {
		const kind = extensions + "access_loggers.file.v3.FileAccessLog"
		rewrite.Append(n, "access_log", Extension(path, "envoy.access_loggers.file", kind, path.As("path")))
	}
}

func (m modernizer) bootstrap(n *source.Node) {
	if n.Member("watchdog") != nil && n.Member("watchdogs") == nil {
		watchdog := n.Take("watchdog")
		n.Set(watchdog.NewMap("watchdogs", watchdog.As("main_thread_watchdog"), watchdog.As("worker_watchdog")))
	}
	m.resolver(n)
}

func healthCheck(n *source.Node) {
	if path := n.Take("event_log_path"); path.Str() != "" {
		const kind = extensions + "health_check.event_sinks.file.v3.HealthCheckEventFileSink"
		rewrite.Append(n, "event_logger", Extension(path, "envoy.health_check.event_sinks.file", kind, *path))
	}
}

func http2Options(n *source.Node) {
	const current = "override_stream_error_on_invalid_http_message"
	dropIfFalse(n, "stream_error_on_invalid_http_messaging")
	moveUnless(n, current, "stream_error_on_invalid_http_messaging", current)
}

func listener(n *source.Node) {
	dropIfFalse(n, "reuse_port")
	moveUnless(n, "enable_reuse_port", "reuse_port", "enable_reuse_port")
	if n.Member("bind_to_port") == nil {
		if bind := n.Take("deprecated_v1").Member("bind_to_port"); bind != nil {
			n.Set(*bind)
		}
	}
	// Envoy reads the PROXY protocol after the original destination, which no list of filters could follow.
	if !n.Member("use_original_dst").True() {
		proxyProtocol(n)
	}
}

// proxyProtocol turns use_proxy_proto into a listener filter. Envoy reads it from the first chain alone.
func proxyProtocol(listener *source.Node) {
	chains := listener.Member("filter_chains")
	if !chains.Is(source.List) || len(chains.Children) == 0 {
		return
	}
	use := chains.Children[0].Member("use_proxy_proto")
	if use != nil && use.Kind != source.Bool {
		return
	}
	if use.True() {
		const kind = extensions + "filters.listener.proxy_protocol.v3.ProxyProtocol"
		rewrite.Append(listener, "listener_filters", Extension(use, "envoy.filters.listener.proxy_protocol", kind))
	}
	chains = listener.Member("filter_chains")
	for i := range chains.Children {
		chains.Children[i].Take("use_proxy_proto")
	}
}

func fileLog(n *source.Node) {
	if format := n.Member("format"); format != nil && format.Text == "" {
		n.Take("format")
	}
	moveUnless(n, "log_format", "format", "log_format.text_format_source.inline_string")
	moveUnless(n, "log_format", "json_format", "log_format.json_format")
	moveUnless(n, "log_format", "typed_json_format", "log_format.json_format")
}

func lua(n *source.Node) {
	moveUnless(n, "default_source_code", "inline_code", "default_source_code.inline_string")
}

func authorization(n *source.Node) {
	service := n.Member("http_service")
	request := service.Member("authorization_request")
	if request.Member("allowed_headers") == nil || n.Member("allowed_headers") != nil {
		return
	}
	allowed := request.Take("allowed_headers")
	if len(request.Children) == 0 {
		service.Take("authorization_request")
	}
	n.Set(*allowed)
}

func (m modernizer) compressor(n *source.Node) {
	const response = "response_direction_config"
	if n.Member(response) != nil {
		return
	}
	rewrite.Move(n, "runtime_enabled", response+".common_config.enabled")
	rewrite.Move(n, "content_length", response+".common_config.min_content_length")
	rewrite.Move(n, "content_type", response+".common_config.content_type")
	rewrite.Move(n, "disable_on_etag_header", response+".disable_on_etag_header")
	rewrite.Move(n, "remove_accept_encoding_header", response+".remove_accept_encoding_header")
	if moved := n.Member(response); moved != nil {
		m.Note(moved, `the names of the compressor's statistics gain "response."`, "")
	}
}

func managerLogs(n *source.Node) {
	if n.Member("access_log_options") == nil {
		rewrite.Move(n, "access_log_flush_interval", "access_log_options.access_log_flush_interval")
		rewrite.Move(n, "flush_access_log_on_new_request", "access_log_options.flush_access_log_on_new_request")
	}
}

func tcpLogs(n *source.Node) {
	if n.Member("access_log_options") == nil {
		rewrite.Move(n, "access_log_flush_interval", "access_log_options.access_log_flush_interval")
		rewrite.Move(n, "flush_access_log_on_connected", "access_log_options.flush_access_log_on_connected")
	}
}

func redis(n *source.Node) {
	if password := n.Take("downstream_auth_password"); password != nil {
		rewrite.Append(n, "downstream_auth_passwords", *password)
	}
}

// subjectAltNames gives each matcher the types of name that it can match. Envoy passes over the old list
// if the new one is there.
func subjectAltNames(n *source.Node) {
	const current = "match_typed_subject_alt_names"
	if !n.Member("match_subject_alt_names").Is(source.List) || n.Member(current) != nil {
		return
	}
	old := n.Take("match_subject_alt_names")
	typed := old.NewList(current)
	for _, matcher := range old.Children {
		for _, kind := range nameTypes(matcher.Member("exact").Str()) {
			entry := matcher.NewMap("", matcher.NewString("san_type", kind), matcher.As("matcher"))
			typed.Children = append(typed.Children, entry)
		}
	}
	n.Set(typed)
}

// nameTypes returns the types that a name may have. It is "" for a matcher that is not exact.
func nameTypes(name string) []string {
	_, err := netip.ParseAddr(name)
	switch {
	case name == "" || source.LooksLikePlaceholder(name):
		return []string{"DNS", "URI", "EMAIL", "IP_ADDRESS"}
	case err == nil:
		return []string{"IP_ADDRESS"}
	case strings.ContainsAny(name, ":/"):
		return []string{"URI"}
	case strings.Contains(name, "@"):
		return []string{"EMAIL"}
	}
	return []string{"DNS"}
}
