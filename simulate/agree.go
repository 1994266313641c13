package simulate

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
)

// possibility is the outcome of a request in one of the cases that it leaves open.
type possibility struct {
	label   func() string
	outcome Outcome
}

// agree returns the outcome that some possibilities have in common, or else an Unknown one.
// dependsOn names what tells one of them from the first.
func agree(all []possibility, dependsOn func(i int) string) Outcome {
	o := all[0].outcome
	for i, other := range all[1:] {
		if !reflect.DeepEqual(essence(o), essence(other.outcome)) {
			return disagreement(all, dependsOn(i+1))
		}
		o.Listener = common(o.Listener, other.outcome.Listener)
		o.FilterChain = common(o.FilterChain, other.outcome.FilterChain)
		o.Scope = common(o.Scope, other.outcome.Scope)
		o.EnvoyHeaders = commonHeaders(o.EnvoyHeaders, other.outcome.EnvoyHeaders)
		for _, note := range other.outcome.Notes {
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

func disagreement(all []possibility, dependsOn string) Outcome {
	const maxListed = 10
	o := Outcome{Table: all[0].outcome.Table, Action: Unknown, Reason: "it depends on " + dependsOn}
	for _, p := range all {
		o.Table = common(o.Table, p.outcome.Table)
		if len(o.Notes) == maxListed {
			continue
		}
		if note := p.label() + ": " + gist(p.outcome); !slices.Contains(o.Notes, note) {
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
