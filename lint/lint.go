// Package lint finds what is wrong with a route table: what Envoy refuses, and
// what it accepts and does not do as it appears to.
package lint

import (
	"cmp"
	"slices"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/internal/base/findings"
	"github.com/routec/routec/internal/base/parallel"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/message/decode"
	"github.com/routec/routec/internal/message/encode"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// Rule is one kind of finding, with its documentation.
type Rule struct {
	ID       string      `json:"id"`
	Severity ir.Severity `json:"severity"`
	// Summary is one line, and Explanation plain text.
	Summary     string `json:"summary"`
	Explanation string `json:"explanation"`
	// Bad is a file that the rule reports, and Good the same file mended.
	Bad  string `json:"bad"`
	Good string `json:"good"`

	// run is nil for a rule that is checked while a file is read.
	run func(*pass)
	// newInV3 marks an error that older Envoys did not raise. In their dialects
	// it means that the construct has no v3 form.
	newInV3 bool
	// explainsDeath marks a rule whose findings say why a route is dead, so that
	// unreachable-route need not say it again.
	explainsDeath bool
}

var registry []*Rule

// declare registers a rule. Each is declared beside its check.
func declare(r Rule) *Rule {
	registry = append(registry, &r)
	return &r
}

// Rules returns every rule, the gravest first and then by ID.
func Rules() []Rule {
	rules := make([]Rule, len(registry))
	for i, r := range registry {
		rules[i] = *r
	}
	order := map[ir.Severity]int{ir.Warning: 1, ir.Note: 2}
	slices.SortFunc(rules, func(a, b Rule) int { return cmp.Or(order[a.Severity]-order[b.Severity], cmp.Compare(a.ID, b.ID)) })
	return rules
}

// File returns the findings for a file and all its tables, in reading order,
// without those that a routec:ignore comment covers.
func File(f *ir.File) []ir.Diagnostic {
	found := make([][]ir.Diagnostic, len(f.Tables))
	parallel.For(len(found), func(i int) { found[i] = Table(f.Tables[i]) })
	return findings.JoinRepeats(ir.Sort(suppress(f, append(slices.Concat(found...), f.Diagnostics...))))
}

// Table returns the findings for one table, those from reading it included.
func Table(t *ir.Table) []ir.Diagnostic { return check(t, ir.Note) }

// Errors is Table without the search for warnings, and so is quicker. It still
// has the findings from reading, and those that something has no v3 form.
func Errors(t *ir.Table) []ir.Diagnostic { return check(t, ir.Error) }

func check(t *ir.Table, least ir.Severity) []ir.Diagnostic {
	if origin.Of(t) == nil {
		t = indexed(t)
	}
	table := router.New(t)
	// What several rules need is made on every core first.
	compileRegexes(table)
	if least != ir.Error {
		parallel.For(len(table.Hosts), func(i int) { table.Hosts[i].Entries() })
	}
	passes := make([]pass, len(registry))
	parallel.For(len(passes), func(i int) {
		if passes[i] = (pass{Table: table, rule: registry[i]}); registry[i].run != nil && registry[i].Severity.AtLeast(least) {
			registry[i].run(&passes[i])
		}
	})
	found := findings.BlameLookalikes(append(settle(t, passes), t.Diagnostics...))
	scrub(table.Index, found)
	return ir.Sort(found)
}

// indexed gives origins to a table that a program put together itself.
func indexed(t *ir.Table) *ir.Table {
	own := *t
	own.Config = &routev3.RouteConfiguration{}
	own.Origins, own.Diagnostics = decode.Message(source.Doc{File: &source.File{}, Root: new(encode.Encoder{}.Tree(t.Config))}, own.Config, nil)
	return &own
}

// pass is one rule at work on one table.
type pass struct {
	*router.Table
	rule     *Rule
	findings []*finding
}

type finding struct {
	ir.Diagnostic
	rule *Rule
	at   origin.Place
}

// report adds a finding and returns it, so that the caller can add to it.
func (p *pass) report(at origin.Place, message, help string) *finding {
	p.findings = append(p.findings, &finding{at.Finding(p.rule.Severity, p.rule.ID, message, help), p.rule, at})
	return p.findings[len(p.findings)-1]
}

// as files a finding under another rule, for a check that yields several kinds.
func (f *finding) as(rule *Rule) *finding {
	f.rule, f.Rule, f.Severity = rule, rule.ID, rule.Severity
	return f
}

func (f *finding) relate(at origin.Place, message string) {
	f.Related = append(f.Related, at.Related(message))
}

// settle keeps one finding for one mistake: a route that has an error gets no
// warnings, and a dead route is called dead once.
func settle(t *ir.Table, passes []pass) (kept []ir.Diagnostic) {
	broken, explained, reported := map[*origin.Record]bool{}, map[*origin.Record]bool{}, map[ir.Location]bool{}
	count := 0
	for _, p := range passes {
		count += len(p.findings)
		for _, f := range p.findings {
			if route := routeOf(f.at.Record); route != nil {
				broken[route] = broken[route] || f.Severity == ir.Error || route.Damaged
				explained[route] = explained[route] || f.rule.explainsDeath
			}
		}
	}
	for i := 0; i < len(t.Diagnostics) && count > 0; i++ {
		reported[t.Diagnostics[i].Location] = reported[t.Diagnostics[i].Location] || t.Diagnostics[i].Severity == ir.Error
	}
	kept = make([]ir.Diagnostic, 0, count+len(t.Diagnostics))
	for _, p := range passes {
		for _, f := range p.findings {
			switch route := routeOf(f.at.Record); {
			case reported[f.Location], f.at.Has(source.Implied) && f.Severity != ir.Error && f.rule != deadDomain:
			case f.Severity != ir.Error && broken[route], f.rule == unreachableRoute && explained[route]:
			case f.Severity == ir.Error && t.Dialect.Legacy() && (f.rule.newInV3 || f.at.Has(source.LegacyRegex)):
				kept = append(kept, findings.AsNoV3Form(f.Diagnostic))
			default:
				kept = append(kept, f.Diagnostic)
			}
		}
	}
	return kept
}

func routeOf(r *origin.Record) *origin.Record {
	for ; r != nil; r = r.Parent {
		if _, isRoute := r.Msg.(*routev3.Route); isRoute {
			break
		}
	}
	return r
}

// scrub takes credentials out of the findings' words.
func scrub(index *origin.Index, found []ir.Diagnostic) {
	var last *source.File
	for i := 0; i < len(index.Records) && len(found) > 0; i++ {
		if file := index.Records[i].File; file != last {
			last = file
			file.Scrub(found)
		}
	}
}

// known reports whether a value is there to judge: not empty, and no placeholder.
func known(value string) bool { return value != "" && !source.HasPlaceholder(value) }

// eachRoute visits every route that was read whole, with its host and its first entry.
func (p *pass) eachRoute(visit func(h *router.Host, e *router.Entry)) {
	for _, h := range p.Hosts {
		entries := h.Entries()
		for i := range entries {
			if e := &entries[i]; e.Route != nil && (i == 0 || entries[i-1].Route != e.Route) && !p.Index.Damaged(e.Route) {
				visit(h, e)
			}
		}
	}
}
