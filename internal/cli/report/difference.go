package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fatih/color"

	"github.com/routec/routec/analyze"
	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/release"
	"github.com/routec/routec/internal/message/secret"
	"github.com/routec/routec/internal/request"
	"github.com/routec/routec/project"
	"github.com/routec/routec/simulate"
)

// Difference writes the changes between two tables, at most limit of them. With
// nameTables, it says which table each is in.
func (p *Printer) Difference(d analyze.Difference, limit int, nameTables bool) {
	for _, change := range d.Changes[:min(len(d.Changes), limit)] {
		p.change(change, nameTables)
	}
	if more := len(d.Changes) - limit; more > 0 {
		p.Line("... and %s; --format json lists them all", phrase.Count(more, "more change"))
	}
	for _, text := range d.Undecided {
		p.Wrapped(p.Paint("undecided:", color.FgYellow)+" "+Safe(text), 4)
	}
	sides := "configs"
	compared := "Compared: " + phrase.And(d.Compared) + "."
	if len(d.Compared) < 2 {
		sides = "tables"
		compared = "Compared: route tables only."
	}
	switch {
	case d.Equivalent == nil:
		p.Line("No change was found, but the %s could not be proved equivalent. %s", sides, compared)
	case *d.Equivalent:
		p.Line("The %s are equivalent: they treat every request the same. %s", sides, compared)
	default:
		p.Line("%s. %s", phrase.Count(len(d.Changes), "change"), compared)
	}
}

// Upgrade is Difference for a move between two releases. The caller has written the refusals.
func (p *Printer) Upgrade(u project.Upgrade, from, to release.Release, limit int, nameTables bool) {
	if len(u.Refusals) > 0 {
		p.Line("Envoy %s would not load this: %s.", to.Name(), phrase.Count(len(u.Refusals), "new error"))
	}
	if len(u.Refusals) == 0 || len(u.Changes)+len(u.Undecided) > 0 {
		p.Difference(u.Difference, limit, nameTables)
	}
	p.Wrapped(fmt.Sprintf("From Envoy %s to %s, this covers loading and routing. "+
		"For what filters, clusters and TLS do, read the release notes.", from.Name(), to.Name()), 0)
}

func (p *Printer) change(c analyze.Change, nameTable bool) {
	p.Raw(p.Paint(c.Request.String(), color.Bold))
	if table := cmp.Or(c.New.Table, c.Old.Table); nameTable && table != "" {
		p.Line("  table: %s", table)
	}
	p.Wrapped("  "+p.Paint("old:", color.FgRed)+" "+Safe(request.Brief(c.Old)), 7)
	p.Wrapped("  "+p.Paint("new:", color.FgGreen)+" "+Safe(request.Brief(c.New)), 7)
	// Where the action changes, nearly every field does, and the two lines say enough.
	for _, field := range c.Fields {
		if _, isPolicy := c.Policies[field]; isPolicy || c.Old.Action == c.New.Action {
			p.detail(c, field)
		}
	}
	for _, unknown := range c.New.Unknowns {
		p.Wrapped("  unknown: "+Safe(unknown), 4)
	}
	for _, name := range c.Masked {
		p.maskedChange("header " + name)
	}
	p.Raw("")
}

// detail shows a difference that the two brief outcomes do not.
func (p *Printer) detail(c analyze.Change, field string) {
	switch field {
	case "request_headers":
		p.headerChanges("request header", quoted(c.Old.RequestHeaders, c.Old.RequestHeaderLines),
			quoted(c.New.RequestHeaders, c.New.RequestHeaderLines))
	case "response_headers":
		p.headerChanges("response header", quoted(c.Old.ResponseHeaders, c.Old.ResponseHeaderLines),
			quoted(c.New.ResponseHeaders, c.New.ResponseHeaderLines))
	case "envoy_headers":
		p.headerChanges("request header", quoted(c.Old.EnvoyHeaders, nil), quoted(c.New.EnvoyHeaders, nil))
	case "body":
		if p.sameOnceMasked(c.Old.Body, c.New.Body) {
			p.maskedChange(field)
		} else {
			p.valueChange(field, phrase.Quote(c.Old.Body), phrase.Quote(c.New.Body))
		}
	case "cluster":
		if len(c.Old.Clusters) > 0 || len(c.New.Clusters) > 0 {
			p.valueChange("weights", weights(c.Old), weights(c.New))
		}
	case "path", "location":
		if p.sameOnceMasked(c.Old.Path+c.Old.Location, c.New.Path+c.New.Location) {
			p.maskedChange(field)
		}
	default:
		// The values of a policy are masked already.
		values, isPolicy := c.Policies[field]
		switch {
		case !isPolicy || values[0] != values[1]:
		case strings.Contains(values[0], secret.Script):
			p.Line("  %s: a script or a credential has changed; it is not shown", field)
		default:
			p.maskedChange(field)
		}
		p.valueChange(field, values[0], values[1])
	}
}

func (p *Printer) valueChange(name, before, after string) {
	if before == after {
		return
	}
	line := fmt.Sprintf("  %s: %s -> %s", name, cmp.Or(before, "(none)"), cmp.Or(after, "(none)"))
	p.Wrapped(Safe(line), 4)
}

func (p *Printer) headerChanges(kind string, before, after map[string]string) {
	all := map[string]string{}
	maps.Copy(all, before)
	maps.Copy(all, after)
	for _, name := range slices.Sorted(maps.Keys(all)) {
		p.valueChange(kind+" "+name, before[name], after[name])
	}
}

func (p *Printer) sameOnceMasked(a, b string) bool { return p.secrets.Apply(a) == p.secrets.Apply(b) }

// maskedChange stands for two values that differ only in a credential.
func (p *Printer) maskedChange(name string) {
	p.Line("  %s: a credential has changed; it is not shown", name)
}

// quoted returns, for each header, the values of its lines in quotes.
func quoted(joined map[string]string, lines map[string][]string) map[string]string {
	texts := map[string]string{}
	for name := range joined {
		var values []string
		for _, value := range valuesOf(name, joined, lines) {
			values = append(values, phrase.Quote(value))
		}
		texts[name] = phrase.And(values)
	}
	return texts
}

func weights(o simulate.Outcome) string {
	var parts []string
	for _, cluster := range o.Clusters {
		parts = append(parts, fmt.Sprint(cluster.Name, " ", cluster.Weight))
	}
	return strings.Join(parts, ", ")
}
