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
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/simulate"
)

const labelWidth = 16

// row writes a label and a value, unless the value is empty.
func (p *Printer) row(label, value string) {
	if value != "" {
		p.Wrapped(p.Paint(fmt.Sprintf("%-*s", labelWidth, label), color.Faint)+" "+Safe(value), labelWidth+1)
	}
}

// routeName words a route and where it was written.
func routeName(r *simulate.Route) string {
	if r == nil {
		return ""
	}
	name := fmt.Sprint(r.Index)
	if r.Name != "" {
		name += " " + phrase.Quote(r.Name)
	}
	if r.File != "" {
		name += fmt.Sprintf(" (%s:%d)", r.File, r.Line)
	}
	return name
}

// Outcome writes where a request goes.
func (p *Printer) Outcome(o simulate.Outcome) {
	for _, step := range o.Explanation {
		what := "host " + phrase.Quote(step.VirtualHost)
		if step.Route != nil {
			what = "route " + routeName(step.Route)
		}
		mark := p.Paint("no ", color.FgRed)
		if step.Matched {
			mark = p.Paint("yes", color.FgGreen)
		}
		p.Wrapped(mark+" "+Safe(what+": "+step.Reason), 6)
	}
	if len(o.Explanation) > 0 {
		p.Raw("")
	}
	p.row("table", o.Table)
	p.row("virtual host", o.VirtualHost)
	if len(o.Outcomes) == 0 {
		p.result(o)
	}
	for _, possible := range o.Outcomes {
		p.Raw("\n" + p.Paint(router.Percent(possible.Share)+" of such requests:", color.Bold))
		p.result(possible)
	}
	for _, note := range o.Notes {
		p.row("note", note)
	}
}

func (p *Printer) result(o simulate.Outcome) {
	p.row("route", routeName(o.Route))
	p.row("action", action(o))
	p.row("cluster", o.Cluster)
	p.row("host", o.Host)
	p.row("path", o.Path)
	p.row("location", o.Location)
	if o.Body != "" {
		p.row("body", phrase.Quote(o.Body))
	}
	for _, name := range slices.Sorted(maps.Keys(o.RequestHeaders)) {
		p.row("request header", name+": "+o.RequestHeaders[name])
	}
	for _, name := range slices.Sorted(maps.Keys(o.ResponseHeaders)) {
		p.row("response header", name+": "+o.ResponseHeaders[name])
	}
	p.policy(o.Policy)
	for _, unknown := range o.Unknowns {
		p.row("unknown", unknown)
	}
}

func action(o simulate.Outcome) string {
	text := string(o.Action)
	if o.Action == simulate.None {
		text = "no route"
	}
	if o.Status != 0 {
		text += fmt.Sprintf(" (%d)", o.Status)
	}
	if o.Reason != "" && o.Reason != "no route matches" {
		text += ": " + o.Reason
	}
	return text
}

func (p *Printer) policy(policy simulate.Policy) {
	p.row("timeout", cmp.Or(map[string]string{"0s": "none"}[policy.Timeout], policy.Timeout))
	if r := policy.Retry; r != nil {
		text := fmt.Sprintf("up to %d on %s", r.Retries, cmp.Or(strings.Join(r.On, ", "), "nothing"))
		if len(r.StatusCodes) > 0 {
			text += fmt.Sprint(" ", r.StatusCodes)
		}
		if r.PerTryTimeout != "" {
			text += ", " + r.PerTryTimeout + " a try"
		}
		p.row("retries", text)
	}
	for _, mirror := range policy.Mirrors {
		p.row("mirror", router.Percent(mirror.Share)+" to "+mirror.Cluster)
	}
	p.row("cors", string(policy.CORS))
	for _, hash := range policy.HashPolicy {
		p.row("hash policy", string(hash))
	}
	for _, descriptor := range policy.RateLimits {
		var entries []string
		for _, entry := range descriptor {
			entries = append(entries, entry.Key+"="+entry.Value)
		}
		p.row("rate limit", strings.Join(entries, ", "))
	}
	p.row("virtual cluster", policy.VirtualCluster)
	for _, name := range slices.Sorted(maps.Keys(policy.Filters)) {
		p.row("filter", name+" "+string(policy.Filters[name]))
	}
}

// Brief words an outcome on one line.
func Brief(o simulate.Outcome) string {
	var parts []string
	for _, possible := range o.Outcomes {
		parts = append(parts, router.Percent(possible.Share)+" "+Brief(possible))
	}
	text := action(o)
	switch {
	case len(parts) > 0:
		return strings.Join(parts, "; ")
	case o.Action == simulate.Forward:
		text = fmt.Sprintf("forward to %s as %s%s", o.Cluster, o.Host, o.Path)
	case o.Location != "":
		text += " to " + o.Location
	}
	if o.Route != nil {
		text += ", route " + routeName(o.Route)
	}
	return text
}

// Difference writes the changes between two tables, at most limit of them.
// With several pairs of tables, it names the table of each.
func (p *Printer) Difference(d analyze.Difference, limit int, several bool) {
	for _, change := range d.Changes[:min(len(d.Changes), limit)] {
		p.Raw(p.Paint(change.Request.String(), color.Bold))
		if table := cmp.Or(change.New.Table, change.Old.Table); several && table != "" {
			p.Line("  table: %s", table)
		}
		p.Wrapped("  "+p.Paint("old:", color.FgRed)+" "+Safe(Brief(change.Old)), 7)
		p.Wrapped("  "+p.Paint("new:", color.FgGreen)+" "+Safe(Brief(change.New)), 7)
		for i := 0; i < len(change.Fields) && change.Old.Action == change.New.Action; i++ {
			p.detail(change, change.Fields[i])
		}
		for _, name := range change.Masked {
			p.Line("  header %s: %s", name, maskedChange)
		}
		p.Raw("")
	}
	if more := len(d.Changes) - limit; more > 0 {
		p.Line("... and %s; --format json lists them all", phrase.Count(more, "more change"))
	}
	for _, text := range d.Undecided {
		p.Wrapped(p.Paint("undecided:", color.FgYellow)+" "+Safe(text), 4)
	}
	switch {
	case d.Equivalent == nil:
		p.Line("No change was found, but the tables could not be proved equivalent.")
	case *d.Equivalent:
		p.Line("The tables are equivalent: they treat every request the same.")
	default:
		p.Line("%s.", phrase.Count(len(d.Changes), "change"))
	}
}

// detail shows a difference that the two brief outcomes do not.
func (p *Printer) detail(c analyze.Change, field string) {
	show := func(name, before, after string) {
		if before != after {
			p.Wrapped(Safe(fmt.Sprintf("  %s: %s -> %s", name, cmp.Or(before, "(none)"), cmp.Or(after, "(none)"))), 4)
		}
	}
	headers := func(kind string, before, after map[string]string) {
		all := maps.Collect(maps.All(before))
		maps.Copy(all, after)
		for _, name := range slices.Sorted(maps.Keys(all)) {
			show(kind+" "+name, quoted(before, name), quoted(after, name))
		}
	}
	switch field {
	case "request_headers":
		headers("request header", c.Old.RequestHeaders, c.New.RequestHeaders)
	case "response_headers":
		headers("response header", c.Old.ResponseHeaders, c.New.ResponseHeaders)
	case "body":
		if p.secrets.Apply(c.Old.Body) == p.secrets.Apply(c.New.Body) {
			p.Line("  body: %s", maskedChange)
			return
		}
		show(field, phrase.Quote(c.Old.Body), phrase.Quote(c.New.Body))
	case "cluster":
		if len(c.Old.Clusters)+len(c.New.Clusters) > 0 {
			show("weights", weights(c.Old), weights(c.New))
		}
	case "path", "location":
		if p.secrets.Apply(c.Old.Path+c.Old.Location) == p.secrets.Apply(c.New.Path+c.New.Location) {
			p.Line("  %s: %s", field, maskedChange)
		}
	default:
		values, isPolicy := c.Policies[field]
		if isPolicy && values[0] == values[1] {
			p.Line("  %s: %s", field, maskedChange)
		}
		show(field, values[0], values[1])
	}
}

// maskedChange stands for two values that differ, and look alike once masked.
const maskedChange = "a credential has changed; it is not shown"

func quoted(headers map[string]string, name string) string {
	if value, ok := headers[name]; ok {
		return phrase.Quote(value)
	}
	return ""
}

func weights(o simulate.Outcome) string {
	var parts []string
	for _, cluster := range o.Clusters {
		parts = append(parts, fmt.Sprint(cluster.Name, " ", cluster.Weight))
	}
	return strings.Join(parts, ", ")
}
