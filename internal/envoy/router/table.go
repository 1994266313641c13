// Package router is a model of Envoy's router. It turns a table into ordered
// lists of conditions, evaluates them, and applies what a route does. The
// simulator, the test runner and the analyses all share it, so the comparison
// with the real Envoy vouches for each of them.
package router

import (
	"slices"
	"strconv"
	"strings"
	"sync"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"
	typev3 "github.com/envoyproxy/go-control-plane/envoy/type/v3"

	"github.com/routec/routec/internal/envoy/re2"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Table is a route table made ready for requests. It is safe for concurrent use.
type Table struct {
	*ir.Table
	Index *origin.Index
	Hosts []*Host

	exact              map[string]*Domain
	suffixes, prefixes affixes[*Domain]
	fallback           *Domain
	// unknownDomain is one that holds a placeholder.
	unknownDomain *Domain
	regexes       *sync.Map
	// Unmasked makes a simulator leave credentials in its outcomes, for comparing them.
	Unmasked bool
}

// Domain is one domain of a virtual host, as a test on the lower-case host. A
// wildcard must stand for at least one byte.
type Domain struct {
	Test
	Host *Host
	// Item is its place among the host's domains.
	Item int
}

// Written returns the domain as the table has it.
func (d *Domain) Written() string { return d.Host.Config.GetDomains()[d.Item] }

// Matches reports whether the domain fits a lower-case host.
func (d *Domain) Matches(host string) bool {
	return d.Passes(host) && (d.Op == Exact || d.Op == Anything || len(host) > len(d.Text))
}

// Beats reports whether d wins over other for a host that both fit.
func (d *Domain) Beats(other *Domain) bool {
	rank := map[Op]int{Exact: 3, Suffix: 2, Prefix: 1}
	return rank[d.Op] > rank[other.Op] || d.Op == other.Op && len(d.Text) > len(other.Text)
}

// New prepares a table. Each host's routes are prepared when they are first needed.
func New(table *ir.Table) *Table {
	if shared, ok := table.Origins.(prepared); ok {
		return shared.table
	}
	t := &Table{Table: table, Index: origin.Of(table), exact: map[string]*Domain{}, regexes: new(sync.Map)}
	if t.Index != nil {
		t.regexes = &t.Index.Regexes
	}
	for _, config := range table.Config.GetVirtualHosts() {
		h := &Host{Table: t, Config: config}
		for i, name := range config.GetDomains() {
			h.Domains = append(h.Domains, t.addDomain(&Domain{Test{Text: Lower(name), Fold: true}, h, i}))
		}
		t.Hosts = append(t.Hosts, h)
	}
	return t
}

// prepared lets a Table pass through the public packages, which take the IR.
type prepared struct {
	ir.Origins
	table *Table
}

// Shared returns a copy of the IR for which New returns t, so that work is not done twice.
func (t *Table) Shared() *ir.Table {
	own := *t.Table
	own.Origins = prepared{own.Origins, t}
	return &own
}

func (t *Table) addDomain(d *Domain) *Domain {
	switch name := d.Text; {
	case source.HasPlaceholder(name):
		d.Op, t.unknownDomain = Undecidable, d
	case name == "*":
		d.Op, d.Text, t.fallback = Anything, "", d
	case strings.HasPrefix(name, "*"):
		d.Op, d.Text = Suffix, name[1:]
		t.suffixes.set(d.Text, d)
	case strings.HasSuffix(name, "*"):
		d.Op, d.Text = Prefix, name[:len(name)-1]
		t.prefixes.set(d.Text, d)
	default:
		d.Op, t.exact[name] = Exact, d
	}
	return d
}

// affixes is a map whose keys can be looked for at the ends of a text.
type affixes[T any] struct {
	values map[string]T
	// lengths holds the length of each key once, shortest first.
	lengths []int
}

func (a *affixes[T]) set(key string, value T) {
	if a.values == nil {
		a.values = map[string]T{}
	}
	a.values[key] = value
	if i, found := slices.BinarySearch(a.lengths, len(key)); !found {
		a.lengths = slices.Insert(a.lengths, i, len(key))
	}
}

// HostHeader returns the name of the header that selects the virtual host.
func (t *Table) HostHeader() string {
	if name := t.Config.GetVhostHeader(); name != "" {
		return HeaderName(name)
	}
	return Authority
}

// DomainFor returns the domain that takes a request, or nil. When certain is
// false, the domain holds a placeholder that may or may not take it.
func (t *Table) DomainFor(r *Request) (d *Domain, certain bool) {
	if len(t.exact)+len(t.suffixes.lengths)+len(t.prefixes.lengths) == 0 && t.unknownDomain == nil {
		return t.fallback, true
	}
	host, found := r.Headers.Get(t.HostHeader())
	if !found {
		return nil, true
	}
	if d = t.DomainOf(host); t.unknownDomain != nil && (d == nil || d.Op != Exact) {
		return t.unknownDomain, false
	}
	return d, true
}

// DomainOf returns the domain that a host selects, or nil.
func (t *Table) DomainOf(host string) *Domain {
	if host = Lower(host); t.Config.GetIgnorePortInHostMatching() {
		host, _ = SplitPort(host)
	}
	if d := t.exact[host]; d != nil {
		return d
	}
	for _, n := range slices.Backward(t.suffixes.lengths) {
		if n < len(host) && t.suffixes.values[host[len(host)-n:]] != nil {
			return t.suffixes.values[host[len(host)-n:]]
		}
	}
	for _, n := range slices.Backward(t.prefixes.lengths) {
		if n < len(host) && t.prefixes.values[host[:n]] != nil {
			return t.prefixes.values[host[:n]]
		}
	}
	return t.fallback
}

// Fallback returns the "*" host, or nil.
func (t *Table) Fallback() *Host {
	if t.fallback == nil {
		return nil
	}
	return t.fallback.Host
}

type compiled struct {
	re  *re2.Regexp
	err error
}

// Regexp compiles a pattern, once for the table.
func (t *Table) Regexp(pattern string) (*re2.Regexp, error) {
	cached, ok := t.regexes.Load(pattern)
	if !ok {
		re, err := re2.Compile(pattern)
		cached, _ = t.regexes.LoadOrStore(pattern, compiled{re, err})
	}
	c, _ := cached.(compiled)
	return c.re, c.err
}

// ProgramSizeKey is the runtime key for the largest regex that Envoy takes.
const ProgramSizeKey = "re2.max_program_size.error_level"

// ProgramSizeLimit returns that limit.
func (t *Table) ProgramSizeLimit() uint64 { return t.runtimeInt(ProgramSizeKey, 100) }

// FarTooLarge reports whether a regex is so far over a limit that it is not worth measuring or running.
func FarTooLarge(re *re2.Regexp, limit uint64) bool {
	return uint64(re.Steps()) > 5000+4*min(limit, 1<<32)
}

var denominators = map[typev3.FractionalPercent_DenominatorType]uint64{
	typev3.FractionalPercent_HUNDRED: 100, typev3.FractionalPercent_TEN_THOUSAND: 10_000, typev3.FractionalPercent_MILLION: 1_000_000,
}

// Fraction returns a share, with the runtime's value in place of the default.
// A bare integer in the runtime is a percentage.
func (t *Table) Fraction(config *corev3.RuntimeFractionalPercent) *Fraction {
	f := &Fraction{config.GetRuntimeKey(), uint64(config.GetDefaultValue().GetNumerator()), max(denominators[config.GetDefaultValue().GetDenominator()], 100)}
	numerator, denominator, isFraction := strings.Cut(t.Surroundings.Runtime[f.Key], "/")
	if n, ok := runtimeNumber(numerator); ok && f.Key != "" {
		if f.Numerator, f.Denominator = n, 100; isFraction {
			d, _ := runtimeNumber(denominator) // Anything else counts as a hundred.
			f.Denominator = max(d, 100)
		}
	}
	return f
}

// runtimeInt returns an integer from the runtime, or otherwise.
func (t *Table) runtimeInt(key string, otherwise uint64) uint64 {
	if n, ok := runtimeNumber(t.Surroundings.Runtime[key]); ok {
		return n
	}
	return otherwise
}

func runtimeNumber(text string) (uint64, bool) {
	v, err := strconv.ParseFloat(text, 64)
	return uint64(min(v, 1<<62)), err == nil && v >= 0
}

// Weights returns each cluster's weight, with the runtime's values applied, and their sum.
func (t *Table) Weights(config *routev3.WeightedCluster) (weights []uint64, total uint64) {
	for _, cluster := range config.GetClusters() {
		weight := t.runtimeInt(config.GetRuntimeKeyPrefix()+"."+cluster.GetName(), uint64(cluster.GetWeight().GetValue()))
		weights, total = append(weights, weight), total+weight
	}
	return weights, total
}

// LacksCluster reports whether the file shows that there is no such cluster.
func (t *Table) LacksCluster(name string) bool {
	known := t.Surroundings.Clusters
	return known != nil && !known.Dynamic && !known.Names[name] && !source.HasPlaceholder(name)
}
