// Package simulate says where a request goes: its listener, filter chain, virtual host and
// route, the filters that it passes, and what the client and the upstream then see.
package simulate

import (
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/ir"
)

// Router answers requests for some tables. It is safe for concurrent use.
type Router struct {
	doors []*door
}

// New prepares a table, which should be free of errors. Every request is routed by it. Where
// Envoy would give one to another table, or to none, a note says so.
func New(t *ir.Table) *Router {
	doors := doorsOf([]*ir.Table{t})
	doors = slices.DeleteFunc(doors, (*door).isBlind)
	for _, d := range doors {
		d.isConfined = true
	}
	return &Router{doors: doors}
}

// NewForAll prepares the tables of a project. A request gets to one as it would in Envoy,
// by its listener, its filter chain and its scope.
func NewForAll(tables []*ir.Table) *Router { return &Router{doors: doorsOf(tables)} }

// Route returns the outcome of a request. If that depends on something that the request does
// not say, such as its listener, the outcome is Unknown, and its Reason says what would settle it.
func (s *Router) Route(r Request) Outcome { return s.ask(&r, false) }

// Explain is Route, and also lists the steps to the route: each filter chain, virtual host and
// route that was skipped, with the one condition that failed, and each change to the request.
func (s *Router) Explain(r Request) Outcome { return s.ask(&r, true) }

func (s *Router) ask(r *Request, explain bool) Outcome {
	chosen := s.choose(r)
	if len(chosen.doors) == 0 {
		return Outcome{Action: None, Reason: s.noSuchListener(r)}
	}
	o := openCases[*door]{
		all:     chosen.doors,
		outcome: func(d *door) Outcome { return d.route(r, explain) },
		label:   (*door).String,
		dependsOn: func(*door) string {
			return "the listener; give its port in the host, or select it with --listener or --table"
		},
	}.agree()
	if chosen.isGuess {
		o.Notes = append(o.Notes, "the request names no listener's port, so the listener whose table has its host "+
			"is assumed; --listener selects another")
	}
	if explain && o.Listener != "" {
		step := Step{Stage: StageListener, Name: o.Listener, Matched: true, Reason: chosen.reason}
		o.Explanation = slices.Insert(o.Explanation, 0, step)
	}
	if strings.Contains(r.Path, "#") {
		o.Notes = append(o.Notes, "clients do not send the #fragment of a URL; "+
			"give a full URL, with its scheme, to leave it out")
	}
	return o
}

func (s *Router) noSuchListener(r *Request) string {
	var names []string
	for _, d := range s.doors {
		if d.listener.Name != "" {
			names = append(names, phrase.Quote(d.listener.Name))
		}
	}
	reason := "there is no listener " + phrase.Quote(r.Listener)
	if len(names) == 0 {
		return reason + "; the files show none"
	}
	const maxListed = 10
	return reason + ", by name or by port; there is " + phrase.And(names[:min(len(names), maxListed)]) +
		phrase.If(len(names) > maxListed, ", among others")
}

// Tables returns, for each listener that may get a request, the tables that may route it there.
// A table without a listener counts as having one of its own.
func (s *Router) Tables(r Request) (byListener [][]*ir.Table) {
	for _, d := range s.choose(&r).doors {
		byListener = append(byListener, d.tablesFor(&r))
	}
	return byListener
}

// Serves reports how well the domains of the tables match a request's host: 0 not at
// all, 1 by "*", and 2 by name.
func (s *Router) Serves(r Request) (score int) {
	doors, _ := s.byPort(&r)
	for _, d := range doors {
		score = max(score, d.serves(&r))
	}
	return score
}
