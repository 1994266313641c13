package manager

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	procv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/ext_proc/v3"
	bridgev3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/grpc_http1_bridge/v3"
	transcoderv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/grpc_json_transcoder/v3"
	luav3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/lua/v3"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/routec/routec/internal/base/lazy"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/syntax/source"
)

// ClearsRouteCache reports whether a filter's config tells it to have the route chosen again.
// Envoy's filters all use the same words for that.
func ClearsRouteCache(config *source.Node) bool {
	if config == nil {
		return false
	}
	return config.Holds(func(n *source.Node) bool {
		isFlag := source.SameField(n.Key, "clear_route_cache") || source.SameField(n.Key, "clear_cluster_cache")
		isList := source.SameField(n.Key, "clear_route_cache_headers")
		// Any text but "false" may be a placeholder for true.
		isOn := n.True() || n.Kind == source.String && router.Lower(n.Text) != "false"
		return isFlag && isOn || isList && len(n.Items()) > 0
	})
}

// narrowers say, for some kinds of filter, what one does to a request. Most leave some requests alone.
var narrowers = map[string]func(*Pass, *router.Request) extension.Effect{
	extension.KindLua:              (*Pass).effectOfLua,
	extension.KindTranscoder:       (*Pass).effectOfTranscoder,
	"ext_proc":                     (*Pass).effectOfProcessor,
	"grpc_http1_bridge":            (*Pass).effectOfBridge,
	"grpc_http1_reverse_bridge":    onlyIf((*router.Request).IsGRPC),
	"grpc_json_reverse_transcoder": onlyIf((*router.Request).IsGRPC),
	extension.KindRBAC:             onlyWith("rules", "matcher"),
	extension.KindLocalRateLimit:   onlyWith("token_bucket", "descriptors"),
	"fault":                        onlyWith("abort", "delay", "response_rate_limit"),
	extension.KindGRPCWeb: onlyIf(func(r *router.Request) bool {
		return strings.HasPrefix(r.Headers.Value("content-type"), "application/grpc-web")
	}),
	"compressor": onlyIf(func(r *router.Request) bool { return r.Headers.Value("accept-encoding") != "" }),
}

func onlyIf(applies func(*router.Request) bool) func(*Pass, *router.Request) extension.Effect {
	return func(p *Pass, r *router.Request) extension.Effect {
		if !applies(r) {
			return extension.NoEffect
		}
		return p.effect
	}
}

// onlyWith is for a filter that does nothing unless a route configures it, or it has one of some fields.
func onlyWith(names ...protoreflect.Name) func(*Pass, *router.Request) extension.Effect {
	return func(p *Pass, _ *router.Request) extension.Effect {
		isSet := func(name protoreflect.Name) bool {
			field := p.Config.ProtoReflect().Descriptor().Fields().ByName(name)
			return field == nil || p.Config.ProtoReflect().Has(field)
		}
		if p.Config == nil || len(p.Configs) > 0 || slices.ContainsFunc(names, isSet) {
			return p.effect
		}
		return extension.NoEffect
	}
}

// effectOn returns the most that the filter can do to the request of an exchange.
func (p *Pass) effectOn(x *router.Exchange) extension.Effect {
	if p.IsDisabled() {
		return extension.NoEffect
	}
	if p.Kind == extension.KindCORS {
		return effectOfCORS(x)
	}
	if narrow := narrowers[p.Kind]; narrow != nil {
		return narrow(p, &x.Request)
	}
	for _, config := range p.Configs {
		if ClearsRouteCache(x.Host.Table.Index.At(config).Node) {
			return extension.MayReroute
		}
	}
	if p.effect == extension.Edits && (p.Config == nil || slices.Contains(p.routeConfigs, nil)) {
		return extension.MayEdit
	}
	return p.effect
}

// effectOfCORS is that the filter answers a preflight, and adds headers to other replies.
func effectOfCORS(x *router.Exchange) extension.Effect {
	headers := x.Request.Headers
	switch {
	case headers.Value("origin") == "" || x.Host == nil || x.Host.CORS(x.Entry.Route, x.Weighted) == nil:
		return extension.NoEffect
	case isPreflight(&x.Request):
		return extension.MayStop
	}
	return extension.MayEdit
}

func isPreflight(r *router.Request) bool {
	return r.Headers.Value(router.Method) == http.MethodOptions &&
		r.Headers.Value("origin") != "" &&
		r.Headers.Value("access-control-request-method") != ""
}

// effectOfLua goes by the words in the code. A script that changes a header of the request
// has the route chosen again, unless the filter is told not to.
func (p *Pass) effectOfLua(*router.Request) extension.Effect {
	config, isKnown := p.Config.(*luav3.Lua)
	perRoute, _ := p.RouteConfig().(*luav3.LuaPerRoute)
	script := cmp.Or(perRoute.GetSourceCode(), config.GetDefaultSourceCode())
	if perRoute.GetName() != "" {
		script = config.GetSourceCodes()[perRoute.GetName()]
	}
	code, isInline := inlineText(script)
	if script == nil && perRoute.GetName() == "" {
		code = config.GetInlineCode()
	}
	switch {
	case !isKnown || !isInline || loadsCode(code) || strings.Contains(code, "clearRouteCache"):
		return extension.MayReroute
	case strings.Contains(code, "envoy_on_request") && isOnByDefault(config.GetClearRouteCache()):
		return extension.MayReroute
	case strings.Contains(code, "envoy_on_"):
		return extension.MayEdit
	}
	return extension.NoEffect
}

var loadsOtherCode = lazy.Regexp(`\b(require|dofile|load|loadfile|loadstring|_G|getfenv)\b`)

// loadsCode reports whether a script may do more than its own words show.
func loadsCode(code string) bool { return loadsOtherCode().MatchString(code) }

func inlineText(data *corev3.DataSource) (text string, isInline bool) {
	isInline = data.GetFilename() == "" && data.GetEnvironmentVariable() == ""
	return router.InlineText(data), isInline
}

func (p *Pass) effectOfTranscoder(r *router.Request) extension.Effect {
	config, isKnown := cmp.Or(p.RouteConfig(), p.Config).(*transcoderv3.GrpcJsonTranscoder)
	switch {
	case r.IsGRPC() || isKnown && len(config.GetServices()) == 0:
		return extension.NoEffect
	case config.GetMatchIncomingRequestRoute():
		return extension.MayEdit
	}
	return extension.MayReroute
}

func (p *Pass) effectOfProcessor(*router.Request) extension.Effect {
	config, _ := p.Config.(*procv3.ExternalProcessor)
	switch {
	case config.GetObservabilityMode():
		return extension.NoEffect
	case config.GetDisableClearRouteCache() || config.GetRouteCacheAction() == procv3.ExternalProcessor_RETAIN:
		return extension.MayEdit
	}
	return extension.MayReroute
}

func (p *Pass) effectOfBridge(r *router.Request) extension.Effect {
	config, _ := p.Config.(*bridgev3.Config)
	switch {
	case config.GetUpgradeProtobufToGrpc() && r.Headers.Value("content-type") == "application/x-protobuf":
		return extension.MayReroute
	case r.IsGRPC():
		return extension.MayEdit
	}
	return extension.NoEffect
}
