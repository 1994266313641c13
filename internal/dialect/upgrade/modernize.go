package upgrade

import (
	"slices"
	"strings"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"

	"github.com/routec/routec/internal/envoy/format"
	"github.com/routec/routec/internal/envoy/re2"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

var modernSteps = steps{
	"envoy.config.core.v3.ConfigSource":             moveTo("path", "path_config_source", "path"),
	"envoy.config.core.v3.HeaderValueOption":        (*upgrader).headerOption,
	"envoy.config.core.v3.SubstitutionFormatString": moveTo("text_format", "text_format_source", "inline_string"),
	"envoy.config.route.v3.HeaderMatcher":           (*upgrader).stringMatch,
	"envoy.config.route.v3.RateLimit.Action":        moveTo("dynamic_metadata", "metadata"),
	"envoy.config.route.v3.RouteAction":             (*upgrader).modernAction,
	"envoy.config.route.v3.VirtualHost":             (*upgrader).modernHost,
	"envoy.config.route.v3.WeightedCluster":         func(_ *upgrader, n *source.Node) { n.Take("total_weight") },
	"envoy.type.matcher.v3.RegexMatcher":            (*upgrader).regexEngine,
}

// moveTo returns a step that moves a field to a path of keys.
func moveTo(old string, path ...string) func(*upgrader, *source.Node) {
	return func(_ *upgrader, n *source.Node) {
		if value := n.Take(old); value != nil {
			last := len(path) - 1
			n.Set(nest(value.As(path[last]), path[:last]...))
		}
	}
}

func hasOldFormats(index *origin.Index) bool {
	for header := range origin.Each[*corev3.HeaderValue](index) {
		if modern, _ := format.Modernize(header.GetValue()); modern != header.GetValue() {
			return true
		}
	}
	return false
}

func (u *upgrader) headerOption(n *source.Node) {
	if value := n.Get("header", "value"); value != nil {
		value.Text, _ = format.Modernize(value.Text) // Envoy makes the same translation, exact or not.
	}
	if appends := n.Member("append"); appends.Is(source.Bool) {
		if appends = n.Take("append"); !appends.True() {
			n.Set(appends.NewString("append_action", "OVERWRITE_IF_EXISTS_OR_ADD"))
		}
	}
}

func (u *upgrader) stringMatch(n *source.Node) {
	if exact := n.Member("exact_match"); exact != nil && exact.Text == "" {
		// This matches any value. Inverted it matches nothing, whereas an
		// inverted presence test would match a missing header.
		if exact = n.Take("exact_match"); n.Member("invert_match").True() {
			n.Set(nest(exact.NewString("regex", ".*"), "string_match", "safe_regex"))
		} else {
			n.Set(exact.NewBool("present_match", true))
		}
	}
	for _, kind := range []string{"exact", "prefix", "suffix", "contains", "safe_regex"} {
		moveTo(kind+"_match", "string_match", kind)(u, n)
	}
}

// defaultProgramSize is the limit that applies when a regex does not set its own.
const defaultProgramSize = 100

func (u *upgrader) regexEngine(n *source.Node) {
	if limit := n.Get("google_re2", "max_program_size"); limit != nil {
		re, err := re2.Compile(n.Member("regex").Str())
		if err != nil || re.Size() > int(min(limit.Int(), defaultProgramSize)) {
			u.note(limit, "max_program_size is deprecated but stays, since the regex needs it", "or raise the runtime key re2.max_program_size.error_level")
			return
		}
	}
	n.Take("google_re2")
}

func (u *upgrader) modernAction(n *source.Node) {
	action, most := n.Take("internal_redirect_action"), n.Take("max_internal_redirects")
	if action.Str() == "HANDLE_INTERNAL_REDIRECT" && n.Member("internal_redirect_policy") == nil {
		policy := action.NewMap("internal_redirect_policy")
		if most != nil {
			policy.Set(*most)
		}
		n.Set(policy)
	}
	for _, key := range []string{"max_grpc_timeout", "grpc_timeout_offset"} {
		if old := n.Member(key); old != nil {
			u.note(old, key+" is deprecated but stays: with its successor, max_stream_duration, timeout stops applying to other requests", "")
		}
	}
}

func (u *upgrader) modernHost(host *source.Node) {
	var routes []*source.Node
	collect := func(n *source.Node) bool {
		if n.Key == "routes" {
			for i := range n.Children {
				routes = append(routes, &n.Children[i])
			}
		} else if strings.HasSuffix(n.Member("@type").Str(), "/envoy.config.route.v3.Route") {
			routes = append(routes, n)
		}
		return n.Key != "routes"
	}
	for _, key := range []string{"routes", "matcher"} {
		if list := host.Member(key); list != nil {
			list.Walk(collect)
		}
	}
	for _, route := range routes {
		u.moveHostLimits(host, route)
		moveBufferLimit(route, host)
	}
	u.moveCORS(host, routes)
	moveBufferLimit(host, nil)
}

func (u *upgrader) moveHostLimits(host, route *source.Node) {
	include := route.Get("route", "include_vh_rate_limits")
	if !include.Is(source.Bool) {
		return
	}
	if include.True() && host.Member("rate_limits") != nil && u.mayLimitLocally() {
		message := "include_vh_rate_limits is deprecated but stays, since the local rate limit filter reads it and not its successor"
		u.note(include, message, "")
		return
	}
	name, single := u.filterName("ratelimit")
	if include.True() && (!single || u.configures(route, name) || host.Member("typed_per_filter_config").Member(name) != nil) {
		u.note(include, "include_vh_rate_limits is deprecated but stays, since its successor would hide another rate-limit config", "")
		return
	}
	if include = route.Member("route").Take("include_vh_rate_limits"); include.True() {
		route.Ensure("typed_per_filter_config", source.Map).Set(include.NewAny(name,
			"envoy.extensions.filters.http.ratelimit.v3.RateLimitPerRoute", include.NewString("vh_rate_limits", "INCLUDE")))
	}
}

// mayLimitLocally reports whether a local rate limit filter may be in front of the
// table. That filter is younger than v2.
func (u *upgrader) mayLimitLocally() bool {
	manager := u.table.Surroundings.Manager
	// A filter without a type of its own may be one, and so may one that wraps others.
	mayBeLocal := func(f ir.Filter) bool {
		if f.Type == "" {
			return !strings.HasSuffix(f.Name, "router")
		}
		return strings.Contains(f.Type, "LocalRateLimit") || strings.Contains(f.Type, "ExtensionWithMatcher")
	}
	return !u.table.Dialect.Legacy() && (manager == nil || slices.ContainsFunc(manager.Filters, mayBeLocal))
}

// moveBufferLimit renames the old limit, unless a new one at this level or on
// the host beats it, and then it did nothing.
func moveBufferLimit(n, host *source.Node) {
	const current = "request_body_buffer_limit"
	if old := n.Take("per_request_buffer_limit_bytes"); old != nil && n.Member(current) == nil && host.Member(current) == nil {
		n.Set(old.As(current))
	}
}
