package lint

import (
	"fmt"
	"math"
	"net/netip"
	"strings"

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
	ID: ruleid.ExactlyOneOf, Severity: ir.Error,
	Summary: "Fields that exclude each other are both set, or none of a required group is.",
	Explanation: `A match has one kind of path, a route one action, and an action one kind of cluster and at most one path rewrite.
A mirror and a weighted cluster have a name or a header. A virtual host has routes or a matcher.`,
	Bad:  matching("prefix: /api, path: /api"),
	Good: matching("prefix: /api"),
	run:  checkGroups,
})

// checkGroups covers the groups that Envoy's loader enforces and the protos do not declare.
func checkGroups(p *pass) {
	for action, r := range origin.Each[*routev3.RouteAction](p.Index) {
		p.atMostOne(r, set{"prefix_rewrite", action.GetPrefixRewrite() != ""}, set{"regex_rewrite", action.GetRegexRewrite() != nil},
			set{"path_rewrite_policy", action.GetPathRewritePolicy() != nil}, set{"path_rewrite", action.GetPathRewrite() != ""})
	}
	for mirror, r := range origin.Each[*routev3.RouteAction_RequestMirrorPolicy](p.Index) {
		p.exactlyOne(r, "this mirror", set{"cluster", mirror.GetCluster() != ""}, set{"cluster_header", mirror.GetClusterHeader() != ""})
	}
	for cluster, r := range origin.Each[*routev3.WeightedCluster_ClusterWeight](p.Index) {
		p.exactlyOne(r, "this weighted cluster", set{"name", cluster.GetName() != ""}, set{"cluster_header", cluster.GetClusterHeader() != ""})
	}
	for host, r := range origin.Each[*routev3.VirtualHost](p.Index) {
		p.atMostOne(r, set{"routes", len(host.GetRoutes()) > 0}, set{"matcher", host.GetMatcher() != nil})
	}
	for option, r := range origin.Each[*corev3.HeaderValueOption](p.Index) {
		p.atMostOne(r, set{"append_action", option.GetAppendAction() != 0}, set{"append", option.GetAppend() != nil})
	}
	for cluster, r := range origin.Each[*routev3.VirtualCluster](p.Index) {
		if len(cluster.GetHeaders()) == 0 && !r.Damaged {
			p.report(r.At(), "this virtual cluster needs headers", "add a matcher on :path").as(missingField)
		}
	}
}

// set says whether a field is set.
type set struct {
	field string
	is    bool
}

func (p *pass) atMostOne(r *origin.Record, fields ...set) (found bool) {
	first := ""
	for _, f := range fields {
		if f.is && first != "" {
			a, b := r.At().Field(first), r.At().Field(f.field)
			p.report(b.Key(), fmt.Sprintf("%s and %s exclude each other", a.Name(), b.Name()), "keep one").relate(a.Key(), a.Name()+" is set here")
			break
		} else if f.is {
			first = f.field
		}
	}
	return first != ""
}

func (p *pass) exactlyOne(r *origin.Record, noun string, a, b set) {
	if !p.atMostOne(r, a, b) && !r.Damaged {
		p.report(r.At(), fmt.Sprintf("%s needs one of %s or %s", noun, a.field, b.field), "")
	}
}

var _ = declare(Rule{
	ID: ruleid.InvalidValue, Severity: ir.Error,
	Summary: "A value is out of bounds.",
	Explanation: `It breaks a constraint in Envoy's protos, those of typed configs included, or one in Envoy's loader: the order of
back-off intervals, a repeated upgrade, ignore_case on a regex, an address range, the source for VHDS.`,
	Bad:  forward("cluster: web, retry_policy: {retry_on: 5xx, retry_back_off: {base_interval: 2s, max_interval: 1s}}"),
	Good: forward("cluster: web, retry_policy: {retry_on: 5xx, retry_back_off: {base_interval: 1s, max_interval: 2s}}"),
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
		base, most := backOff.GetBaseInterval().AsDuration().Milliseconds(), backOff.GetMaxInterval().AsDuration().Milliseconds()
		if backOff.GetMaxInterval() != nil && max(most, 1) < base && !r.Damaged {
			p.report(r.At().Field("max_interval"), "max_interval must be at least base_interval", "raise it, or leave it out for ten times the base")
		}
	}
}

func checkUpgrades(p *pass) {
	seen := map[*origin.Record]map[string]bool{}
	for upgrade, r := range origin.Each[*routev3.RouteAction_UpgradeConfig](p.Index) {
		if seen[r.Parent] == nil {
			seen[r.Parent] = map[string]bool{}
		}
		switch kind := router.Lower(upgrade.GetUpgradeType()); {
		case !known(kind):
		case seen[r.Parent][kind]:
			p.report(r.At().Field("upgrade_type"), fmt.Sprintf("the upgrade %s is listed twice", phrase.Quote(kind)), "remove one; letter case does not count")
		case upgrade.GetConnectConfig() != nil && kind != "connect" && kind != "connect-udp":
			p.report(r.At().Field("connect_config").Key(), "connect_config is only for the upgrade types CONNECT and connect-udp", "remove it")
		default:
			seen[r.Parent][kind] = true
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
		if _, err := netip.ParseAddr(address); err != nil && known(address) {
			p.report(r.At().Field("address_prefix").Value(), "address_prefix must be an IP address", "put the length of the prefix in prefix_len")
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
		if from := vhds.GetConfigSource(); !r.Damaged && from.GetAds() == nil && from.GetApiConfigSource().GetApiType() != corev3.ApiConfigSource_DELTA_GRPC {
			p.report(r.At().Field("config_source").Key(), "VHDS works only over delta xDS", "use ads, or an api_config_source with api_type: DELTA_GRPC")
		}
	}
}

var _ = declare(Rule{
	ID: ruleid.WeightTotal, Severity: ir.Error,
	Summary: "The weights of a route's clusters do not add up.",
	Explanation: `In v1 they must add up to 100, and in v2 to total_weight, which is 100 by default. In v3 and in attribute routes any
sum from 1 to 4294967295 will do, and every cluster needs a weight.`,
	Bad:  forward("weighted_clusters: {clusters: [{name: web, weight: 0}]}"),
	Good: forward("weighted_clusters: {clusters: [{name: web, weight: 1}]}"),
	run:  checkWeights,
})

func checkWeights(p *pass) {
	unweighted := map[*origin.Record]bool{}
	for cluster, r := range origin.Each[*routev3.WeightedCluster_ClusterWeight](p.Index) {
		if cluster.GetWeight() == nil && !r.Damaged {
			unweighted[r.Parent] = true
			p.report(r.At(), "this weighted cluster needs weight", "add weight, which may be 0").as(missingField)
		}
	}
	for weighted, r := range origin.Each[*routev3.WeightedCluster](p.Index) {
		switch _, total := p.Weights(weighted); {
		case r.Damaged || unweighted[r]:
		case total == 0:
			p.report(r.At().Key(), "the weights add up to 0", "give at least one cluster a weight above 0")
		case total > math.MaxUint32:
			p.report(r.At().Key(), fmt.Sprintf("the weights add up to %d, and the most is %d", total, uint32(math.MaxUint32)), "scale them down")
		}
	}
}

var _ = declare(Rule{
	ID: "weight-shares", Severity: ir.Note,
	Summary:     "Weights look like percentages and are not.",
	Explanation: `v3 takes weights as shares of their own sum, and ignores total_weight. Weights of 70 and 20 give 77.8% and 22.2%.`,
	Bad:         forward("weighted_clusters: {clusters: [{name: web, weight: 70}, {name: next, weight: 20}]}"),
	Good:        forward("weighted_clusters: {clusters: [{name: web, weight: 80}, {name: next, weight: 20}]}"),
	run: func(p *pass) {
		for weighted, r := range origin.Each[*routev3.WeightedCluster](p.Index) {
			weights, total := p.Weights(weighted)
			meant := uint64(weighted.GetTotalWeight().GetValue())
			if meant == 0 && total > 75 && total < 125 && p.Dialect != ir.V2 {
				meant = 100
			}
			if meant == 0 || meant == total || len(weights) < 2 {
				continue
			}
			var shares []string
			for i, weight := range weights {
				shares = append(shares, router.Percent(float64(weight)/float64(total))+" to "+phrase.Quote(weighted.GetClusters()[i].GetName()))
			}
			p.report(r.At().Key(), fmt.Sprintf("the weights add up to %d, not %d, and send %s", total, meant, strings.Join(shares, ", ")), "")
		}
	},
})

// defaultBodyLimit applies when a table does not set max_direct_response_body_size_bytes.
const defaultBodyLimit = 4096

var _ = declare(Rule{
	ID: "body-too-large", Severity: ir.Error,
	Summary: "The body of a direct response is over the limit.",
	Explanation: `The limit is 4096 bytes unless the table sets max_direct_response_body_size_bytes. routec does not open a file
that a table names, so it checks only inline bodies.`,
	Bad:  bodyExample("4"),
	Good: bodyExample("64"),
	run: func(p *pass) {
		limit := defaultBodyLimit
		if own := p.Config.GetMaxDirectResponseBodySizeBytes(); own != nil {
			limit = int(own.GetValue())
		}
		for response, r := range origin.Each[*routev3.DirectResponseAction](p.Index) {
			if size := len(response.GetBody().GetInlineString()) + len(response.GetBody().GetInlineBytes()); size > limit && limit > 0 {
				p.report(r.At().Field("body").Key(), fmt.Sprintf("the body has %d bytes, and the limit is %d", size, limit),
					fmt.Sprintf("set max_direct_response_body_size_bytes: %d on the table", size))
			}
		}
	},
})

func bodyExample(limit string) string {
	return "max_direct_response_body_size_bytes: " + limit + `
virtual_hosts:
- name: shop
  domains: ["*"]
  routes:
  - {match: {prefix: /}, direct_response: {status: 503, body: {inline_string: Back soon}}}
`
}
