package project

import (
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/simulate"
)

// Router answers requests for all the tables of a project. It is safe for concurrent use.
type Router struct {
	tables  []*ir.Table
	routers []*simulate.Router
}

// Router prepares the project's tables, which should be free of Errors.
func (p *Project) Router() *Router {
	r := &Router{tables: p.tables}
	for _, t := range p.tables {
		r.routers = append(r.routers, simulate.New(t))
	}
	return r
}

// Table returns the table that a request is meant for. It prefers one on the port that the
// request names, and then one that has its host by name. If several fit equally well, the
// error is a *TableError.
func (r *Router) Table(request simulate.Request) (*ir.Table, error) {
	i, err := r.choose(request)
	if err != nil {
		return nil, err
	}
	return r.tables[i], nil
}

// Route returns the outcome of a request in its Table. Without one, it is Unknown.
func (r *Router) Route(request simulate.Request) simulate.Outcome {
	return r.ask(request, (*simulate.Router).Route)
}

// Explain is Route, and also lists each virtual host and route that was skipped.
func (r *Router) Explain(request simulate.Request) simulate.Outcome {
	return r.ask(request, (*simulate.Router).Explain)
}

func (r *Router) ask(
	request simulate.Request, question func(*simulate.Router, simulate.Request) simulate.Outcome,
) simulate.Outcome {
	i, err := r.choose(request)
	if err != nil {
		return simulate.Outcome{Action: simulate.Unknown, Reason: err.Error() + "; select one with --table"}
	}
	return question(r.routers[i], request)
}

// portScore is above any result of simulate.Router.Serves, so that the port counts first.
const portScore = 3

func (r *Router) choose(request simulate.Request) (chosen int, err error) {
	switch len(r.tables) {
	case 0:
		return 0, &TableError{Problem: "there is no table"}
	case 1:
		return 0, nil
	}
	best := -1
	isTie := false
	for i, t := range r.tables {
		score := r.routers[i].Serves(request)
		if router.ListensOn(t.Surroundings, request.Host) {
			score += portScore
		}
		switch {
		case score > best:
			chosen = i
			best = score
			isTie = false
		case score == best:
			isTie = true
		}
	}
	// If no table has the host, they all give the same answer.
	if isTie && best > 0 {
		return 0, &TableError{Problem: "several tables could serve this request", Tables: r.tables}
	}
	return chosen, nil
}
