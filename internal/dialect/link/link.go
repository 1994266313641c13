// Package link joins the resources of some files as Envoy would: a bootstrap to its
// listeners, clusters and runtime, and each listener to its tables. It reads no file.
package link

import (
	"slices"

	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/ir"
)

// Options say how far linking may reach.
type Options struct {
	// Find finds the files that config sources name. If it is nil, only those inside the
	// naming file are linked.
	Find Finder
	// Together lists documents that the user has given as one Envoy's. They are joined by
	// the names of their resources, where no path joins them.
	Together []*container.Document
}

// Envoy is what one Envoy would load, as far as the files show it.
type Envoy struct {
	// Documents are those that it has resources from. The first leads to the others.
	Documents []*container.Document
	resource.Server
	Uses []Use
	// Findings are about the links. None of them keeps a table from being compiled.
	Findings []ir.Diagnostic

	// site is nil for one that starts from a file of listeners.
	site *container.Site
	// loaded are those of Documents that a config source names, or that the user has given together.
	loaded   []*container.Document
	runtime  map[string]string
	clusters clusterSets
}

// Use is one way in which an Envoy gets a table.
type Use struct {
	Table *container.Table
	// Entrance is nil if no manager is known to route by the table.
	Entrance *resource.Entrance
	// Route holds the documents that lead to the table.
	Route
	clusters *ir.Clusters
}

// Route is the way to a document, through those that name it.
type Route struct {
	Documents []*container.Document
	// Refusals are the errors for which Envoy rejects one of them.
	Refusals []ir.Diagnostic
}

// then returns the route continued to a document.
func (r Route) then(doc *container.Document, refusals ...ir.Diagnostic) Route {
	return Route{Documents: append(slices.Clip(r.Documents), doc), Refusals: slices.Concat(r.Refusals, refusals)}
}

// linker is the state of one call of Files.
type linker struct {
	Options
	// neighbours gives, for each document, all those of its file.
	neighbours map[*container.Document][]*container.Document
	// claimed holds the documents that an Envoy has loaded.
	claimed map[*container.Document]bool
	envoys  []*Envoy
}

// Files links some files, each given as its documents. It returns an Envoy for each
// bootstrap and dump, and for each document with listeners that none of those loads.
func Files(files [][]*container.Document, options Options) []*Envoy {
	l := linker{
		Options:    options,
		neighbours: map[*container.Document][]*container.Document{},
		claimed:    map[*container.Document]bool{},
	}
	all := slices.Concat(files...)
	for _, documents := range files {
		for _, doc := range documents {
			l.neighbours[doc] = documents
		}
	}
	for _, doc := range all {
		for _, site := range doc.Sites {
			l.envoys = append(l.envoys, l.start(doc, site))
		}
	}
	l.adoptTheRest(all)
	return l.envoys
}

func newEnvoy(doc *container.Document) *Envoy {
	return &Envoy{Documents: []*container.Document{doc}, Server: resource.Server{File: doc.File.Name}}
}

// start loads a site, and all that it names.
func (l *linker) start(doc *container.Document, site *container.Site) *Envoy {
	e := newEnvoy(doc)
	e.site = site
	e.Bootstrap = site.Bootstrap
	e.IsDump = site.IsDump
	route := Route{}.then(doc)
	l.loadRuntime(e, doc)
	if site.IsDump {
		e.Clusters = site.Clusters
		l.addListeners(e, &site.Resources, route)
		return e
	}
	l.loadClusters(e, doc)
	l.addListeners(e, &site.Resources, route)
	if lds := l.load(e, doc, site.Bootstrap.LDS, container.ListenerKind); lds.Document != nil {
		l.addListeners(e, &lds.Resources, route.then(lds.Document, lds.refusals...))
	}
	return e
}

func (l *linker) loadRuntime(e *Envoy, doc *container.Document) {
	e.runtime = map[string]string{}
	if e.Bootstrap == nil {
		return
	}
	for _, layer := range e.Bootstrap.Layers {
		layer.AddTo(e.runtime)
		if layer.RTDS == nil {
			continue
		}
		rtds := l.load(e, doc, layer.RTDS.From, container.RuntimeKind)
		// Like RDS, RTDS takes a file only if it holds just the resource that was asked for.
		if rtds.isWhole() && len(rtds.Layers) == 1 && rtds.Layers[0].Name == layer.RTDS.Name {
			rtds.Layers[0].AddTo(e.runtime)
		}
	}
}

// adoptTheRest deals with the listeners and tables that no config source has led to.
// Listeners come first, since they may name tables.
func (l *linker) adoptTheRest(documents []*container.Document) {
	sites := slices.Clone(l.envoys)
	for _, hasListeners := range []bool{true, false} {
		for _, doc := range documents {
			isDue := len(doc.Managers) > 0 || len(doc.Listeners) > 0 || !hasListeners && len(doc.Tables) > 0
			if isDue && !l.claimed[doc] {
				l.adopt(doc, sites)
			}
		}
	}
}

// adopt gives a document to the one site that it was given with, or else to a new Envoy.
func (l *linker) adopt(doc *container.Document, sites []*Envoy) {
	isTogether := slices.Contains(l.Together, doc)
	company := l.neighbours[doc]
	if isTogether {
		company = l.Together
	}
	sites = slices.DeleteFunc(slices.Clone(sites), func(e *Envoy) bool {
		return !slices.Contains(company, e.Documents[0])
	})
	var e *Envoy
	if len(sites) == 1 {
		e = sites[0]
	} else {
		e = newEnvoy(doc)
		l.loadClusters(e, doc)
		l.envoys = append(l.envoys, e)
	}
	l.claim(e, doc)
	adopted := len(e.Uses)
	l.addListeners(e, &doc.Resources, Route{}.then(doc))
	// Sharing a file with a bootstrap is too little to judge a table's clusters by.
	if !isTogether {
		for i := adopted; i < len(e.Uses); i++ {
			e.Uses[i].clusters = nil
		}
	}
}

func (l *linker) claim(e *Envoy, doc *container.Document) {
	l.claimed[doc] = true
	if slices.Contains(l.Together, doc) {
		e.markLoaded(doc)
	}
	if !slices.Contains(e.Documents, doc) {
		e.Documents = append(e.Documents, doc)
	}
}
