package modernize

import (
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/envoy/format"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/syntax/source"
)

type modernizer struct{ *rewrite.Rewriter }

// The packages of Envoy's messages.
const (
	core  = "envoy.config.core.v3."
	route = "envoy.config.route.v3."
)

func (m modernizer) steps() rewrite.Steps {
	pathSource := moveTo("path", "path_config_source", "path")
	return rewrite.Steps{
		core + "ConfigSource":                m.ifKnown(core+"PathConfigSource", pathSource),
		core + "HeaderValueOption":           m.headerOption,
		core + "SubstitutionFormatString":    moveTo("text_format", "text_format_source", "inline_string"),
		route + "HeaderMatcher":              headerMatcher,
		route + "RateLimit.Action":           moveTo("dynamic_metadata", "metadata"),
		route + "RouteAction":                m.action,
		route + "VirtualHost":                m.virtualHost,
		route + "WeightedCluster":            m.weights,
		"envoy.type.matcher.v3.RegexMatcher": m.regexEngine,
	}
}

// moveTo returns a step that moves a field to a path of keys.
func moveTo(old string, path ...string) func(*source.Node) {
	return func(n *source.Node) {
		if value := n.Take(old); value != nil {
			last := len(path) - 1
			n.Set(rewrite.Nest(value.As(path[last]), path[:last]...))
		}
	}
}

// ifKnown returns a step that does nothing if the release lacks the field or the message that it writes.
func (m modernizer) ifKnown(name protoreflect.FullName, step func(*source.Node)) func(*source.Node) {
	return func(n *source.Node) {
		if m.MayWrite(name) {
			step(n)
		}
	}
}

func (m modernizer) weights(n *source.Node) {
	if m.Release().Has(release.IgnoresTotalWeight) {
		n.Take("total_weight")
	}
}

func (m modernizer) headerOption(n *source.Node) {
	if !m.Release().Has(release.AppendActionWorks) {
		return
	}
	if value := n.Get("header", "value"); value != nil {
		value.Text, _ = format.Modernize(value.Text) // Envoy makes the same translation, exact or not.
	}
	// A placeholder stays where it is.
	if !n.Member("append").Is(source.Bool) {
		return
	}
	appends := n.Take("append")
	if !appends.True() {
		n.Set(appends.NewString("append_action", "OVERWRITE_IF_EXISTS_OR_ADD"))
	}
}

func headerMatcher(n *source.Node) {
	if exact := n.Member("exact_match"); exact != nil && exact.Text == "" {
		// This matches any value. Inverted it matches nothing, whereas an
		// inverted presence test would match a missing header.
		exact = n.Take("exact_match")
		if n.Member("invert_match").True() {
			n.Set(rewrite.Nest(exact.NewString("regex", ".*"), "string_match", "safe_regex"))
		} else {
			n.Set(exact.NewBool("present_match", true))
		}
	}
	for _, kind := range []string{"exact", "prefix", "suffix", "contains", "safe_regex"} {
		moveTo(kind+"_match", "string_match", kind)(n)
	}
}

func (m modernizer) regexEngine(n *source.Node) {
	if !m.Release().Has(release.RegexEngineIsOptional) {
		n.Ensure("google_re2", source.Map)
		return
	}
	if limit := n.Get("google_re2", "max_program_size"); limit != nil {
		re, err := router.RegexModeOf(m.Table.Surroundings).Compile(n.Member("regex").Str())
		if err != nil || re.Size() > int(min(limit.Int(), router.DefaultProgramSize)) {
			m.Note(limit, "max_program_size is deprecated but is kept, because the regex needs it",
				"or raise the runtime key "+router.ProgramSizeKey)
			return
		}
	}
	n.Take("google_re2")
}

func (m modernizer) action(n *source.Node) {
	action := n.Take("internal_redirect_action")
	maxRedirects := n.Take("max_internal_redirects")
	if action.Str() == "HANDLE_INTERNAL_REDIRECT" && n.Member("internal_redirect_policy") == nil {
		policy := action.NewMap("internal_redirect_policy")
		if maxRedirects != nil {
			policy.Set(*maxRedirects)
		}
		n.Set(policy)
	}
	for _, key := range []string{"max_grpc_timeout", "grpc_timeout_offset"} {
		if old := n.Member(key); old != nil {
			m.Note(old, key+" is deprecated but is kept: with its successor, max_stream_duration, "+
				"timeout stops applying to other requests", "")
		}
	}
}

func (m modernizer) virtualHost(host *source.Node) {
	routes := routesOf(host)
	for _, route := range routes {
		m.moveHostLimits(host, route)
	}
	if m.MayWrite(corsPolicyType) {
		m.moveCORS(host, routes)
	}
	if m.MayWrite(route + "Route.request_body_buffer_limit") {
		for _, route := range routes {
			moveBufferLimit(route, host)
		}
		moveBufferLimit(host, nil)
	}
}

// routesOf returns a host's routes, those in its matcher tree too.
func routesOf(host *source.Node) (routes []*source.Node) {
	collect := func(n *source.Node) bool {
		if n.Key == "routes" {
			for i := range n.Children {
				routes = append(routes, &n.Children[i])
			}
			return false
		}
		if strings.HasSuffix(n.Member("@type").Str(), "/envoy.config.route.v3.Route") {
			routes = append(routes, n)
		}
		return true
	}
	for _, key := range []string{"routes", "matcher"} {
		if member := host.Member(key); member != nil {
			member.Walk(collect)
		}
	}
	return routes
}

// moveBufferLimit renames the old limit. If there is a new one at this level or on
// the host, the old one did nothing, and is dropped.
func moveBufferLimit(n, host *source.Node) {
	const current = "request_body_buffer_limit"
	old := n.Take("per_request_buffer_limit_bytes")
	if old != nil && n.Member(current) == nil && host.Member(current) == nil {
		n.Set(old.As(current))
	}
}
