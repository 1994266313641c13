package link

import (
	"slices"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/ir"
)

// addListeners gives an Envoy some listeners, the tables in them, and those that they fetch.
func (l *linker) addListeners(e *Envoy, held *container.Resources, route Route) {
	e.Listeners = append(e.Listeners, held.Listeners...)
	e.Managers = append(e.Managers, held.Managers...)
	for _, t := range held.Tables {
		switch {
		case t.Static:
			e.use(t.Table, e.AddEntrance(t.Manager, t.Scope), route, e.clusters.forStatic)
		case t.Manager != nil:
			e.use(t.Table, e.AddEntrance(t.Manager, t.Scope), route, e.clusters.forInline)
		case len(l.Together) > 0:
			e.use(t.Table, nil, route, e.clusters.forFetched)
		default:
			e.use(t.Table, nil, route, nil)
		}
	}
	for _, manager := range held.Managers {
		f := fetcher{linker: l, envoy: e, manager: manager, beside: held, from: route.last()}
		if manager.RDS != nil {
			f.fetchTable(manager.RDS, route)
		}
		f.fetchScopes(route)
	}
}

func (r Route) last() *container.Document { return r.Documents[len(r.Documents)-1] }

func (e *Envoy) use(t *container.Table, entrance *resource.Entrance, route Route, clusters *ir.Clusters) {
	e.Uses = append(e.Uses, Use{Table: t, Entrance: entrance, Route: route, clusters: clusters})
}

// fetcher gets the tables of one connection manager.
type fetcher struct {
	*linker
	envoy   *Envoy
	manager *resource.Manager
	// scope is set while the table of a scope is fetched.
	scope *resource.Scope
	// from is the manager's document, and beside the resources that it is among.
	from   *container.Document
	beside *container.Resources
}

func (f fetcher) entrance() *resource.Entrance { return f.envoy.AddEntrance(f.manager, f.scope) }

func (f fetcher) fetchScopes(route Route) {
	srds := f.load(f.envoy, f.from, f.manager.SRDS, container.ScopeKind)
	if srds.Document == nil {
		return
	}
	route = route.then(srds.Document, srds.refusals...)
	if srds.isWhole() {
		f.envoy.SetScopes(f.manager, srds.Scopes)
	}
	for _, t := range srds.Tables {
		f.scope = t.Scope
		f.envoy.use(t.Table, f.entrance(), route, f.envoy.clusters.forInline)
	}
	for _, scope := range srds.Scopes {
		f.scope = scope
		if fetch := scope.Fetch(f.manager.ScopeTables); fetch != nil {
			f.fetchTable(fetch, route)
		}
	}
}

func (f fetcher) fetchTable(fetch *resource.Fetch, route Route) {
	rds := f.tryLoad(f.envoy, f.from, fetch.From, container.TableKind)
	if rds.Document != nil {
		f.takeFile(fetch, rds, route)
		return
	}
	if f.takeByName(fetch, route) {
		return
	}
	hasTables := func(doc *container.Document) bool { return slices.ContainsFunc(doc.Tables, isLoose) }
	switch {
	case rds.unlinked != nil:
		f.envoy.report(*rds.unlinked)
	case slices.Contains(f.Together, f.from) && slices.ContainsFunc(f.Together, hasTables) && isKnown(fetch):
		f.envoy.report(missingTable(fetch, "none of the tables is named "+phrase.Quote(fetch.Name)))
	}
}

// takeFile gives the manager its table from a file. Envoy takes the file only if it holds
// that table and no other.
func (f fetcher) takeFile(fetch *resource.Fetch, rds response, route Route) {
	refusals := rds.refusals
	if rds.isWhole() {
		refusals = checkTables(fetch, rds.Document)
		f.envoy.report(refusals...)
	}
	refusals = slices.DeleteFunc(slices.Clone(refusals), func(d ir.Diagnostic) bool { return !d.Blocks() })
	route = route.then(rds.Document, refusals...)
	for _, t := range rds.Tables {
		// A file's only table is surely meant for the manager, whatever it is called.
		if t.Name() == fetch.Name || len(rds.Tables) == 1 {
			f.envoy.use(t.Table, f.entrance(), route, f.envoy.clusters.forFetched)
		} else {
			f.envoy.use(t.Table, nil, route, nil)
		}
	}
}

// checkTables reports why a file does not yield the table that is fetched from it.
func checkTables(fetch *resource.Fetch, doc *container.Document) (found []ir.Diagnostic) {
	if len(doc.Tables) == 0 {
		warning := missingTable(fetch, phrase.Quote(fetch.From.Path)+" has no table")
		warning.Related = []ir.Related{{Location: doc.Location(), Message: "this list is empty"}}
		return []ir.Diagnostic{warning}
	}
	if entries := doc.Entries(); len(entries) > 1 {
		message := "Envoy refuses this file, because it has " + phrase.Count(len(entries), "table")
		help := "RDS takes one table from a file; give each a file of its own"
		found = append(found, refusal(doc.File.Locate(entries[1].Span), fetch.From, message, help))
	}
	mayBeIt := func(t container.Placed) bool { return t.Name() == fetch.Name || t.File.HasPlaceholder(t.Name()) }
	if isKnown(fetch) && !slices.ContainsFunc(doc.Tables, mayBeIt) {
		found = append(found, unknownTable(fetch, doc))
	}
	return found
}

func isKnown(fetch *resource.Fetch) bool { return !fetch.At.Record.File.HasPlaceholder(fetch.Name) }

func unknownTable(fetch *resource.Fetch, doc *container.Document) ir.Diagnostic {
	message := phrase.Quote(fetch.From.Path) + " has no table named " + phrase.Quote(fetch.Name) +
		", so Envoy refuses that file and answers 404"
	found := fetch.At.Finding(ir.Error, ruleid.UnknownTable, message, "use the same name in both places")
	for _, t := range doc.Tables {
		related := ir.Related{Location: t.File.Locate(t.Root.Head()), Message: "this table has no name"}
		if name := t.Root.Get("name"); name != nil {
			related.Location = t.File.Locate(name.Whole())
			related.Message = "this table is named " + phrase.Quote(name.Text)
		}
		found.Related = append(found.Related, related)
	}
	return found
}

func missingTable(fetch *resource.Fetch, cause string) ir.Diagnostic {
	message := cause + ", so every request here gets 404"
	found := fetch.At.Finding(ir.Warning, ruleid.MissingTable, message, "add the table")
	return found
}

// isLoose reports whether no connection manager holds a table.
func isLoose(t container.Placed) bool { return t.Manager == nil }

// takeByName gives the manager the nearest tables that have the name it fetches, as in a
// dump. It reports whether there are any.
func (f fetcher) takeByName(fetch *resource.Fetch, route Route) bool {
	if fetch.Name == "" {
		return false
	}
	if f.takeNamed(fetch.Name, f.beside, route) {
		return true
	}
	others := f.neighbours[f.from]
	if slices.Contains(f.Together, f.from) {
		others = f.Together
	}
	found := false
	for _, doc := range others {
		if f.takeNamed(fetch.Name, &doc.Resources, route.then(doc)) {
			f.claim(f.envoy, doc)
			found = true
		}
	}
	return found
}

func (f fetcher) takeNamed(name string, held *container.Resources, route Route) (found bool) {
	for _, t := range held.Tables {
		if isLoose(t) && t.Name() == name {
			f.envoy.use(t.Table, f.entrance(), route, f.envoy.clusters.forFetched)
			found = true
		}
	}
	return found
}
