package editor

import (
	"context"
	"path/filepath"
	"strings"

	routev3 "github.com/envoyproxy/go-control-plane/envoy/config/route/v3"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/internal/base/files"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/request"
	"github.com/routec/routec/internal/syntax/sketch"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
	"github.com/routec/routec/project"
	"github.com/routec/routec/simulate"
)

// explainRoute shows a request that reaches a route, and where that goes.
func (v *view) explainRoute(ctx context.Context, n *sketch.Node) Note {
	const hasErrors = "routec can show a request for this route once its table has no errors."
	p, err := project.Load(ctx, []project.Input{v.doc.input()}, v.optionsOn(v.disk()))
	if err != nil {
		return Note{Text: hasErrors}
	}
	for _, f := range p.Files() {
		if text, hasText := f.Source.(*source.File); hasText {
			v.secrets.Add(text.SecretForms)
		}
	}
	t, route := v.routeAt(p, n.Whole())
	if route == nil {
		return Note{Text: "routec does not read this as a route of a table."}
	}
	if len(p.Errors(t)) > 0 {
		return Note{Text: hasErrors}
	}
	witness := analyze.WitnessFor(ctx, t, route)
	if witness == nil {
		return Note{Text: "routec has found no request that is sure to reach this route."}
	}
	// Without a random value, the outcome has every cluster of a split, with its share.
	witness.Random = nil
	return Note{Code: v.journey(witness, simulate.New(t).Route(*witness))}
}

// routeAt returns the outermost route that was read from a span of the document, or nil.
func (v *view) routeAt(p *project.Project, written source.Span) (*ir.Table, *routev3.Route) {
	for _, t := range p.Tables() {
		for route, r := range origin.Each[*routev3.Route](origin.Of(t)) {
			at := r.At().Location()
			start := v.doc.text.spanAt(at).Start
			if at.File == v.doc.Path && written.Start <= start && start < written.End {
				return t, route
			}
		}
	}
	return nil, nil
}

// journey words a request and its outcome as diff does.
func (v *view) journey(witness *simulate.Request, o simulate.Outcome) string {
	lines := []string{witness.String(), "-> " + request.Brief(o)}
	for _, unknown := range o.Unknowns {
		lines = append(lines, "unknown: "+unknown)
	}
	text := v.secrets.Apply(strings.Join(lines, "\n"))
	// A route is named with its file, whose folder is plain from where the user is.
	return strings.ReplaceAll(text, "("+files.Prefix(filepath.Dir(v.doc.Path)), "(")
}
