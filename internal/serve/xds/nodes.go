package xds

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/routec/routec/internal/envoy/release"
)

// Node is an Envoy that is connected.
type Node struct {
	ID           string `json:"id"`
	Cluster      string `json:"cluster"`
	Address      string `json:"address"`
	EnvoyVersion string `json:"envoy_version"`
	// OlderThan is the release that routes are judged for, if this Envoy is older than that.
	OlderThan string      `json:"older_than,omitempty"`
	Tables    []NodeTable `json:"tables"`
}

// NodeTable is a table that a Node has asked for.
type NodeTable struct {
	Name string `json:"name"`
	// Current is set if the Envoy has accepted the latest table.
	Current bool `json:"current"`
	// Error says why it will not get it, or is empty. It holds no credential.
	Error string `json:"error"`
}

// Nodes lists the Envoys by ID. Those that give the same ID from the same address count as one.
func (s *Server) Nodes() []Node {
	s.mu.Lock()
	defer s.mu.Unlock()
	states := map[identity]map[string]NodeTable{}
	for st := range s.streams {
		if states[st.node] == nil {
			states[st.node] = map[string]NodeTable{}
		}
		for name, sub := range st.tables {
			// The worst state stands for all.
			if other, isKnown := states[st.node][name]; !isKnown || other.Current {
				states[st.node][name] = s.stateOf(name, sub)
			}
		}
	}

	nodes := []Node{}
	for who, tables := range states {
		node := Node{ID: who.id, Cluster: who.cluster, Address: who.address, EnvoyVersion: who.version}
		node.Tables = slices.AppendSeq([]NodeTable{}, maps.Values(tables))
		slices.SortFunc(node.Tables, func(a, b NodeTable) int { return strings.Compare(a.Name, b.Name) })
		nodes = append(nodes, node)
	}
	slices.SortFunc(nodes, func(a, b Node) int {
		return cmp.Or(strings.Compare(a.ID, b.ID), strings.Compare(a.Address, b.Address))
	})
	return nodes
}

// MarkOlder sets OlderThan in each node that may refuse, or treat differently, what a release takes. A patch
// that changes nothing of that does not count.
func MarkOlder(nodes []Node, judged release.Release) {
	for i := range nodes {
		r, isNumber := release.Number(nodes[i].EnvoyVersion)
		if isNumber && r.Before(judged) && (r.Minor < judged.Minor || !r.BehavesLike(judged)) {
			nodes[i].OlderThan = judged.Name()
		}
	}
}

func (s *Server) stateOf(name string, sub *subscription) NodeTable {
	p, exists := s.tables[name]
	state := NodeTable{Name: name, Current: sub.has(p)}
	switch {
	case !exists:
		state.Error = "there is no table of this name"
	case p.isWithheld:
		state.Error = "the table is not sent, since Envoy would refuse it"
	case !state.Current:
		state.Error = sub.rejection
	}
	return state
}

// Await waits until each Envoy that takes one of some tables has answered for it, as it was last
// published or later, or until ctx ends. It returns the IDs of those that have not accepted it.
func (s *Server) Await(ctx context.Context, tables []string) (pending []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	queued := s.queued
	for s.flushed < queued {
		if !s.waitForChange(ctx) {
			return s.takers(tables)
		}
	}
	wanted := map[string]uint64{}
	for _, name := range tables {
		wanted[name] = s.tables[name].version
	}
	for {
		pending, isSettled := s.progress(wanted)
		if isSettled || ctx.Err() != nil {
			return pending
		}
		s.waitForChange(ctx)
	}
}

// waitForChange lets go of mu while it waits. It returns false if ctx has ended.
func (s *Server) waitForChange(ctx context.Context) bool {
	changed := s.changed
	s.mu.Unlock()
	defer s.mu.Lock()
	select {
	case <-changed:
		return true
	case <-ctx.Done():
		return false
	}
}

// takers returns the IDs of the Envoys that take any of some tables.
func (s *Server) takers(tables []string) (ids []string) {
	for st := range s.streams {
		if slices.ContainsFunc(tables, func(name string) bool { return st.tables[name] != nil }) {
			ids = append(ids, st.node.id)
		}
	}
	return sortedOnce(ids)
}

// progress returns the Envoys that lack the wanted version of a table, and whether there is no
// use in waiting for any of them.
func (s *Server) progress(wanted map[string]uint64) (pending []string, isSettled bool) {
	isSettled = true
	for name, version := range wanted {
		p := s.tables[name]
		for st := range s.streams {
			sub := st.tables[name]
			if sub == nil || sub.has(p) || !p.isWithheld && sub.accepted.version >= version {
				continue
			}
			pending = append(pending, st.node.id)
			hasRejected := sub.isAnswered() && sub.sent.version >= version
			isSettled = isSettled && (hasRejected || p.isWithheld)
		}
	}
	return sortedOnce(pending), isSettled
}

// sortedOnce sorts some names, and leaves out repeats.
func sortedOnce(names []string) []string {
	slices.Sort(names)
	return slices.Compact(names)
}
