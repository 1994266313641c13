package tree

import (
	"cmp"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/envoy/fields"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
)

// tracer is the tracing provider of a bootstrap, which v3 keeps in each manager that traces.
type tracer struct {
	// tracing is the bootstrap's member, and provider its content.
	tracing, provider *source.Node
	isTaken           bool
}

// readRuntime notes the bootstrap's runtime values, by which its tables are judged.
func (w *walker) readRuntime() {
	for _, layer := range resource.ReadBootstrap(w.Doc).Layers {
		layer.AddTo(w.envoy.runtime)
	}
}

func (w *walker) bootstrap(n *source.Node) {
	w.envoy.rateLimitService = n.Take("rate_limit_service")
	if source := n.Get("dynamic_resources", "deprecated_v1", "sds_config"); source != nil {
		w.envoy.endpointSource = new(source.Clone())
	}
	if runtime := n.Take("runtime"); runtime != nil && n.Member("layered_runtime") != nil {
		w.note(runtime, "runtime had no effect beside layered_runtime, and is left out", "")
	} else if runtime != nil {
		n.Set(w.layeredRuntime(runtime))
	}
	// Listeners that are not in this file may count on the bootstrap's tracer, which then has to stay.
	listeners := n.Get("static_resources", "listeners").Items()
	isUnseen := func(listener source.Node) bool { return listener.Kind != source.Map }
	hasAll := n.Get("dynamic_resources", "lds_config") == nil && !slices.ContainsFunc(listeners, isUnseen)
	if provider := n.Get("tracing", "http"); provider != nil && hasAll && len(listeners) > 0 {
		w.tracer = &tracer{tracing: n.Take("tracing"), provider: provider}
	}
}

func (w *walker) leaveBootstrap(n *source.Node) {
	isUnused := w.tracer != nil && !w.tracer.isTaken
	if isUnused && w.isLegacy() {
		w.note(w.tracer.tracing, "no connection manager uses this tracer, so it is left out", "")
	} else if isUnused {
		n.Set(*w.tracer.tracing)
	}
	if dynamic := n.Member("dynamic_resources"); w.envoy.endpointSource != nil && len(dynamic.Members()) == 0 {
		n.Take("dynamic_resources")
	}
}

// layeredRuntime returns the layers that Envoy made of the old runtime.
func (w *walker) layeredRuntime(runtime *source.Node) source.Node {
	layers := runtime.NewList("layers")
	add := func(name string, content source.Node) {
		layers.Children = append(layers.Children, content.NewMap("", content.NewString("name", name), content))
	}
	if base := runtime.Get("base"); base != nil {
		add("base", base.As("static_layer"))
	}
	if root := runtime.Get("symlink_root"); root.Str() != "" {
		disk := root.NewMap("disk_layer", root.As("symlink_root"))
		if folder := runtime.Get("subdirectory"); folder != nil {
			disk.Set(folder.As("subdirectory"))
		}
		add("root", disk)
		if folder := runtime.Get("override_subdirectory"); folder.Str() != "" {
			add("override", folder.NewMap("disk_layer",
				root.As("symlink_root"), folder.As("subdirectory"), folder.NewBool("append_service_cluster", true)))
		}
	}
	for _, key := range []string{"subdirectory", "override_subdirectory"} {
		if folder := runtime.Get(key); folder != nil && runtime.Get("symlink_root").Str() == "" {
			w.note(folder, key+" had no effect without symlink_root, and is left out", "")
		}
	}
	add("admin", runtime.NewMap("admin_layer"))
	known := []string{"base", "symlink_root", "subdirectory", "override_subdirectory"}
	for _, member := range runtime.Members() {
		if !slices.Contains(known, phrase.Snake(member.Key)) {
			w.Lose(&member, "runtime has no field "+phrase.Quote(member.Key), "")
		}
	}
	return runtime.NewMap("layered_runtime", layers)
}

// runtimeLayer warns of the switches that kept an old behaviour, and are gone with it.
func (w *walker) runtimeLayer(n *source.Node) {
	if !w.isLegacy() {
		return
	}
	for _, value := range n.Member("static_layer").Members() {
		isGuard := strings.HasPrefix(value.Key, release.GuardPrefix)
		if isGuard && fields.ClassOfKey(value.Key) != fields.Modelled {
			w.warn(&value,
				"the runtime guards of v2's time are gone, and Envoy now has the behaviour that they guarded",
				"remove this key")
		}
	}
}

func (w *walker) zipkin(n *source.Node) {
	const key = "collector_endpoint_version"
	version := n.Member(key)
	if version != nil && version.Text != "HTTP_JSON_V1" && version.Text != types.Unavailable {
		return
	}
	endpoint := n.Member("collector_endpoint")
	at := cmp.Or(version, endpoint, n)
	w.warn(at, "Zipkin's v1 API is gone, so spans are now sent in v2's JSON, to /api/v2/spans",
		"check that the collector takes them")
	if endpoint == nil {
		n.Set(n.NewString("collector_endpoint", "/api/v2/spans"))
	} else {
		endpoint.Text = strings.Replace(endpoint.Text, "/api/v1/spans", "/api/v2/spans", 1)
	}
	rewrite.Put(n, key, at.NewString("", "HTTP_JSON"))
}
