package analyze

import (
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/routec/routec/internal/envoy/fields"
	"github.com/routec/routec/internal/envoy/listener"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/simulate"
)

// DiffAll compares the Envoys that serve two sets of tables, from the socket to the upstream:
// their listeners, filter chains, scopes, connection managers, filters, tables and runtime, and
// which clusters they have. Each set must have all the tables of its Envoys, free of errors.
// A table that no listener serves is left out. It stops with ctx's error when that ends.
func DiffAll(ctx context.Context, before, after []*ir.Table) (Difference, error) {
	c := newComparison(ctx)
	c.Compared = append(c.Compared, partListeners, partChains, partScopes, partManagers, partFilters)
	for _, pair := range serverPairs(serversOf(before), serversOf(after)) {
		c.compareServers(pair)
	}
	if err := ctx.Err(); err != nil {
		return Difference{}, err
	}
	return Join(c.Difference), nil
}

// server is one Envoy, as one side of a comparison.
type server struct {
	*resource.Server
	ways []*way
	// byChain has the ways of each filter chain.
	byChain map[chainKey][]*way
	// shown and plain are as for a sender.
	shown, plain func() *simulate.Router
}

type chainKey struct {
	listener *resource.Listener
	position int
}

func newServer(config *resource.Server) *server {
	s := &server{Server: config, byChain: map[chainKey][]*way{}}
	simulator := func(unmasked bool) *simulate.Router {
		var tables []*ir.Table
		for _, w := range s.ways {
			tables = append(tables, w.forSimulator(unmasked))
		}
		return simulate.NewForAll(tables)
	}
	s.shown = sync.OnceValue(func() *simulate.Router { return simulator(false) })
	s.plain = sync.OnceValue(func() *simulate.Router { return simulator(true) })
	return s
}

func serversOf(tables []*ir.Table) (servers []*server) {
	for _, t := range tables {
		for _, w := range waysOf(t) {
			e := w.manager.Entrance
			if e == nil || e.Manager.Listener == nil {
				continue
			}
			i := slices.IndexFunc(servers, func(s *server) bool { return s.Server == e.Server })
			if i < 0 {
				i = len(servers)
				servers = append(servers, newServer(e.Server))
			}
			servers[i].ways = append(servers[i].ways, w)
		}
	}
	return servers
}

// serverPairs pairs the Envoys whose files' paths end most alike. One without a partner is
// paired with an Envoy that has no listeners.
func serverPairs(before, after []*server) (pairs [][2]*server) {
	longest := 0
	for _, s := range before {
		longest = max(longest, len(partsOf(s.File)))
	}
	for length := longest; length >= 0; length-- {
		// Files with nothing in common are paired only if that leaves none over.
		if length == 0 && len(before) != len(after) {
			break
		}
		before = slices.DeleteFunc(before, func(old *server) bool {
			endsAlike := func(other *server) bool { return sharedParts(old.File, other.File) >= length }
			i := slices.IndexFunc(after, endsAlike)
			if i >= 0 {
				pairs = append(pairs, [2]*server{old, after[i]})
				after = slices.Delete(after, i, i+1)
			}
			return i >= 0
		})
	}
	for _, s := range before {
		pairs = append(pairs, [2]*server{s, newServer(&resource.Server{})})
	}
	for _, s := range after {
		pairs = append(pairs, [2]*server{newServer(&resource.Server{}), s})
	}
	return pairs
}

func partsOf(path string) []string { return strings.Split(filepath.ToSlash(path), "/") }

// sharedParts counts the folders and the name in which two paths end alike.
func sharedParts(a, b string) (count int) {
	first, second := partsOf(a), partsOf(b)
	for count < min(len(first), len(second)) && first[len(first)-1-count] == second[len(second)-1-count] {
		count++
	}
	return count
}

func (c *comparison) compareServers(servers [2]*server) {
	knowsClusters := func(s *server) bool {
		return !slices.ContainsFunc(s.ways, func(w *way) bool { return knownClusters(w.table) == nil })
	}
	lacksClusters := !knowsClusters(servers[oldSide]) || !knowsClusters(servers[newSide])
	for _, s := range servers {
		for i, w := range s.ways {
			// What only one side says about its clusters is no difference.
			s.ways[i] = w.without(false, lacksClusters)
			key := chainKey{w.manager.Entrance.Manager.Listener, w.manager.Entrance.ChainPosition()}
			s.byChain[key] = append(s.byChain[key], s.ways[i])
		}
	}
	pairs := listenerPairs(servers[oldSide].Serving(), servers[newSide].Serving())
	for _, pair := range pairs {
		c.compareListeners(servers, pair, len(pairs) > 1)
	}
	if servers[oldSide].Bootstrap == nil || servers[newSide].Bootstrap == nil {
		return
	}
	c.Compared = append(c.Compared, partRuntime)
	if !lacksClusters {
		c.Compared = append(c.Compared, partClusters)
	}
	c.compareBootstraps(servers)
	c.compareRuntimes(servers)
	c.compareFilterClusters(servers)
}

// listenerPairs pairs listeners by their address, since clients know no names, or else by their port.
func listenerPairs(before, after []*resource.Listener) (pairs [][2]*resource.Listener) {
	byPort := func(l *resource.Listener) string {
		if l.Port == 0 {
			return l.Name
		}
		return fmt.Sprint(listener.New(l).IsUDP(), l.Port)
	}
	for _, keyOf := range []func(*resource.Listener) string{(*resource.Listener).Address, byPort} {
		byKey := map[string][]*resource.Listener{}
		for _, l := range after {
			byKey[keyOf(l)] = append(byKey[keyOf(l)], l)
		}
		taken := map[*resource.Listener]bool{}
		for _, l := range before {
			if partners := byKey[keyOf(l)]; len(partners) > 0 {
				pairs = append(pairs, [2]*resource.Listener{l, partners[0]})
				byKey[keyOf(l)] = partners[1:]
				taken[l] = true
				taken[partners[0]] = true
			}
		}
		before = slices.DeleteFunc(before, func(l *resource.Listener) bool { return taken[l] })
		after = slices.DeleteFunc(after, func(l *resource.Listener) bool { return taken[l] })
	}
	for _, l := range before {
		pairs = append(pairs, [2]*resource.Listener{l, nil})
	}
	for _, l := range after {
		pairs = append(pairs, [2]*resource.Listener{nil, l})
	}
	return pairs
}

func (c *comparison) compareBootstraps(servers [2]*server) {
	skip := []string{
		"static_resources.listeners", "static_resources.clusters", "layered_runtime", "listeners",
		"cluster_manager.clusters",
	}
	fetchesMore := servers[oldSide].FetchesMore || servers[newSide].FetchesMore
	// Where a file is makes no difference once it has been read.
	if !fetchesMore {
		skip = append(skip, "dynamic_resources")
	}
	readsNode := func(w *way) bool {
		return w.reads("xds.node", "source_cluster", "bootstrap_", "add_user_agent", "tracing")
	}
	var settings [2]fields.Settings
	for side, s := range servers {
		whole := s.Bootstrap.Whole()
		reader := fields.NewReader(whole.Index)
		settings[side] = reader.Settings(whole.Config, skip...)
		maps.Copy(settings[side], fields.Unread(whole.Index, true))
		settings[side].Add("layered_runtime", fields.Plumbing, unreadLayers(s, reader))
	}
	for _, path := range fields.Differing(settings[oldSide], settings[newSide]) {
		isOfNode := strings.HasPrefix(path, "node.")
		if !isOfNode || fetchesMore || slices.ContainsFunc(allWays(servers), readsNode) {
			c.undecided("the bootstrap's %s differs, and routec cannot tell what that does", path)
		}
	}
}

func allWays(servers [2]*server) []*way {
	return slices.Concat(servers[oldSide].ways, servers[newSide].ways)
}

// filtersMayRead reports whether a runtime key or a cluster is named in a listener, or in a config for a filter.
func filtersMayRead(servers [2]*server, name string) bool {
	for _, s := range servers {
		for _, l := range s.Listeners {
			if namesOutsideTables(l.At().Node, name) {
				return true
			}
		}
		for _, w := range s.ways {
			// In a script, the name stands in quotes.
			if w.managerReads(`\"`+name+`\"`, "'"+name+"'") || filterConfigsName(w, name) {
				return true
			}
		}
	}
	return false
}
