package project

import (
	"slices"

	"github.com/routec/routec/ir"
	"github.com/routec/routec/simulate"
)

// Router answers requests for all the tables of a project. It is safe for concurrent use.
type Router struct {
	tables    []*ir.Table
	simulator *simulate.Router
}

// Router prepares the project's tables, which should be free of Errors.
func (p *Project) Router() *Router {
	return &Router{tables: p.tables, simulator: simulate.NewForAll(p.tables)}
}

// Tables returns the tables that may route a request: those that its listener leads it to. If
// it names no listener's port, a listener whose table has its host by name is preferred. There
// are none if no filter chain or scope takes it. The error is a *TableError if there is no such
// listener, or if several with different tables fit equally well.
func (r *Router) Tables(request simulate.Request) ([]*ir.Table, error) {
	if len(r.tables) == 0 {
		return nil, &TableError{Problem: "there is no table"}
	}
	byListener := r.simulator.Tables(request)
	if len(byListener) == 0 {
		return nil, &TableError{Problem: r.simulator.Route(request).Reason}
	}
	for _, tables := range byListener[1:] {
		if !slices.Equal(tables, byListener[0]) {
			problem := "several tables could serve this request"
			if slices.ContainsFunc(r.tables, hasListener) {
				problem += ", and neither a port nor --listener says which"
			}
			return nil, &TableError{Problem: problem, Tables: r.tables}
		}
	}
	return byListener[0], nil
}

// Table returns the table that a request is meant for. Unless Tables has exactly one, or the
// project has, the error is a *TableError.
func (r *Router) Table(request simulate.Request) (*ir.Table, error) {
	tables, err := r.Tables(request)
	switch {
	case err != nil:
		return nil, err
	case len(r.tables) == 1:
		return r.tables[0], nil
	case len(tables) == 0:
		return nil, &TableError{Problem: "no table gets this request", Tables: r.tables}
	case len(tables) > 1:
		return nil, &TableError{Problem: "several tables could serve this request", Tables: r.tables}
	}
	return tables[0], nil
}

// Route returns the outcome of a request. If that depends on something that the request does
// not say, such as its listener, it is Unknown.
func (r *Router) Route(request simulate.Request) simulate.Outcome {
	if len(r.tables) == 0 {
		return simulate.Outcome{Action: simulate.Unknown, Reason: "there is no table"}
	}
	return r.simulator.Route(request)
}

// Explain is Route, and also lists the steps to the route.
func (r *Router) Explain(request simulate.Request) simulate.Outcome {
	if len(r.tables) == 0 {
		return r.Route(request)
	}
	return r.simulator.Explain(request)
}
