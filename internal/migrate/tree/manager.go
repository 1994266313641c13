package tree

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/routec/routec/internal/dialect/modernize"
	"github.com/routec/routec/internal/dialect/rewrite"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/message/types"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

const routerType = httpFilters + "router.v3.Router"

// filters is the HTTP filters in front of a table.
type filters struct {
	list []ir.Filter
	// renames has the new name of each one that was renamed, since its per-route configs must follow.
	renames map[string]string
}

func newFilters() *filters { return &filters{renames: map[string]string{}} }

func (w *walker) enterManager(n *source.Node) {
	w.filters = newFilters()
	w.oldFilterOrder(n.Take("bugfix_reverse_encode_order"))
	if n.Get("common_http_protocol_options", "idle_timeout") == nil {
		rewrite.Move(n, "idle_timeout", "common_http_protocol_options.idle_timeout")
	}
	unread("idle_timeout")(w, n)
	w.noteManagerDefaults(n)
}

func (w *walker) leaveManager(n *source.Node) {
	terminalLast("http_filters")(w, n)
	w.addRouter(n)
	if n.Member("route_config") == nil {
		w.envoy.fetchers = cmp.Or(w.envoy.fetchers, newFilters())
		w.envoy.fetchers.add(w.filters)
	}
	w.filters = nil
}

func (f *filters) add(other *filters) {
	for _, filter := range other.list {
		if !slices.Contains(f.list, filter) {
			f.list = append(f.list, filter)
		}
	}
	maps.Copy(f.renames, other.renames)
}

// addRouter ends a list of Envoy's own filters that has no end, as older releases allowed.
func (w *walker) addRouter(manager *source.Node) {
	list := manager.Member("http_filters")
	mayEnd := func(filter source.Node) bool { return isTerminal(filter) || types.Find(configType(&filter)) == nil }
	if !w.dialect.Legacy() || len(list.Items()) == 0 || slices.ContainsFunc(list.Items(), mayEnd) {
		return
	}
	w.warn(list, "the filters must now end in a router, so one is added",
		"requests that no filter answered used to hang, and now take the routes")
	rewrite.Append(manager, "http_filters", modernize.Extension(list, extension.Router, routerType))
}

func (w *walker) managerTracing(n *source.Node) {
	if operation := n.Take("operation_name"); operation != nil {
		w.direction(operation)
	}
	for _, header := range n.Take("request_headers_for_tags").Items() {
		name := rewrite.Nest(header.As("name"), "request_header")
		rewrite.Append(n, "custom_tags", header.NewMap("", header.As("tag"), name))
	}
	if w.tracer != nil && n.Member("provider") == nil {
		w.tracer.isTaken = true
		n.Set(new(w.tracer.provider.Clone()).As("provider"))
	}
}

// direction hands a manager's operation_name to its listener.
func (w *walker) direction(operation *source.Node) {
	direction := directions[strings.ToUpper(operation.Text)]
	switch {
	case direction == "" || w.listener == nil:
		w.Lose(operation, "operation_name must be INGRESS or EGRESS, and be inside a listener", "")
	case w.listener.direction == nil:
		w.listener.direction = new(operation.NewString("", direction))
	case w.listener.direction.Text != direction:
		w.warn(operation,
			"a listener now has one traffic_direction for all its spans, and gets that of its first chain", "")
	}
}

func (w *walker) certificateDetails(n *source.Node) {
	if san := n.Take("san"); san.True() {
		n.Set(san.NewBool("uri", true))
	}
}

func (w *walker) httpFilter(n *source.Node) {
	old := n.Member("name").Str()
	isLegacy := configType(n) == "" || isOldType(configType(n))
	w.entry(n, filtersOfHTTP)
	if isDropped(*n) {
		return
	}
	typeName := cmp.Or(successorOf(configType(n)), configType(n))
	name := n.Member("name")
	if typeName == gzipType {
		typeName = compressorType
	}
	if name.Str() == gzipName {
		name.Text = extension.FilterPrefix + "compressor"
	}
	// In v2 a filter found its per-route configs under its standard name, whatever it was called.
	factory, _ := extension.ByType(filtersOfHTTP.name, typeName)
	_, takesRouteConfigs := extension.ConfigsOf(extension.KindOf("", typeName))
	if isLegacy && takesRouteConfigs && name != nil && factory.Name != "" {
		name.Text = factory.Name
	}
	if w.filters == nil {
		return
	}
	w.filters.list = append(w.filters.list, ir.Filter{Name: name.Str(), Type: typeName})
	if name.Str() != old {
		w.filters.renames[old] = name.Text
	}
}
