package upgrade

import (
	"fmt"
	"slices"
	"strings"

	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// extension is a filter's per-route config, or a retry plugin, across versions.
type extension struct {
	// name is the extension's name today, and oldName the one it had before.
	name, oldName string
	// v2 follows "envoy.config." and v3 follows "envoy.extensions.".
	v2, v3 string
	// adapt rewrites the fields that changed, in either era's spelling.
	adapt func(*upgrader, *source.Node)
}

const filterPrefix = "envoy.filters.http."

var extensions = []extension{
	{filterPrefix + "buffer", "envoy.buffer", "filter.http.buffer.v2.BufferPerRoute", "filters.http.buffer.v3.BufferPerRoute", (*upgrader).buffer},
	{filterPrefix + "csrf", "envoy.csrf", "filter.http.csrf.v2.CsrfPolicy", "filters.http.csrf.v3.CsrfPolicy", nil},
	{filterPrefix + "ext_authz", "envoy.ext_authz", "filter.http.ext_authz.v2.ExtAuthzPerRoute", "filters.http.ext_authz.v3.ExtAuthzPerRoute", nil},
	{filterPrefix + "fault", "envoy.fault", "filter.http.fault.v2.HTTPFault", "filters.http.fault.v3.HTTPFault", (*upgrader).fault},
	{filterPrefix + "rbac", "envoy.rbac", "filter.http.rbac.v2.RBACPerRoute", "filters.http.rbac.v3.RBACPerRoute", nil},
	{filterPrefix + "dynamic_forward_proxy", "", "filter.http.dynamic_forward_proxy.v2alpha.PerRouteConfig", "filters.http.dynamic_forward_proxy.v3.PerRouteConfig", nil},
	{filterPrefix + "grpc_http1_reverse_bridge", "", "filter.http.grpc_http1_reverse_bridge.v2alpha1.FilterConfigPerRoute", "filters.http.grpc_http1_reverse_bridge.v3.FilterConfigPerRoute", nil},
	{filterPrefix + "cors", "envoy.cors", "", "", nil},
	{filterPrefix + "lua", "envoy.lua", "", "", nil},
	{filterPrefix + "ratelimit", "envoy.rate_limit", "", "", nil},
	{filterPrefix + "router", "envoy.router", "", "", nil},
	{"envoy.retry_priorities.previous_priorities", "", "retry.previous_priorities.PreviousPrioritiesConfig", "retry.priority.previous_priorities.v3.PreviousPrioritiesConfig", nil},
	{"envoy.retry_host_predicates.previous_hosts", "", "retry.previous_hosts.v2.PreviousHostsPredicate", "retry.host.previous_hosts.v3.PreviousHostsPredicate", nil},
	{"envoy.retry_host_predicates.omit_canary_hosts", "", "retry.omit_canary_hosts.v2.OmitCanaryHostsPredicate", "retry.host.omit_canary_hosts.v3.OmitCanaryHostsPredicate", nil},
	{"envoy.retry_host_predicates.omit_host_metadata", "", "retry.omit_host_metadata.v2.OmitHostMetadataConfig", "retry.host.omit_host_metadata.v3.OmitHostMetadataConfig", nil},
}

func findExtension(matches func(extension) bool) (e extension, found bool) {
	if i := slices.IndexFunc(extensions, matches); i >= 0 {
		return extensions[i], true
	}
	return e, false
}

func extensionNamed(name string) (extension, bool) {
	return findExtension(func(e extension) bool { return name != "" && (e.name == name || e.oldName == name) })
}

func extensionTyped(url string) (extension, bool) {
	return findExtension(func(e extension) bool { return "envoy.config."+e.v2 == types.Name(url) })
}

// FilterName returns today's name for an HTTP filter.
func FilterName(name string) string {
	if e, ok := extensionNamed(name); ok {
		return e.name
	}
	return name
}

// Successor returns the v3 type that replaces a v2 type, or "".
func Successor(url string) string {
	if e, ok := extensionTyped(url); ok {
		return "envoy.extensions." + e.v3
	}
	return ""
}

func (u *upgrader) filterConfigs(n *source.Node) {
	var configs []source.Node
	for _, config := range n.Take("per_filter_config").Members() {
		if e, ok := extensionNamed(config.Key); ok && e.v2 != "" {
			configs = append(configs, u.fromStruct(&config, e))
		} else {
			u.lose(&config, fmt.Sprintf("the type of the config for %q is not known, and v3 needs it", config.Key),
				`write it under typed_per_filter_config, with its "@type"`)
		}
	}
	for _, config := range n.Take("typed_per_filter_config").Members() {
		configs = append(configs, u.fromAny(&config))
	}
	for _, config := range configs {
		name := FilterName(config.Key)
		if name != config.Key {
			u.note(&config, fmt.Sprintf("the key %s becomes %s", config.Key, name), "the filter must have that name in the listener, or the config is unused")
		}
		n.Ensure("typed_per_filter_config", source.Map).Set(config.As(name))
	}
}

func (u *upgrader) retryPlugin(n *source.Node) {
	if config := n.Member("typed_config"); config != nil {
		*config = u.fromAny(config)
		return
	}
	config := n.Take("config")
	if config == nil {
		config = new(n.NewMap(""))
	}
	// One that stays without a type is reported by the rule for extensions.
	if e, ok := extensionNamed(n.Member("name").Str()); ok && e.v2 != "" {
		n.Set(u.fromStruct(new(config.As("typed_config")), e))
	}
}

// fromAny moves a typed config of a v2 type to its v3 type.
func (u *upgrader) fromAny(config *source.Node) source.Node {
	if e, ok := extensionTyped(config.Member("type_url").Str()); ok && config.Member("value") != nil {
		return u.fromStruct(new(config.Member("value").As(config.Key)), e)
	}
	e, ok := extensionTyped(config.Member("@type").Str())
	if !ok {
		return *config
	}
	config.Take("@type")
	return u.retype(config, e)
}

// fromStruct reads a config whose type was implied by its name.
func (u *upgrader) fromStruct(config *source.Node, e extension) source.Node {
	if e.adapt != nil {
		e.adapt(u, config)
	}
	kind := types.Find("envoy.config." + e.v2)
	m := kind.New().Interface()
	index, findings := decode.Message(source.Doc{File: u.file, Root: config}, m, nil)
	for _, finding := range findings {
		finding.Subject = nil
		u.table.Diagnostics = append(u.table.Diagnostics, finding)
	}
	body := encode.Encoder{Index: index}.Tree(m)
	u.walk(&body, kind.Descriptor(), legacySteps)
	return u.retype(new(body.As(config.Key)), e)
}

func (u *upgrader) retype(body *source.Node, e extension) source.Node {
	if e.adapt != nil {
		e.adapt(u, body)
	}
	if strings.HasSuffix(e.name, "dynamic_forward_proxy") {
		rename(body, "host_rewrite", "host_rewrite_literal")
		rename(body, "auto_host_rewrite_header", "host_rewrite_header")
	}
	return body.NewAny(body.Key, "envoy.extensions."+e.v3, body.Children...)
}

func (u *upgrader) buffer(config *source.Node) {
	for _, key := range []string{"max_request_time", "maxRequestTime"} {
		if limit := config.Member("buffer").Take(key); limit != nil {
			u.change(limit, ir.Warning, "the buffer filter no longer has a time limit, so this is left out", "set request_timeout on the connection manager")
		}
	}
}

func (u *upgrader) fault(config *source.Node) {
	// There was only ever one type of delay.
	config.Member("delay").Take("type")
	for _, kind := range []*source.Node{config.Member("delay"), config.Member("abort")} {
		if percent := kind.Take("percent"); percent != nil {
			kind.Set(nest(percent.As("numerator"), "percentage"))
		}
	}
}
