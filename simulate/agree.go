package simulate

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
)

// openCases are those that a request leaves open, such as the listeners that may get it.
type openCases[T any] struct {
	all     []T
	outcome func(T) Outcome
	label   func(T) string
	// dependsOn names what tells a case from the first.
	dependsOn func(T) string
}

// agree returns the outcome that the cases have in common, or else an Unknown one.
func (c openCases[T]) agree() Outcome {
	o := c.outcome(c.all[0])
	for _, own := range c.all[1:] {
		other := c.outcome(own)
		if !reflect.DeepEqual(essence(o), essence(other)) {
			return c.disagreement(c.dependsOn(own))
		}
		o.Listener = common(o.Listener, other.Listener)
		o.FilterChain = common(o.FilterChain, other.FilterChain)
		o.Scope = common(o.Scope, other.Scope)
		o.EnvoyHeaders = commonHeaders(o.EnvoyHeaders, other.EnvoyHeaders)
		for _, note := range other.Notes {
			if !slices.Contains(o.Notes, note) {
				o.Notes = append(slices.Clip(o.Notes), note)
			}
		}
	}
	return o
}

// essence keeps only what happens to the request.
func essence(o Outcome) Outcome {
	o.Listener = ""
	o.FilterChain = ""
	o.Scope = ""
	o.EnvoyHeaders = nil
	o.Notes = nil
	o.Explanation = nil
	o.Outcomes = slices.Clone(o.Outcomes)
	for i := range o.Outcomes {
		o.Outcomes[i] = essence(o.Outcomes[i])
	}
	if o.UnlessRerouted != nil {
		o.UnlessRerouted = new(essence(*o.UnlessRerouted))
	}
	return o
}

func (c openCases[T]) disagreement(dependsOn string) Outcome {
	const maxListed = 10
	o := Outcome{Table: c.outcome(c.all[0]).Table, Action: Unknown, Reason: "it depends on " + dependsOn}
	for _, own := range c.all {
		possible := c.outcome(own)
		o.Table = common(o.Table, possible.Table)
		if len(o.Notes) == maxListed {
			continue
		}
		if note := c.label(own) + ": " + gist(possible); !slices.Contains(o.Notes, note) {
			o.Notes = append(o.Notes, note)
		}
	}
	return o
}

// gist sums up an outcome in a few words.
func gist(o Outcome) string {
	switch {
	case o.Action == Forward && o.Cluster != "":
		return fmt.Sprintf("forward to %s as %s%s", o.Cluster, o.Host, o.Path)
	case o.Status != 0:
		return fmt.Sprint("status ", o.Status)
	case o.Action == None:
		return "the connection is closed"
	}
	return string(o.Action)
}

func common(a, b string) string {
	if a != b {
		return ""
	}
	return a
}

func commonHeaders(a, b map[string]string) map[string]string {
	shared := maps.Clone(a)
	maps.DeleteFunc(shared, func(name, value string) bool { return b[name] != value })
	return shared
}
