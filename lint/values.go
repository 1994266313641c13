package lint

import (
	"fmt"
	"net/netip"
	"slices"

	xdscore "github.com/cncf/xds/go/xds/core/v3"
	xdsmatcher "github.com/cncf/xds/go/xds/type/matcher/v3"
	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	matcherv3 "github.com/envoyproxy/go-control-plane/envoy/type/matcher/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID:       ruleid.ExactlyOneOf,
	Severity: ir.Error,
	Summary:  "Two fields that cannot be set together are both set, or none of a required group is.",
	Explanation: `A match has one kind of path, a route one action, and an action one kind of
		cluster and at most one path rewrite. A mirror and a weighted cluster have a name or a
		header. A virtual host has routes or a matcher.`,
	Bad:      matching("prefix: /api, path: /api"),
	Good:     matching("prefix: /api"),
	anywhere: true,
	run:      checkGroups,
})

// checkGroups covers the groups that Envoy's loader enforces and the protos do not declare.
func checkGroups(p *pass) {
	for action, r := range origin.Each[*routev3.RouteAction](p.Index) {
		p.atMostOne(r,
			presence{"prefix_rewrite", action.GetPrefixRewrite() != ""},
			presence{"regex_rewrite", action.GetRegexRewrite() != nil},
			presence{"path_rewrite_policy", action.GetPathRewritePolicy() != nil},
			presence{"path_rewrite", action.GetPathRewrite() != ""})
	}
	for mirror, r := range origin.Each[*routev3.RouteAction_RequestMirrorPolicy](p.Index) {
		p.exactlyOne(r, "this mirror",
			presence{"cluster", mirror.GetCluster() != ""},
			presence{"cluster_header", mirror.GetClusterHeader() != ""})
	}
	for cluster, r := range origin.Each[*router.WeightedCluster](p.Index) {
		p.exactlyOne(r, "this weighted cluster",
			presence{"name", cluster.GetName() != ""},
			presence{"cluster_header", cluster.GetClusterHeader() != ""})
	}
	for host, r := range origin.Each[*routev3.VirtualHost](p.Index) {
		p.atMostOne(r,
			presence{"routes", len(host.GetRoutes()) > 0},
			presence{"matcher", host.GetMatcher() != nil})
	}
	for option, r := range origin.Each[*corev3.HeaderValueOption](p.Index) {
		p.atMostOne(r,
			presence{"append_action", option.GetAppendAction() != corev3.HeaderValueOption_APPEND_IF_EXISTS_OR_ADD},
			presence{"append", option.GetAppend() != nil})
	}
	for cluster, r := range origin.Each[*routev3.VirtualCluster](p.Index) {
		if len(cluster.GetHeaders()) == 0 && !r.Damaged {
			p.report(r.At(), "this virtual cluster needs headers", "add a matcher on :path").as(missingField)
		}
	}
}

// presence says whether a field is set.
type presence struct {
	field string
	isSet bool
}

// atMostOne reports the second of some fields that is set. It returns whether any is.
func (p *pass) atMostOne(r *origin.Record, fields ...presence) (anySet bool) {
	set := slices.DeleteFunc(fields, func(f presence) bool { return !f.isSet })
	if len(set) > 1 {
		first := r.At().Field(set[0].field)
		second := r.At().Field(set[1].field)
		message := fmt.Sprintf("%s and %s cannot be set together", first.Name(), second.Name())
		found := p.report(second.Key(), message, "keep one")
		found.relate(first.Key(), first.Name()+" is set here")
	}
	return len(set) > 0
}

func (p *pass) exactlyOne(r *origin.Record, noun string, a, b presence) {
	anySet := p.atMostOne(r, a, b)
	if !anySet && !r.Damaged {
		p.report(r.At(), fmt.Sprintf("%s needs one of %s or %s", noun, a.field, b.field), "")
	}
}

var _ = declare(Rule{
	ID:       ruleid.InvalidValue,
	Severity: ir.Error,
	Summary:  "A value is not allowed.",
	Explanation: `It breaks a constraint in Envoy's protos, those of typed configs included, or one
		in Envoy's loader: the order of back-off intervals, a repeated upgrade, ignore_case on a
		regex, an address range, the source for VHDS.`,
	Bad:      backOffExample("base_interval: 2s, max_interval: 1s"),
	Good:     backOffExample("base_interval: 1s, max_interval: 2s"),
	anywhere: true,
	run: func(p *pass) {
		checkBackOff(p)
		checkUpgrades(p)
		checkIgnoreCase(p)
		checkAddresses(p)
		checkVHDS(p)
	},
})

func checkBackOff(p *pass) {
	for backOff, r := range origin.Each[*routev3.RetryPolicy_RetryBackOff](p.Index) {
		// Envoy counts whole milliseconds, and at least one.
		base := backOff.GetBaseInterval().AsDuration().Milliseconds()
		longest := max(backOff.GetMaxInterval().AsDuration().Milliseconds(), 1)
		if backOff.GetMaxInterval() != nil && longest < base && !r.Damaged {
			p.report(r.At().Field("max_interval"),
				"max_interval must be at least base_interval",
				"raise it, or leave it out for ten times the base")
		}
	}
}

func checkUpgrades(p *pass) {
	type upgradeOfRoute struct {
		action *origin.Record
		kind   string
	}
	seen := map[upgradeOfRoute]bool{}
	for upgrade, r := range origin.Each[*routev3.RouteAction_UpgradeConfig](p.Index) {
		kind := router.Lower(upgrade.GetUpgradeType())
		if !p.known(kind) {
			continue
		}
		switch {
		case seen[upgradeOfRoute{r.Parent, kind}]:
			p.report(r.At().Field("upgrade_type"),
				"the upgrade "+phrase.Quote(kind)+" is listed twice",
				"remove one; upgrade types are case-insensitive")
		case upgrade.GetConnectConfig() != nil && kind != "connect" && kind != "connect-udp":
			p.report(r.At().Field("connect_config").Key(),
				"connect_config is only for the upgrade types CONNECT and connect-udp",
				"remove it")
		default:
			seen[upgradeOfRoute{r.Parent, kind}] = true
		}
	}
}

func checkIgnoreCase(p *pass) {
	const message, help = "ignore_case cannot be used with safe_regex", "start the regex with (?i) instead"
	for m, r := range origin.Each[*matcherv3.StringMatcher](p.Index) {
		if m.GetIgnoreCase() && m.GetSafeRegex() != nil {
			p.report(r.At().Field("ignore_case"), message, help)
		}
	}
	for m, r := range origin.Each[*xdsmatcher.StringMatcher](p.Index) {
		if m.GetIgnoreCase() && m.GetSafeRegex() != nil {
			p.report(r.At().Field("ignore_case"), message, help)
		}
	}
}

func checkAddresses(p *pass) {
	check := func(address string, r *origin.Record) {
		if _, err := netip.ParseAddr(address); err != nil && p.known(address) {
			p.report(r.At().Field("address_prefix").Value(),
				"address_prefix must be an IP address",
				"put the length of the prefix in prefix_len")
		}
	}
	for cidr, r := range origin.Each[*corev3.CidrRange](p.Index) {
		check(cidr.GetAddressPrefix(), r)
	}
	for cidr, r := range origin.Each[*xdscore.CidrRange](p.Index) {
		check(cidr.GetAddressPrefix(), r)
	}
}

func checkVHDS(p *pass) {
	for vhds, r := range origin.Each[*routev3.Vhds](p.Index) {
		from := vhds.GetConfigSource()
		isDelta := from.GetApiConfigSource().GetApiType() == corev3.ApiConfigSource_DELTA_GRPC
		if !isDelta && from.GetAds() == nil && !r.Damaged {
			p.report(r.At().Field("config_source").Key(),
				"VHDS works only over delta xDS",
				"use ads, or an api_config_source with api_type: DELTA_GRPC")
		}
	}
}

// defaultBodyLimit applies when a table does not set max_direct_response_body_size_bytes.
const defaultBodyLimit = 4096

var _ = declare(Rule{
	ID:       "body-too-large",
	Severity: ir.Error,
	Summary:  "The body of a direct response is over the limit.",
	Explanation: `The limit is 4096 bytes unless the table sets max_direct_response_body_size_bytes.
		routec does not open a file that a table names, so it checks only inline bodies.`,
	Bad:  bodyExample("4"),
	Good: bodyExample("64"),
	run:  checkBodySizes,
})

func checkBodySizes(p *pass) {
	limit := defaultBodyLimit
	if own := p.Config.GetMaxDirectResponseBodySizeBytes(); own != nil {
		limit = int(own.GetValue())
	}
	// 0 means no limit.
	if limit == 0 {
		return
	}
	for response, r := range origin.Each[*routev3.DirectResponseAction](p.Index) {
		size := len(router.InlineText(response.GetBody()))
		if size > limit {
			p.report(r.At().Field("body").Key(),
				fmt.Sprintf("the body has %d bytes, and the limit is %d", size, limit),
				fmt.Sprintf("set max_direct_response_body_size_bytes: %d on the table", size))
		}
	}
}

func bodyExample(limit string) string {
	return "max_direct_response_body_size_bytes: " + limit + `
virtual_hosts:
- name: shop
  domains: ["*"]
  routes:
  - {match: {prefix: /}, direct_response: {status: 503, body: {inline_string: Back soon}}}
`
}

func backOffExample(intervals string) string {
	return forward("cluster: web, retry_policy: {retry_on: 5xx, retry_back_off: {" + intervals + "}}")
}
