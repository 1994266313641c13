package link

import (
	"slices"

	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/envoy/resource"
	"github.com/routec/routec/ir"
)

// Setups groups the units of some documents by the Envoys that load them. Those that none is
// known to load stay with the others of their document. It leaves out the units that fail a test.
func Setups(envoys []*Envoy, documents []*container.Document, isWanted func(*container.Unit) bool) []*resource.Setup {
	var setups []*resource.Setup
	add := func(units []*container.Unit, around ir.Surroundings) {
		setup := &resource.Setup{Around: around}
		for _, u := range units {
			if isWanted(u) {
				setup.Units = append(setup.Units, u.Unit)
			}
		}
		if len(setup.Units) > 0 {
			setups = append(setups, setup)
		}
	}
	isLoaded := map[*container.Document]bool{}
	for _, e := range envoys {
		var units []*container.Unit
		if e.site != nil {
			units = e.site.Units
		}
		for _, doc := range e.loaded {
			isLoaded[doc] = true
			units = slices.Concat(units, doc.Units)
		}
		add(units, e.surroundings(Use{clusters: e.clusters.forFetched}))
	}
	for _, doc := range documents {
		if !isLoaded[doc] {
			add(doc.Units, ir.Surroundings{})
		}
	}
	return setups
}

// markLoaded records that an Envoy surely gets the resources of a document.
func (e *Envoy) markLoaded(doc *container.Document) {
	if !slices.Contains(e.loaded, doc) {
		e.loaded = append(e.loaded, doc)
	}
}
