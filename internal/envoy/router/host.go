package router

import (
	"sync"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/envoy/template"
)

// Host is a virtual host.
type Host struct {
	Table   *Table
	Config  *routev3.VirtualHost
	Domains []*Domain

	// once guards the next three, which Entries makes.
	once            sync.Once
	entries         []Entry
	lookup          *lookup
	virtualClusters [][]Cond

	sortOnce sync.Once
	sorted   []start
}

// Entry is a route and all that must hold for a request to reach it. The first
// entry whose conditions hold wins. A route in a matcher tree has an entry for
// each way to reach it.
type Entry struct {
	Conds []Cond
	// Route is nil where a matcher tree ends in a list none of whose routes match.
	Route *routev3.Route
	// Index counts the host's routes, and Position its entries.
	Index, Position int

	template *template.Match
}

// routesPerShare is the number of routes that one core compiles at a time.
const routesPerShare = 256

// Entries returns the host's entries, in order.
func (h *Host) Entries() []Entry {
	h.once.Do(func() {
		if tree := h.Config.GetMatcher(); tree != nil {
			h.entries = flattenTree(h.Table, tree)
		} else {
			h.entries = make([]Entry, len(h.Config.GetRoutes()))
			parallel.Ranges(len(h.entries), routesPerShare, func(from, to int) {
				for i := from; i < to; i++ {
					h.entries[i] = h.Table.entry(h.Config.GetRoutes()[i], i, nil)
				}
			})
		}
		for i := range h.entries {
			h.entries[i].Position = i
			h.Table.identify(h.entries[i].Conds)
		}
		h.lookup = newLookup(h.entries)
		for _, cluster := range h.Config.GetVirtualClusters() {
			h.virtualClusters = append(h.virtualClusters, h.Table.HeaderConds(cluster.GetHeaders(), nil))
		}
	})
	return h.entries
}

// EvalAll tests a request against conditions that must all hold. It also
// returns the one that failed, or else one that could not be evaluated.
func EvalAll(conds []Cond, r *Request) (Answer, *Cond) {
	var unsure *Cond
	for i := range conds {
		switch conds[i].Eval(r) {
		case No:
			return No, &conds[i]
		case CannotTell:
			unsure = &conds[i]
		}
	}
	if unsure != nil {
		return CannotTell, unsure
	}
	return Yes, nil
}

// First returns the first entry before position end that may match the request
// and that accept takes, or nil. An index spares most entries the call.
func (h *Host) First(r *Request, end int, accept func(*Entry) bool) *Entry {
	entries := h.Entries()
	var first *Entry
	h.lookup.candidates(r, func(positions []int32) {
		for _, i := range positions {
			if int(i) >= end {
				return
			}
			if accept(&entries[i]) {
				first = &entries[i]
				end = int(i)
			}
		}
	})
	return first
}

// Match returns the entry that takes a request, or nil. If unsure is set, the
// entry may take it, depending on that condition.
func (h *Host) Match(r *Request) (e *Entry, unsure *Cond) {
	e = h.First(r, len(h.Entries()), func(e *Entry) bool {
		result, why := EvalAll(e.Conds, r)
		if result == No {
			return false
		}
		unsure = why
		return true
	})
	return e, unsure
}

// NeedsTLS reports whether require_tls redirects the request before any route is tried.
func (h *Host) NeedsTLS(r *Request) bool {
	switch h.Config.GetRequireTls() {
	case routev3.VirtualHost_NONE:
		return false
	case routev3.VirtualHost_ALL:
		return r.Headers.Value(ForwardedProto) != "https"
	}
	return r.Headers.Value(ForwardedProto) != "https" && r.Headers.Value(Internal) != "true"
}

// otherCluster counts the requests that no virtual cluster takes. Format strings do not show it.
const otherCluster = "other"

// VirtualCluster returns the name that a request is counted under, or "" if the
// host has no virtual clusters. unsure is as for Match.
func (h *Host) VirtualCluster(r *Request) (name string, unsure *Cond) {
	h.Entries()
	if len(h.virtualClusters) == 0 {
		return "", nil
	}
	for i, conds := range h.virtualClusters {
		if result, why := EvalAll(conds, r); result != No {
			return h.Config.GetVirtualClusters()[i].GetName(), why
		}
	}
	return otherCluster, nil
}

// PathCond returns the entry's condition on the path, or nil.
func (e *Entry) PathCond() *Cond {
	for i := range e.Conds {
		if e.Conds[i].On == OnPath {
			return &e.Conds[i]
		}
	}
	return nil
}

// Certain reports whether every condition depends on the request alone.
func (e *Entry) Certain() bool {
	for i := range e.Conds {
		if !e.Conds[i].Certain() {
			return false
		}
	}
	return true
}

// Fraction returns the share of matching requests that the entry takes, or nil
// if it takes all. That condition is always the last.
func (e *Entry) Fraction() *Fraction {
	if len(e.Conds) == 0 {
		return nil
	}
	return e.Conds[len(e.Conds)-1].Fraction
}
