package analyze

import (
	"fmt"
	"iter"
	"maps"
	"math/big"
	"slices"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/solve"
)

// One random value decides a request's fractions, its weights and its mirrors. The order
// of some weights is no change by itself, but it is one as soon as another of these looks
// at the same value.

// chance records how the random value chooses among a route's weighted clusters and mirrors.
func (d describer) chance(variants []weightedBehaviour, total uint64) {
	weights := map[string]uint64{}
	var order []string
	var previous string
	for _, v := range variants {
		text := fmt.Sprintf("%q", v.behaviour)
		if text != previous {
			order = append(order, fmt.Sprint(sum(weights), text))
		}
		weights[text] += v.weight
		previous = text
	}
	if len(weights) > 1 {
		d.set(splitKey, unordered(slices.Collect(maps.Keys(weights)), func(text string) string {
			return text + big.NewRat(int64(weights[text]), int64(total)).String()
		}))
		d.set(orderKey, strings.Join(order, "\n")+fmt.Sprint(total))
	}
	if mirrors := partialMirrors(d.host, d.route); len(mirrors) > 0 {
		d.behaviour[orderKey] += unordered(mirrors, func(f *router.Fraction) string { return fmt.Sprint(f.Inside()) })
	}
}

func sum(weights map[string]uint64) (total uint64) {
	for _, weight := range weights {
		total += weight
	}
	return total
}

// partialMirrors returns the fractions of the mirrors that get some of a route's requests, and not all.
func partialMirrors(h *router.Host, route *routev3.Route) (fractions []*router.Fraction) {
	if route.GetRoute() == nil {
		return nil
	}
	for _, mirror := range h.Mirrors(route) {
		if f := h.Table.Fraction(mirror.GetRuntimeFraction()); f.IsPartial() {
			fractions = append(fractions, f)
		}
	}
	return fractions
}

// correlatedModels is for two destinations with the same odds, which random values lead to
// differently. It reports whether some request of theirs meets a second use of the value,
// and yields such requests.
func (d *differ) correlatedModels(
	destinations [2]destination, goal solve.Goal, first *solve.Model,
) (models iter.Seq[*solve.Model], isCorrelated bool) {
	if !slices.ContainsFunc(destinations[:], sharesDigits) {
		return nil, false
	}
	if slices.ContainsFunc(destinations[:], drawsTwice) {
		return d.variations(destinations, goal, first), true
	}
	for side, s := range destinations {
		for _, earlier := range d.overlaps[side].with(s.entry) {
			if f := earlier.Fraction(); earlier.Position >= s.entry.Position || f == nil || !f.IsPartial() {
				continue
			}
			narrowed := goal
			narrowed.Must = append(solve.Conds(earlier, isNoFraction), goal.Must...)
			switch result := d.solver.find(narrowed); result.Status {
			case solve.Found:
				return d.variations(destinations, narrowed, result.Model), true
			case solve.GaveUp:
				return d.variations(destinations, goal, first), true
			}
		}
	}
	return nil, false
}

func isNoFraction(c *router.Cond) bool { return c.On != router.OnFraction }

// sharesDigits reports whether a destination's own choices say anything about a fraction's. Those
// go by the last decimal digits of the value, of which a remainder on division by 3 says nothing.
func sharesDigits(s destination) bool {
	const base = 10
	_, total := s.host.Table.Weights(s.entry.Route.GetRoute().GetWeightedClusters())
	return total > 0 && router.GCD(total, base) > 1 || len(partialMirrors(s.host, s.entry.Route)) > 0
}

// drawsTwice reports whether a route itself uses the random value for several things.
func drawsTwice(s destination) bool {
	uses := len(partialMirrors(s.host, s.entry.Route))
	if f := s.entry.Fraction(); f != nil && f.IsPartial() {
		uses++
	}
	if len(s.entry.Route.GetRoute().GetWeightedClusters().GetClusters()) > 1 {
		uses++
	}
	return uses > 1
}
