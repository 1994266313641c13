package loader

import (
	"errors"
	"regexp/syntax"
	"slices"
	"strings"

	bootstrapv3 "github.com/envoyproxy/go-control-plane/envoy/config/bootstrap/v3"
	metricsv3 "github.com/envoyproxy/go-control-plane/envoy/config/metrics/v3"
	overloadv3 "github.com/envoyproxy/go-control-plane/envoy/config/overload/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/message/origin"
)

func bootstrapFacts() table {
	const (
		bootstrap = "envoy.config.bootstrap.v3."
		overload  = "envoy.config.overload.v3."
	)
	return table{
		bootstrap + "Bootstrap": {
			apart("stats_flush_interval", "stats_flush_on_admin"),
			apart("watchdog", "watchdogs"),
			code(checkEviction),
			slot("stats_sinks", category{"envoy.stats_sinks", "sink for statistics"}),
			slot("bootstrap_extensions", category{"envoy.bootstrap", "bootstrap extension"}),
			slot("default_regex_engine", category{"envoy.regex_engines", "regex engine"}),
			cluster("cluster_manager.local_cluster_name", static),
			address("admin.address"),
			each("hds_config", checkReporting),
			slot("tracing.http", tracer),
			code(passOverUnusedTracer),
			slot("xds_delegate_extension", category{"envoy.xds_delegates", "delegate for xDS"}),
			slot("xds_config_tracker_extension", category{"envoy.config.xds_tracker", "tracker for xDS"}),
		},
		bootstrap + "Bootstrap.StaticResources": {code(checkSecrets)},
		bootstrap + "LayeredRuntime": {
			distinct("layers.name", "runtime layer"),
			single("layers.admin_layer"),
		},
		bootstrap + "RuntimeLayer.RtdsLayer":   {required("rtds_config")},
		"envoy.config.metrics.v3.TagSpecifier": {required("tag_name").unless("fixed_value"), code(checkTag)},
		overload + "OverloadManager": {
			code(checkMonitors),
			distinct("resource_monitors.name", "resource monitor"),
			distinct("actions.name", "overload action"),
			distinct("loadshed_points.name", "load shed point"),
			refersTo("actions.triggers.name", "resource_monitors.name", "resource monitor"),
			refersTo("loadshed_points.triggers.name", "resource_monitors.name", "resource monitor"),
		},
		overload + "OverloadAction": {among("name", overloadActions()...), distinct("triggers.name", "trigger")},
		overload + "LoadShedPoint":  {distinct("triggers.name", "trigger")},
		overload + "ScaledTrigger":  {ascending(bound{"scaling_threshold", 0}, bound{"saturation_threshold", 0})},

		extensions + "resource_monitors.fixed_heap.v3.FixedHeapConfig": {
			required("max_heap_size_bytes", "max_heap_size_bytes_runtime"),
			apart("max_heap_size_bytes", "max_heap_size_bytes_runtime"),
		},
	}
}

func overloadActions() (names []string) {
	const actions = `stop_accepting_requests disable_http_keepalive stop_accepting_connections
		reject_incoming_connections shrink_heap reduce_timeouts reset_high_memory_stream close_idle_http_connections`
	for action := range strings.FieldsSeq(actions) {
		names = append(names, "envoy.overload_actions."+action)
	}
	return names
}

var resourceMonitor = category{"envoy.resource_monitors", "resource monitor"}

func checkMonitors(c *checker, manager *overloadv3.OverloadManager) {
	// Envoy finds this one by its name, among monitors of another kind.
	const connections = "envoy.resource_monitors.global_downstream_max_connections"
	for _, monitor := range manager.GetResourceMonitors() {
		if monitor.GetName() != connections && !c.index.HasPlaceholder(monitor.GetName()) {
			c.checkEntry(monitor, resourceMonitor)
		}
	}
}

func checkEviction(c *checker, b *bootstrapv3.Bootstrap) {
	flush, isKnown := c.numberAt(b, bound{"stats_flush_interval", 5000})
	eviction := b.GetStatsEvictionInterval().AsDuration().Milliseconds()
	if isKnown && flush >= 1 && eviction%int64(flush) != 0 {
		c.refuse(c.at(b, "stats_eviction_interval"), ruleid.InvalidValue,
			"stats_eviction_interval must be a multiple of stats_flush_interval", "")
	}
}

func checkTag(c *checker, tag *metricsv3.TagSpecifier) {
	// Envoy has a regex of its own for each of its tags.
	if c.known(tag.GetTagName()) && !strings.HasPrefix(tag.GetTagName(), "envoy") {
		required("regex", "fixed_value").check(c, tag)
	}
	// The syntax is ECMAScript's, so only the mistakes that are such in any syntax are told.
	_, err := syntax.Parse(tag.GetRegex(), syntax.Perl)
	refusal, isRefused := errors.AsType[*syntax.Error](err)
	unbalanced := []syntax.ErrorCode{syntax.ErrMissingParen, syntax.ErrUnexpectedParen, syntax.ErrMissingRepeatArgument}
	if isRefused && slices.Contains(unbalanced, refusal.Code) && c.known(tag.GetRegex()) {
		message := "this regex does not compile: " + refusal.Code.String()
		c.refuse(c.at(tag, "regex").Value(), ruleid.InvalidRegex, message, "")
	}
}

// secretKinds are the fields that say what a secret is.
var secretKinds = []path{"tls_certificate", "validation_context", "session_ticket_keys", "generic_secret"}

func checkSecrets(c *checker, static *bootstrapv3.Bootstrap_StaticResources) {
	type key struct {
		kind path
		name string
	}
	seen := map[key]origin.Place{}
	for _, s := range static.GetSecrets() {
		required(secretKinds...).check(c, s)
		i := slices.IndexFunc(secretKinds, func(kind path) bool { return c.has(s, kind) })
		if i < 0 || c.index.HasPlaceholder(s.GetName()) {
			continue
		}
		c.checkSecret(s)
		own := key{secretKinds[i], s.GetName()}
		if first, isTaken := seen[own]; isTaken {
			c.refuseRepeat(c.at(s, "name"), first, "secret "+phrase.Quote(s.GetName()))
		}
		seen[own] = c.at(s, "name")
	}
}
