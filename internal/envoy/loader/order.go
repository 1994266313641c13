package loader

import (
	"slices"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
)

// filter is one entry of a list of network or HTTP filters.
type filter interface {
	entry
	GetName() string
	GetConfigDiscovery() *corev3.ExtensionConfigSource
}

// filterList is a kind of list whose last filter, and no other, must be a terminal one.
type filterList struct {
	category
	// terminals names the filters that end a list, and eithers those whose config says whether they do.
	terminals, eithers []string
	// ending says what to add to a list that lacks its end.
	ending string
}

// endedBy says that the filters at a path are of a kind, and in the right order.
func endedBy(p path, kind filterList) fact {
	return fact{paths: []path{p}, category: kind.name, entries: p, check: func(c *checker, m message) {
		var filters []filter
		for _, v := range c.values(m, p) {
			if f, isFilter := v.message().(filter); isFilter {
				filters = append(filters, f)
				c.checkFilter(f, kind.category)
			}
		}
		// A patch adds to a list that has its end already.
		if len(filters) > 0 && !c.unit.IsPartial {
			c.checkOrder(filters, kind)
		}
	}}
}

func (c *checker) checkFilter(f filter, kind category) {
	optional, mayBeOptional := f.(interface{ GetIsOptional() bool })
	if f.GetConfigDiscovery() != nil {
		return
	}
	_, found := c.factoryOf(f, kind)
	if !found && mayBeOptional && (optional.GetIsOptional() || !c.isSure(f, "is_optional")) {
		c.markMisplaced(configOf(f))
		return
	}
	c.checkEntry(f, kind)
	c.checkListenerConfig(f)
}

// isTerminal reports whether a filter ends its list, and whether that is known.
func (c *checker) isTerminal(f filter, kind filterList) (isTerminal, isKnown bool) {
	factory, found := c.factoryOf(f, kind.category)
	return slices.Contains(kind.terminals, factory.Name), found && !slices.Contains(kind.eithers, factory.Name)
}

func (c *checker) checkOrder(filters []filter, kind filterList) {
	last := filters[len(filters)-1]
	for _, f := range filters[:len(filters)-1] {
		if isTerminal, _ := c.isTerminal(f, kind); isTerminal {
			message := "the filter " + phrase.Quote(f.GetName()) + " must be the last, since it passes nothing on"
			found := c.refuse(c.at(f, "name"), ruleid.FilterOrder, message, "move it to the end of the list")
			relate(found, c.at(last, "name"), "this filter comes after it")
			return
		}
	}
	isTerminal, isKnown := c.isTerminal(last, kind)
	if isKnown && !isTerminal {
		message := "the filter " + phrase.Quote(last.GetName()) + " cannot be the last, since it only passes traffic on"
		c.refuse(c.at(last, "name"), ruleid.FilterOrder, message, "add "+kind.ending+" after it")
	}
	if disabled, mayBeDisabled := last.(interface{ GetDisabled() bool }); mayBeDisabled && disabled.GetDisabled() {
		c.refuse(c.at(last, "disabled"), ruleid.FilterOrder, "the last filter cannot be disabled", "remove this")
	}
}
