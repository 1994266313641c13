package manager

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	rbacconfigv3 "github.com/envoyproxy/go-control-plane/envoy/config/rbac/v3"
	luav3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/lua/v3"
	rbacv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/rbac/v3"
	routerv3 "github.com/envoyproxy/go-control-plane/envoy/extensions/filters/http/router/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/fields"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/syntax/emit"
	"github.com/routec/routec/ir"
)

// FiltersSetting is the path under which Settings has the list of filters.
const FiltersSetting = "http_filters"

// describedApart are the fields that Settings gives a form of their own, or that say where the tables are.
var describedApart = []string{
	"route_config", "rds", "scoped_routes", FiltersSetting, "filters", "upgrade_configs", "max_request_headers_kb",
	"common_http_protocol_options.max_headers_count",
}

// summarized are the fields that an ir.Manager has, which a program may have set there.
var summarized = []string{
	"normalize_path", "merge_slashes", "path_with_escaped_slashes_action",
	"strip_any_host_port", "strip_matching_host_port", "strip_trailing_host_dot",
}

// Settings returns all that the manager does to requests, apart from its tables. Two managers
// with equal settings treat every request alike.
func (m *Manager) Settings() fields.Settings {
	whole := m.whole()
	reader := fields.NewReader(whole.Index)
	skip := slices.Clone(describedApart)
	for _, name := range summarized {
		if m.Entrance == nil || !slices.Contains(m.placeholders(), name) {
			skip = append(skip, name)
		}
	}
	all := reader.Settings(whole.Config, skip...)
	maps.Copy(all, fields.Unread(whole.Index, true))
	add := func(path, text string) { all.Add(path, fields.Modelled, text) }
	add("normalize_path", phrase.If(m.paths.normalizes, "true"))
	add("merge_slashes", phrase.If(m.summary.MergeSlashes, "true"))
	add("path_with_escaped_slashes_action", m.paths.escapedSlashes)
	add("strip_any_host_port", phrase.If(m.summary.StripAnyHostPort, "true"))
	add("strip_matching_host_port", phrase.If(m.summary.StripMatchingHostPort, fmt.Sprint("port ", m.summary.Port)))
	add("strip_trailing_host_dot", phrase.If(m.summary.StripTrailingHostDot, "true"))
	add(m.paths.byChance, m.context.Surroundings.Runtime[m.paths.byChance])
	count, size := m.limits()
	// A request that shows one of these limits would be too long to print.
	all.Add("common_http_protocol_options.max_headers_count", fields.Policy, fmt.Sprint(count))
	all.Add("max_request_headers_kb", fields.Policy, fmt.Sprint(size))
	add("scope_key_builder", reader.Text(whole.Config.GetScopedRoutes().GetScopeKeyBuilder()))
	add("upgrade_configs", strings.Join(m.Upgrades(), ", "))
	add(FiltersSetting, m.describeFilters(reader, m.Filters()))
	for protocol, filters := range m.chains().byUpgrade {
		add("upgrade_configs."+protocol+".filters", m.describeFilters(reader, filters))
	}
	if m.Entrance != nil && m.Entrance.Scope != nil {
		all.Add("scoped_routes.on_demand", fields.NotModelled, phrase.If(m.Entrance.Scope.Config.GetOnDemand(), "true"))
	}
	if !m.IsAssumed {
		m.addOlderBehaviours(all)
	}
	return all
}

// addOlderBehaviours adds to some settings what the manager does as an older release did.
func (m *Manager) addOlderBehaviours(all fields.Settings) {
	for _, change := range m.changesThatBear(all) {
		all.Add(release.GuardPrefix+change.Guard, fields.Modelled, phrase.If(!m.context.IsOn(change), "false"))
	}
	if m.config.GetInternalAddressConfig() == nil && !m.context.IsOn(release.NoClientIsInternal) {
		all.Add("internal_address_config", fields.Modelled, "private addresses, by default")
	}
}

// changesThatBear lists the guarded behaviours that a manager with some settings has a part in. Those of
// routes are compared with the routes.
func (m *Manager) changesThatBear(settings fields.Settings) []*release.Change {
	changes := []*release.Change{release.RejectFragment, release.AllowQueryMethod, release.SanitizeStreamDuration}
	if m.paths.normalizes || m.paths.byChance != "" {
		changes = append(changes, release.StripDotParameters)
	}
	for _, path := range slices.Sorted(maps.Keys(settings)) {
		changes = append(changes, router.ChangesIn(path+"="+settings[path].Text)...)
	}
	return changes
}

// Upgrades lists the protocols that are on unless a route turns them off.
func (m *Manager) Upgrades() []string {
	isOff := func(protocol string) bool { return !m.summary.Upgrades[protocol] }
	return slices.DeleteFunc(slices.Sorted(maps.Keys(m.summary.Upgrades)), isOff)
}

func (m *Manager) describeFilters(reader *fields.Reader, filters []*Filter) string {
	var lines []string
	for _, f := range filters {
		lines = append(lines, m.describeFilter(reader, f))
	}
	// A manager that a program has summed up has only these.
	if m.Entrance == nil {
		for _, f := range m.summary.Filters {
			lines = append(lines, f.Name+f.Type)
		}
	}
	return strings.Join(lines, "\n")
}

func (m *Manager) describeFilter(reader *fields.Reader, f *Filter) string {
	words := []string{f.Kind, phrase.If(f.Written.GetDisabled(), "disabled")}
	if !m.FiltersAreKnown() {
		words = append(words, f.Name)
	}
	switch untyped := m.whole().Index.At(f.Written).Node.Get("config"); {
	case f.Kind == "" || f.Config == nil && f.Type != "":
		words = append(words, reader.Text(f.Written))
	case f.Config != nil:
		settings := reader.Settings(f.Config, "stat_prefix")
		for _, path := range slices.Sorted(maps.Keys(settings)) {
			words = append(words, path+"="+settings[path].Text)
		}
	case len(untyped.Members()) > 0:
		words = append(words, string(emit.CompactJSON(untyped)))
	}
	return strings.Join(words, " ")
}

// FilterTexts returns, by name, a text for each filter that is equal for filters that do the same.
func (m *Manager) FilterTexts() map[string]string {
	reader := fields.NewReader(m.whole().Index)
	texts := map[string]string{}
	for _, f := range m.Filters() {
		texts[f.Name] += m.describeFilter(reader, f)
	}
	return texts
}

// FiltersAreKnown reports whether Filters has all that can read a per-route config before the
// router. Their names then serve only to find those.
func (m *Manager) FiltersAreKnown() bool {
	mayHoldOthers := func(f ir.Filter) bool { return extension.MayHoldOthers(extension.KindOf(f.Name, f.Type)) }
	return m.Entrance != nil && len(m.chains().byUpgrade) == 0 && !slices.ContainsFunc(m.summary.Filters, mayHoldOthers)
}

// RunsUnseenCode reports whether a filter has code that is not in the files, and so may read anything.
func (m *Manager) RunsUnseenCode() bool {
	for _, filters := range append(slices.Collect(maps.Values(m.chains().byUpgrade)), m.Filters()) {
		if slices.ContainsFunc(filters, (*Filter).runsUnseenCode) {
			return true
		}
	}
	return false
}

func (f *Filter) runsUnseenCode() bool {
	config, isLua := f.Config.(*luav3.Lua)
	if !isLua {
		return extension.MayHoldOthers(f.Kind) || f.Kind == extension.KindLua
	}
	for _, script := range append(slices.Collect(maps.Values(config.GetSourceCodes())), config.GetDefaultSourceCode()) {
		if code, isInline := inlineText(script); !isInline || loadsCode(code+config.GetInlineCode()) {
			return true
		}
	}
	return false
}

// DeniesAll reports whether the filter's own config lets no request pass.
func (f *Filter) DeniesAll() bool {
	config, _ := f.Config.(*rbacv3.RBAC)
	rules := config.GetRules()
	if rules == nil || config.GetMatcher() != nil {
		return false
	}
	if rules.GetAction() != rbacconfigv3.RBAC_DENY {
		return rules.GetAction() == rbacconfigv3.RBAC_ALLOW && len(rules.GetPolicies()) == 0
	}
	return slices.ContainsFunc(slices.Collect(maps.Values(rules.GetPolicies())), func(p *rbacconfigv3.Policy) bool {
		return p.GetCondition() == nil && p.GetCheckedCondition() == nil &&
			slices.ContainsFunc(p.GetPermissions(), (*rbacconfigv3.Permission).GetAny) &&
			slices.ContainsFunc(p.GetPrincipals(), (*rbacconfigv3.Principal).GetAny)
	})
}

// SuppressesEnvoyHeaders reports whether the router keeps x-envoy-original-path and its like to itself.
func (m *Manager) SuppressesEnvoyHeaders() bool {
	return len(m.chains().byUpgrade) == 0 && slices.ContainsFunc(m.Filters(), func(f *Filter) bool {
		config, _ := f.Config.(*routerv3.Router)
		return config.GetSuppressEnvoyHeaders()
	})
}
