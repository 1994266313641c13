package lint

import (
	"fmt"
	"slices"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

var unknownType = declare(Rule{
	ID: ruleid.UnknownType, Severity: ir.Note,
	Summary: "A typed config has a type that routec does not know.",
	Explanation: `It may be Istio's, or come from a custom build of Envoy. Its content is not checked. It is carried through unchanged to
YAML and JSON, and cannot be written as protobuf binary.`,
	Bad:  filterConfig("alpn", "istio.envoy.config.filter.http.alpn.v2alpha1.FilterConfig"),
	Good: forward("cluster: web"),
})

var _ = declare(Rule{
	ID: "extension-type", Severity: ir.Error,
	Summary: "A typed config has a type that does not belong there.",
	Explanation: `Envoy finds an extension by the type of its config, not by its name. Most filters have one type for the listener and
another for routes, and some take no per-route config. A matcher tree may look only at request headers, and must end in a Route or a RouteList.`,
	Bad:     filterConfig("buffer", filters+"buffer.v3.Buffer", "max_request_bytes: 1024"),
	Good:    filterConfig("buffer", filters+"buffer.v3.BufferPerRoute", "buffer: {max_request_bytes: 1024}"),
	newInV3: true,
	run:     checkExtensions,
})

const extensions = "envoy.extensions."

var anyInput = []string{"envoy.type.matcher.v3.", "xds.type.matcher.v3.", extensions + "matching."}

// slots gives, for each field that holds an extension, how the types that fit it start.
var slots = map[string][]string{
	"RouteMatch.path_match_policy":           {extensions + "path.match."},
	"RouteAction.path_rewrite_policy":        {extensions + "path.rewrite."},
	"RouteAction.early_data_policy":          {extensions + "early_data."},
	"RetryPolicy.retry_priority":             {extensions + "retry.priority."},
	"RetryPolicy.retry_host_predicate":       {extensions + "retry.host."},
	"RetryPolicy.retry_options_predicates":   {extensions + "retry.options."},
	"InternalRedirectPolicy.predicates":      {extensions + "internal_redirect."},
	"ClusterSpecifierPlugin.extension":       {extensions + "router.cluster_specifiers."},
	"Route.route_specifiers":                 {extensions + "router.route_specifiers."},
	"VirtualHost.route_specifiers":           {extensions + "router.route_specifiers."},
	"RouteConfiguration.route_specifiers":    {extensions + "router.route_specifiers."},
	"StringMatcher.custom":                   {extensions + "string_matcher."},
	"SubstitutionFormatString.formatters":    {extensions + "formatter."},
	"CompressorOverrides.compressor_library": {extensions + "compression."},
	"SinglePredicate.input":                  anyInput,
	"MatcherTree.input":                      anyInput,
	"Action.extension":                       {extensions + "rate_limit_descriptors.", extensions + "matching.", "envoy.type.matcher.v3.Http"},
}

func checkExtensions(p *pass) {
	for config, r := range origin.Each[*anypb.Any](p.Index) {
		if !p.checkTypeName(config, r) {
			continue
		}
		holder := r.Parent
		if plugin, ok := holder.Parent.Message().(*routev3.ClusterSpecifierPlugin); ok && plugin.GetIsOptional() {
			continue
		}
		if holder.Parent != nil && r.Field == "typed_config" {
			p.checkSlot(config, r, slots[string(proto.MessageName(holder.Parent.Msg).Name())+"."+holder.Field])
		}
	}
	p.checkRetryPlugins()
	p.eachLevel(p.checkFilterTypes)
	checkTrees(p)
}

// checkTypeName reports a type that is misspelt, retired or unknown, and says
// whether there is more to check.
func (p *pass) checkTypeName(config *anypb.Any, r *origin.Record) bool {
	name := p.Index.TypeName(config)
	at := r.At().To(r.Node.Member("@type")).Value()
	switch {
	case name == "":
		return !r.Damaged
	case source.HasPlaceholder(name):
	case types.IsV2(name) || extension.Successor(name) != "":
		help := "use the v3 type"
		if successor := extension.Successor(name); successor != "" {
			help = "write " + successor
		}
		p.report(at, name+" is a v2 type, which Envoy no longer has", help)
	case types.Find(name) != nil:
		return true
	case p.misspeltType(name) != "":
		p.report(at, "Envoy has no type "+name, "did you mean "+p.misspeltType(name)+"?")
	default:
		p.report(at, "routec does not know the type "+name+", and cannot check this config", "").as(unknownType)
	}
	return false
}

// misspeltType returns the known type that a name is within two slips of, or "".
func (p *pass) misspeltType(name string) string {
	if !strings.HasPrefix(name, "env") {
		return ""
	}
	if guess := spell.Nearest(name, types.Names()).Word; guess != "" && spell.Distance(name, guess) <= 2 {
		return guess
	}
	return ""
}

func startsWithAny(name string, starts []string) bool {
	return slices.ContainsFunc(starts, func(start string) bool { return strings.HasPrefix(name, start) })
}

func (p *pass) checkSlot(config *anypb.Any, r *origin.Record, starts []string) {
	name := p.Index.TypeName(config)
	if len(starts) == 0 || startsWithAny(name, starts) {
		return
	}
	var choices []string
	for _, candidate := range types.Names() {
		if kind := types.Find(candidate).Descriptor(); startsWithAny(candidate, starts) && kind.Parent() == kind.ParentFile() && len(choices) < 3 {
			choices = append(choices, candidate)
		}
	}
	help := ""
	if len(choices) > 0 {
		help = "use a type such as " + phrase.Or(choices)
	}
	if name == "" {
		p.report(r.At().Key(), `typed_config needs "@type"`, help)
	} else {
		p.report(r.At().To(r.Node.Member("@type")).Value(), fmt.Sprintf("%s is not an extension for %s", name, r.Parent.Field), help)
	}
}

func (p *pass) checkRetryPlugins() {
	// Envoy does not validate the content of these configs, so the general check passes them over.
	check := func(config *anypb.Any, r *origin.Record, example string) {
		switch own := p.Index.Anys[config]; {
		case r.Damaged:
		case own == nil:
			p.report(r.At().Key(), "Envoy finds a retry plugin by its type, and this has no typed_config",
				`add typed_config with its "@type", such as `+types.URLPrefix+extensions+example)
		case p.checkTypeName(config, own):
			p.checkSlot(config, own, slots["RetryPolicy."+r.Field])
		}
	}
	for plugin, r := range origin.Each[*routev3.RetryPolicy_RetryHostPredicate](p.Index) {
		check(plugin.GetTypedConfig(), r, "retry.host.previous_hosts.v3.PreviousHostsPredicate")
	}
	for plugin, r := range origin.Each[*routev3.RetryPolicy_RetryPriority](p.Index) {
		check(plugin.GetTypedConfig(), r, "retry.priority.previous_priorities.v3.PreviousPrioritiesConfig")
	}
}
