package simulate

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/router"
)

// variantsFor returns the variants on the port that a request names, or else all.
func (s *Router) variantsFor(r Request) []*Router {
	onPort := slices.DeleteFunc(slices.Clone(s.variants), func(variant *Router) bool {
		return !router.ListensOn(variant.table.Surroundings, r.Host)
	})
	if len(onPort) == 0 {
		return s.variants
	}
	return onPort
}

// askVariants returns the outcome that all the variants which may get a request agree on.
func (s *Router) askVariants(r Request, ask func(*Router, Request) Outcome) Outcome {
	variants := s.variantsFor(r)
	var outcomes []Outcome
	for _, variant := range variants {
		outcomes = append(outcomes, ask(variant, r))
	}
	differs := func(o Outcome) bool { return !reflect.DeepEqual(withoutAdvice(o), withoutAdvice(outcomes[0])) }
	if !slices.ContainsFunc(outcomes, differs) {
		return outcomes[0]
	}
	unknown := Outcome{
		Table:  s.table.Config.GetName(),
		Action: Unknown,
		Reason: "it depends on the listener; give its port in the host, or select it with --table",
	}
	for i, variant := range variants {
		unknown.Notes = append(unknown.Notes, variant.listenerLabel()+": "+gist(outcomes[i]))
	}
	return unknown
}

// withoutAdvice keeps only what happens to the request.
func withoutAdvice(o Outcome) Outcome {
	o.Notes = nil
	o.Explanation = nil
	return o
}

// listenerLabel tells a variant from the others. Two bootstraps may give their listeners
// one name, so it also has a place.
func (s *Router) listenerLabel() string {
	around := s.table.Surroundings
	label := "listener " + phrase.And(around.Listeners)
	if len(around.Listeners) == 0 {
		label = "a listener without a name"
	}
	if around.Manager == nil || len(around.Manager.Locations) == 0 {
		return label
	}
	port := phrase.If(around.Manager.Port != 0, fmt.Sprintf("port %d, ", around.Manager.Port))
	return fmt.Sprintf("%s (%s%s)", label, port, around.Manager.Locations[0])
}

// gist sums up an outcome in a few words.
func gist(o Outcome) string {
	switch {
	case o.Action == Forward && o.Cluster != "":
		return fmt.Sprintf("forward to %s as %s%s", o.Cluster, o.Host, o.Path)
	case o.Status != 0:
		return fmt.Sprint("status ", o.Status)
	}
	return string(o.Action)
}
