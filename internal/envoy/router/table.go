// Package router is a model of Envoy's router. It turns a table into ordered
// lists of conditions, evaluates them, and applies what a route does. The
// simulator, the test runner and the analyses all share it, so the comparison
// with the real Envoy vouches for each of them.
package router

import (
	"sync"

	"github.com/routec/routec/internal/envoy/re2"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/ir"
)

// Table is a route table made ready for requests. It is safe for concurrent use.
type Table struct {
	*ir.Table
	Index *origin.Index
	Hosts []*Host

	domainIndex
	// regexes maps each regexKey to its compiled. Copies of a Table share it.
	regexes *sync.Map
	// Unmasked makes a simulator leave credentials in its outcomes, for comparing them.
	Unmasked bool
}

// New prepares a table. Each host's routes are prepared when they are first needed.
func New(table *ir.Table) *Table {
	if t := findShared(table); t != nil {
		return t
	}
	t := &Table{Table: table, Index: origin.Of(table), regexes: new(sync.Map)}
	t.exact = map[string]*Domain{}
	for _, config := range table.Config.GetVirtualHosts() {
		h := &Host{Table: t, Config: config}
		for i, name := range config.GetDomains() {
			d := &Domain{Test: t.domainTest(Lower(name)), Host: h, Item: i}
			h.Domains = append(h.Domains, d)
			t.addDomain(d)
		}
		t.Hosts = append(t.Hosts, h)
	}
	return t
}

type compiled struct {
	re  *re2.Regexp
	err error
}

// Regexp compiles a pattern, once for the table.
func (t *Table) Regexp(pattern string) (*re2.Regexp, error) {
	return t.RegexpIn(RegexModeOf(t.Surroundings), pattern)
}

// regexKey identifies a compiled pattern.
type regexKey struct {
	mode    re2.Mode
	pattern string
}

// RegexpIn is Regexp for a pattern of routec's own, whose mode does not depend on the release.
func (t *Table) RegexpIn(mode re2.Mode, pattern string) (*re2.Regexp, error) {
	key := regexKey{mode, pattern}
	cached, ok := t.regexes.Load(key)
	if !ok {
		re, err := mode.Compile(pattern)
		cached, _ = t.regexes.LoadOrStore(key, compiled{re, err})
	}
	c, _ := cached.(compiled)
	return c.re, c.err
}

// FarTooLarge reports whether a regex is so far over a limit that it is not worth
// measuring or running.
func FarTooLarge(re *re2.Regexp, limit uint64) bool {
	// Steps is only an estimate of the size, so the margin is wide.
	const margin, factor = 5000, 4
	return uint64(re.Steps()) > margin+factor*min(limit, 1<<32)
}

// LacksCluster reports whether the file shows that there is no such cluster.
func (t *Table) LacksCluster(name string) bool {
	known := t.Surroundings.Clusters
	return known != nil && !known.Dynamic && !known.Names[name] && !t.Index.HasPlaceholder(name)
}
