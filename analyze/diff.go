package analyze

import (
	"context"
	"fmt"
	"slices"

	"github.com/routec/routec/ir"
	"github.com/routec/routec/simulate"
)

// Difference is how two tables treat requests differently.
type Difference struct {
	// Equivalent is nil when no change was found and not everything was decided.
	Equivalent *bool    `json:"equivalent"`
	Changes    []Change `json:"changes"`
	// Undecided says what could be neither proved the same nor shown to differ.
	Undecided []string `json:"undecided"`
	// Compared names the parts of the two sides that the comparison covers.
	Compared []string `json:"compared,omitempty"`
}

// Change is one request for a pair of an old and a new route that treat it differently.
type Change struct {
	// Request has any credential that a route matches on, so that it can be sent.
	Request simulate.Request `json:"request"`
	Old     simulate.Outcome `json:"old"`
	New     simulate.Outcome `json:"new"`
	// Fields names what differs: keys of the outcomes, or Envoy's own field names.
	Fields []string `json:"fields"`
	// Policies gives the old and new value of each field that is a policy. Credentials
	// in them are masked, as in the outcomes, so the two may look the same.
	Policies map[string][2]string `json:"policies,omitempty"`
	// Masked names the headers whose values differ and are masked alike.
	Masked []string `json:"masked,omitempty"`
}

// Diff compares two tables, which should be free of errors. A change is
// anything that a client or an upstream could notice, or a policy such as a
// timeout. Names, order that decides nothing and spelling are not changes.
// If both have connection managers, those are compared too, listener by listener.
func Diff(before, after *ir.Table) Difference {
	difference, _ := DiffContext(context.Background(), before, after) // That context never ends.
	return difference
}

// DiffContext is Diff, but stops with ctx's error when that ends.
func DiffContext(ctx context.Context, before, after *ir.Table) (Difference, error) {
	c := newComparison(ctx)
	for _, pair := range wayPairs(waysOf(before), waysOf(after)) {
		c.compareApart(pair)
	}
	if err := ctx.Err(); err != nil {
		return Difference{}, err
	}
	return Join(c.Difference), nil
}

// Join returns the difference between two sets of tables, given that of each pair.
func Join(parts ...Difference) Difference {
	// The lists are not nil, so that JSON has [] and not null.
	all := Difference{Changes: []Change{}, Undecided: []string{}}
	for _, part := range parts {
		all.Changes = append(all.Changes, part.Changes...)
		all.Undecided = append(all.Undecided, part.Undecided...)
		all.Compared = append(all.Compared, part.Compared...)
	}
	all.Compared = slices.DeleteFunc(slices.Clone(allParts), func(part string) bool {
		return !slices.Contains(all.Compared, part)
	})
	if len(all.Changes) > 0 || len(all.Undecided) == 0 {
		all.Equivalent = new(len(all.Changes) == 0)
	}
	return all
}

// The parts that a comparison may cover.
const (
	partListeners = "listeners"
	partChains    = "filter chains"
	partScopes    = "scopes"
	partManagers  = "connection managers"
	partFilters   = "filters"
	partTables    = "route tables"
	partRuntime   = "runtime"
	partClusters  = "which clusters exist"
)

// allParts is in the order in which a request meets them.
var allParts = []string{
	partListeners, partChains, partScopes, partManagers, partFilters, partTables, partRuntime, partClusters,
}

// The two sides, as indexes into the pairs that a comparison holds.
const (
	oldSide = iota
	newSide
)

func opposite(side int) int { return newSide - side }

var ages = [2]string{oldSide: "old", newSide: "new"}

// comparison is the result so far of one call of Diff or DiffAll.
type comparison struct {
	Difference
	ctx context.Context
	// listed holds the changes so far, since several listeners may show the same one.
	listed map[string]bool
	// done holds the pairs of tables and managers that have been compared.
	done map[pairKey]bool
}

func newComparison(ctx context.Context) *comparison {
	c := &comparison{ctx: ctx, listed: map[string]bool{}, done: map[pairKey]bool{}}
	c.Compared = []string{partTables}
	return c
}

func keyOf(change Change) string { return fmt.Sprint(change.Request.String(), change.Fields) }

func (c *comparison) add(change Change) {
	key := keyOf(change)
	if !c.listed[key] {
		c.Changes = append(c.Changes, change)
	}
	c.listed[key] = true
}

func (c *comparison) undecided(format string, args ...any) {
	const maxListed = 200
	text := fmt.Sprintf(format, args...)
	if len(c.Undecided) < maxListed && !slices.Contains(c.Undecided, text) {
		c.Undecided = append(c.Undecided, text)
	}
}
