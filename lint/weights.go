package lint

import (
	"fmt"
	"math"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

var _ = declare(Rule{
	ID:       ruleid.WeightTotal,
	Severity: ir.Error,
	Summary:  "The weights of a route's clusters do not add up.",
	Explanation: `In v1 they must add up to 100, and in v2 to total_weight, which is 100 by default.
		In v3 and in attribute routes any sum from 1 to 4294967295 is valid, and every cluster needs
		a weight.`,
	Bad:      forward("weighted_clusters: {clusters: [{name: web, weight: 0}]}"),
	Good:     forward("weighted_clusters: {clusters: [{name: web, weight: 1}]}"),
	anywhere: true,
	run:      checkWeights,
})

func checkWeights(p *pass) {
	const maxTotal uint64 = math.MaxUint32
	lacksWeight := map[*origin.Record]bool{}
	for cluster, r := range origin.Each[*router.WeightedCluster](p.Index) {
		if cluster.GetWeight() == nil && !r.Damaged {
			lacksWeight[r.Parent] = true
			p.report(r.At(),
				"this weighted cluster needs weight",
				"add weight, which may be 0").as(missingField)
		}
	}
	for weighted, r := range origin.Each[*routev3.WeightedCluster](p.Index) {
		if r.Damaged || lacksWeight[r] {
			continue
		}
		_, total := p.Weights(weighted)
		switch {
		case total == 0:
			p.report(r.At().Key(), "the weights add up to 0", "give at least one cluster a weight above 0")
		case total > maxTotal:
			message := fmt.Sprintf("the weights add up to %d, and the maximum is %d", total, maxTotal)
			p.report(r.At().Key(), message, "scale them down")
		case !p.IsOn(release.IgnoresTotalWeight):
			p.checkTotalWeight(weighted, total, r)
		}
	}
}

// checkTotalWeight is for the releases in which the weights had to add up to total_weight.
func (p *pass) checkTotalWeight(weighted *routev3.WeightedCluster, total uint64, r *origin.Record) {
	want := uint64(weighted.GetTotalWeight().GetValue())
	if want == 0 && !p.IsOn(release.WeightsNeedNoTotal) {
		want = 100
	}
	if want != 0 && want != total {
		message := fmt.Sprintf("the weights add up to %d, and Envoy %s needs %d", total, p.Release(), want)
		p.report(r.At().Key(), message, fmt.Sprintf("change the weights, or set total_weight: %d", total))
	}
}

var _ = declare(Rule{
	ID:       "weight-shares",
	Severity: ir.Note,
	Summary:  "Weights look like percentages and are not.",
	Explanation: `v3 takes weights as shares of their own sum, and ignores total_weight. Weights of
		70 and 20 give 77.8% and 22.2%.`,
	Bad:  forward("weighted_clusters: {clusters: [{name: web, weight: 70}, {name: next, weight: 20}]}"),
	Good: forward("weighted_clusters: {clusters: [{name: web, weight: 80}, {name: next, weight: 20}]}"),
	run:  checkShares,
})

func checkShares(p *pass) {
	for weighted, r := range origin.Each[*routev3.WeightedCluster](p.Index) {
		weights, total := p.Weights(weighted)
		meant := uint64(weighted.GetTotalWeight().GetValue())
		// In v2 the total was checked, so a sum near 100 is no mistake.
		isNearHundred := 75 < total && total < 125
		if meant == 0 && isNearHundred && p.Dialect != ir.V2 {
			meant = 100
		}
		if meant == 0 || meant == total || len(weights) < 2 {
			continue
		}
		var shares []string
		for i, cluster := range weighted.GetClusters() {
			share := router.Percent(float64(weights[i]) / float64(total))
			shares = append(shares, share+" to "+phrase.Quote(cluster.GetName()))
		}
		sent := strings.Join(shares, ", ")
		p.report(r.At().Key(), fmt.Sprintf("the weights add up to %d, not %d, and send %s", total, meant, sent), "")
	}
}
