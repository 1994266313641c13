package lint

import (
	"github.com/routec/routec/internal/base/findings"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// oneForEachMistake drops the findings that only repeat another, or follow from it.
func oneForEachMistake(t *ir.Table, all []*finding) []ir.Diagnostic {
	if len(all) == 0 {
		return nil
	}
	others := summarize(t, all)
	// The caller adds the findings from reading.
	kept := make([]ir.Diagnostic, 0, len(all)+len(t.Diagnostics))
	for _, f := range all {
		if others.cover(f) || isAboutAddedText(f) {
			continue
		}
		if hasNoV3Form(t, f) {
			kept = append(kept, findings.AsNoV3Form(f.Diagnostic))
		} else {
			kept = append(kept, f.Diagnostic)
		}
	}
	return kept
}

// summary is what all the findings of a table say, as far as it can make one of them needless.
type summary struct {
	// readErrors holds the places of the errors from reading.
	readErrors map[ir.Location]bool
	// brokenRoutes holds the routes that have an error.
	brokenRoutes map[*origin.Record]bool
	// explainedRoutes holds the routes that some rule has shown to match nothing.
	explainedRoutes map[*origin.Record]bool
}

func summarize(t *ir.Table, all []*finding) summary {
	s := summary{
		readErrors:      map[ir.Location]bool{},
		brokenRoutes:    map[*origin.Record]bool{},
		explainedRoutes: map[*origin.Record]bool{},
	}
	for _, d := range t.Diagnostics {
		if d.Severity == ir.Error {
			s.readErrors[d.Location] = true
		}
	}
	for _, f := range all {
		route := routeOf(f.at.Record)
		if route == nil {
			continue
		}
		if f.Severity == ir.Error || route.Damaged {
			s.brokenRoutes[route] = true
		}
		if f.rule.explainsUnreachable {
			s.explainedRoutes[route] = true
		}
	}
	return s
}

// cover reports whether other findings make f needless.
func (s summary) cover(f *finding) bool {
	// The reader has already refused this very text.
	if s.readErrors[f.Location] {
		return true
	}
	route := routeOf(f.at.Record)
	// A route that does not load gets no warnings, since they may follow from its error.
	if f.Severity != ir.Error && s.brokenRoutes[route] {
		return true
	}
	// Another rule says more exactly why no request reaches the route.
	return f.rule == unreachableRoute && s.explainedRoutes[route]
}

// isAboutAddedText reports whether f is a warning or a note about something that a front
// end added. The user cannot change that, except for the domains, which come from --domain.
func isAboutAddedText(f *finding) bool {
	return f.at.Has(source.Implied) && f.Severity != ir.Error && f.rule != deadDomain
}

// hasNoV3Form reports whether f is an error only by v3's rules, in a table of an older dialect.
func hasNoV3Form(t *ir.Table, f *finding) bool {
	if f.Severity != ir.Error || !t.Dialect.Legacy() {
		return false
	}
	return f.rule.newInV3 || f.at.Has(source.LegacyRegex)
}
