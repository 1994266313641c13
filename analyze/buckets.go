package analyze

import (
	"fmt"
	"slices"
	"strings"

	"google.golang.org/protobuf/types/known/anypb"

	"github.com/routec/routec/internal/base/substring"
	"github.com/routec/routec/internal/envoy/router"
)

// A local rate limit has one token bucket for each place where it is written. Moving it from a
// host to the host's routes, or splitting a route in two, changes who shares a bucket, though
// each request meets the same config.

// keepsBucket reports whether Envoy keeps a count with a per-route config.
func keepsBucket(t *router.Table, config *anypb.Any) bool {
	if content := t.FilterConfig(config); content != nil {
		return hasBucket(string(content.ProtoReflect().Descriptor().FullName()))
	}
	return false
}

func hasBucket(text string) bool { return substring.ContainsAny(text, "local_ratelimit", "bandwidth_") }

func hasBuckets(t *router.Table) bool {
	if t.Index == nil {
		return true
	}
	for config := range t.Index.Anys {
		if keepsBucket(t, config) {
			return true
		}
	}
	return false
}

// bucketOwner names the place of a filter's config, by the requests that it is for.
func (d describer) bucketOwner(use filterUse, cluster *router.WeightedCluster) string {
	route := matchKey(d.entry)
	if tree := d.host.Config.GetMatcher(); tree != nil {
		// Such a route may have several entries.
		route = fmt.Sprint(d.entry.Index, " of the tree")
	}
	owners := []string{
		use.label,
		fmt.Sprint(slices.Sorted(slices.Values(d.host.Config.GetDomains()))),
		route,
		fmt.Sprint(slices.Index(d.route.GetRoute().GetWeightedClusters().GetClusters(), cluster)),
	}
	return fmt.Sprintf("%q", owners[:use.level+1])
}

// bucketMove is a request that is treated as before, but draws on buckets with other owners.
type bucketMove struct {
	owners [2]string
	change Change
}

func (d *differ) noteMove(destinations [2]destination, change Change) {
	move := bucketMove{change: change}
	for side, s := range destinations {
		move.owners[side] = d.behaviour(s)[bucketsKey]
	}
	d.moves = append(d.moves, move)
}

// reportSharedBuckets reports the moves that split a bucket, or join some. The others only rename one.
func (d *differ) reportSharedBuckets() {
	if len(d.moves) == 0 {
		return
	}
	partners := d.bucketPartners()
	for _, move := range d.moves {
		isSplit := len(partners[oldSide][move.owners[oldSide]]) > 1
		isJoined := len(partners[newSide][move.owners[newSide]]) > 1
		hasSeveral := strings.Contains(move.owners[oldSide]+move.owners[newSide], " for ")
		if !isSplit && !isJoined && !hasSeveral {
			continue
		}
		values := [2]string{"shared with some requests", "shared with others"}
		if isSplit != isJoined {
			values[oldSide] = "apart from other requests'"
			values[newSide] = "shared with them"
		}
		if isSplit && !isJoined {
			values = [2]string{"shared with other requests", "apart from theirs"}
		}
		move.change.Fields = []string{bucketsKey}
		move.change.Policies = map[string][2]string{bucketsKey: values}
		d.add(d.masked(move.change))
	}
}

// bucketPartners gives, for each side and each owner, the owners on the other side that have some of its requests.
func (d *differ) bucketPartners() (partners [2]map[string]map[string]bool) {
	var owners [2]map[string]bool
	for side, t := range d.tables {
		partners[side] = map[string]map[string]bool{}
		owners[side] = map[string]bool{}
		for _, h := range t.Hosts {
			for i := range h.Entries() {
				owners[side][d.behaviour(destination{host: h, entry: &h.Entries()[i]})[bucketsKey]] = true
			}
		}
	}
	for _, move := range d.moves {
		for side, owner := range move.owners {
			if partners[side][owner] == nil {
				partners[side][owner] = map[string]bool{}
			}
			partners[side][owner][move.owners[opposite(side)]] = true
			// An owner that both sides have keeps the requests that have not moved.
			if owners[opposite(side)][owner] {
				partners[side][owner][owner] = true
			}
		}
	}
	return partners
}
