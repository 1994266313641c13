package lint

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/base/spell"
	"github.com/routec/routec/internal/base/substring"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/ir"
)

var unknownType = declare(Rule{
	ID:       ruleid.UnknownType,
	Severity: ir.Note,
	Summary:  "A typed config has a type that routec does not know.",
	Explanation: `It may be Istio's, or come from a custom build of Envoy. Its content is not
		checked. It is carried through unchanged to YAML and JSON, and cannot be written as protobuf
		binary.`,
	Bad:  filterConfig("alpn", "istio.envoy.config.filter.http.alpn.v2alpha1.FilterConfig"),
	Good: forward("cluster: web"),
})

var _ = declare(Rule{
	ID:       ruleid.ExtensionType,
	Severity: ir.Error,
	Summary:  "A typed config has a type that does not belong there.",
	Explanation: `Envoy finds an extension by the type of its config, not by its name. Most filters
		have one type for the listener and another for routes, and some take no per-route config. A
		matcher tree may look only at request headers, and must end in a Route or a RouteList.`,
	Bad:      filterConfig("buffer", filters+"buffer.v3.Buffer", "max_request_bytes: 1024"),
	Good:     filterConfig("buffer", filters+"buffer.v3.BufferPerRoute", "buffer: {max_request_bytes: 1024}"),
	newInV3:  true,
	anywhere: true,
	run:      checkExtensions,
})

const extensions = "envoy.extensions."

var anyInput = []string{
	"envoy.type.matcher.v3.", "xds.type.matcher.v3.", extensions + "matching.", genericProxy + "matcher.",
}

const genericProxy = extensions + "filters.network.generic_proxy."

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
	"Action.extension": {
		extensions + "rate_limit_descriptors.", extensions + "matching.", "envoy.type.matcher.v3.Http",
	},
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
			field := string(proto.MessageName(holder.Parent.Msg).Name()) + "." + holder.Field
			p.checkSlot(config, r, slots[field])
		}
	}
	p.checkInertTypeNames()
	p.checkRetryPlugins()
	p.eachLevel(p.checkFilterTypes)
	checkTrees(p)
}

// checkTypeName reports a type that is misspelt, retired or unknown, and says
// whether there is more to check.
func (p *pass) checkTypeName(config *anypb.Any, r *origin.Record) bool {
	name := p.Index.TypeName(config)
	successor := extension.Successor(name)
	const retired = " is a v2 type, which Envoy no longer has"
	switch {
	case name == "":
		return !r.Damaged
	case p.Index.HasPlaceholder(name):
		return false
	case successor != "":
		p.refuseTypeName(r, name+retired, "write "+successor)
	case types.IsV2(name):
		p.refuseTypeName(r, name+retired, "use the v3 type")
	case types.Find(name) != nil:
		return true
	default:
		if !p.refuseMisspeltType(name, r) {
			message := "routec does not know the type " + name + ", and cannot check this config"
			p.report(r.TypePlace(), message, "").as(unknownType)
		}
	}
	return false
}

// checkInertTypeNames covers the configs that Envoy does not build. It still has to parse them.
func (p *pass) checkInertTypeNames() {
	for config, r := range p.Index.Anys {
		name := types.Name(config.GetTypeUrl())
		if r.Inert && p.Dialect == ir.V3 && p.known(name) && types.Find(name) == nil && r.File.Text != "" {
			p.refuseMisspeltType(name, r)
		}
	}
}

func (p *pass) refuseTypeName(r *origin.Record, message, help string) {
	p.report(r.TypePlace(), message, help).isOfText = true
}

// refuseMisspeltType reports an unknown type if it is meant as one of Envoy's own, and says whether it is.
func (p *pass) refuseMisspeltType(name string, r *origin.Record) bool {
	if meant := misspeltType(name); meant != "" {
		p.refuseTypeName(r, "Envoy has no type "+name, "did you mean "+meant+"?")
		return true
	}
	// A custom build adds packages, and no messages to those of Envoy.
	if factory, isEnvoys := extension.InPackageOf(name); isEnvoys && strings.HasPrefix(name, extensions) {
		p.refuseTypeName(r, "Envoy has no type "+name, "the config of "+factory.Name+" is "+phrase.Or(factory.Types))
		return true
	}
	return false
}

var typeNames = sync.OnceValue(func() *spell.Dictionary { return spell.NewDictionary(slices.Values(types.Names())) })

// misspeltType returns the known type that a name is within two typos of, or "".
func misspeltType(name string) string {
	const maxTypos = 2
	// Only a name that is like Envoy's at one end is worth the search.
	if !strings.HasPrefix(name, "env") && !strings.Contains(name, ".v3.") {
		return ""
	}
	guess := typeNames().Nearest(name).Word
	if guess == "" || spell.Distance(name, guess) > maxTypos {
		return ""
	}
	return guess
}

// checkSlot reports a typed config whose type does not start in one of some ways.
func (p *pass) checkSlot(config *anypb.Any, r *origin.Record, starts []string) {
	name := p.Index.TypeName(config)
	if len(starts) == 0 || substring.StartsWithAny(name, starts...) {
		return
	}
	help := ""
	if choices := typesStartingWith(starts); len(choices) > 0 {
		help = "use a type such as " + phrase.Or(choices)
	}
	if name == "" {
		p.report(r.At().Key(), `typed_config needs "@type"`, help)
	} else {
		p.report(r.TypePlace(), fmt.Sprintf("%s is not an extension for %s", name, r.Parent.Field), help)
	}
}

// typesStartingWith returns a few types to suggest. Those nested in others are no configs.
func typesStartingWith(starts []string) (names []string) {
	const maxSuggested = 3
	for _, name := range types.Names() {
		if len(names) == maxSuggested || !substring.StartsWithAny(name, starts...) {
			continue
		}
		if kind := types.Find(name).Descriptor(); kind.Parent() == kind.ParentFile() {
			names = append(names, name)
		}
	}
	return names
}

// checkRetryPlugins covers what checkExtensions skips, since Envoy does not validate
// the content of these configs.
func (p *pass) checkRetryPlugins() {
	for plugin, r := range origin.Each[*routev3.RetryPolicy_RetryHostPredicate](p.Index) {
		p.checkRetryPlugin(plugin.GetTypedConfig(), r, "retry.host.previous_hosts.v3.PreviousHostsPredicate")
	}
	for plugin, r := range origin.Each[*routev3.RetryPolicy_RetryPriority](p.Index) {
		p.checkRetryPlugin(plugin.GetTypedConfig(), r, "retry.priority.previous_priorities.v3.PreviousPrioritiesConfig")
	}
}

// retryCategories gives the category of extension for each field of a retry policy.
var retryCategories = map[string]string{
	"retry_host_predicate": "envoy.retry_host_predicates",
	"retry_priority":       "envoy.retry_priorities",
}

// findsRetryPluginByName reports whether the Envoy is one that needs no type for a plugin with its name.
func (p *pass) findsRetryPluginByName(plugin *origin.Record) bool {
	_, exists := extension.ByName(retryCategories[plugin.Field], plugin.Node.Get("name").Str())
	return exists && !p.IsOn(release.NoLookupByName)
}

func (p *pass) checkRetryPlugin(config *anypb.Any, plugin *origin.Record, exampleType string) {
	r := p.Index.Anys[config]
	// A mistake in the content is only a warning, so it must not hide a type that is wrong here.
	if plugin.Damaged && (r == nil || r.Payload == nil) {
		return
	}
	if r == nil && p.findsRetryPluginByName(plugin) {
		return
	}
	if r == nil {
		p.report(plugin.At().Key(),
			"Envoy finds a retry plugin by its type, and this has no typed_config",
			`add typed_config with its "@type", such as `+types.URLPrefix+extensions+exampleType)
		return
	}
	if p.checkTypeName(config, r) {
		p.checkSlot(config, r, slots["RetryPolicy."+plugin.Field])
	}
}
