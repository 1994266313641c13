package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fatih/color"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/manager"
	"github.com/routec/routec/internal/envoy/router"
	"github.com/routec/routec/internal/request"
	"github.com/routec/routec/simulate"
)

const labelWidth = 16

// row writes a label and a value, unless the value is empty.
func (p *Printer) row(label, value string) {
	if value != "" {
		p.Wrapped(p.Paint(fmt.Sprintf("%-*s", labelWidth, label), color.Faint)+" "+Safe(value), labelWidth+1)
	}
}

// routeName names a route, and says where it was written.

// Outcome writes where a request goes.
func (p *Printer) Outcome(o simulate.Outcome) {
	for _, step := range o.Explanation {
		p.step(step)
	}
	if len(o.Explanation) > 0 {
		p.Raw("")
	}
	p.row("listener", o.Listener)
	p.row("filter chain", o.FilterChain)
	p.row("scope", o.Scope)
	if o.UnlessRerouted != nil {
		p.row("action", request.Action(o))
		p.Raw("\n" + p.Paint("If it leaves the route as it stood:", color.Bold))
		o = *o.UnlessRerouted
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
	for _, unknown := range o.Unknowns {
		if len(o.Outcomes) > 0 && !slices.Contains(o.Outcomes[0].Unknowns, unknown) {
			p.row("unknown", unknown)
		}
	}
	for _, note := range o.Notes {
		p.row("note", note)
	}
}

func (p *Printer) step(step simulate.Step) {
	what := "host " + phrase.Quote(step.VirtualHost)
	if step.Route != nil {
		what = "route " + request.RouteName(step.Route)
	} else if step.Stage != "" {
		what = strings.ReplaceAll(string(step.Stage), "_", " ") + " " + phrase.Quote(step.Name)
	}
	mark := p.Paint("no ", color.FgRed)
	switch {
	case step.Stage == simulate.StageManager:
		mark = "   "
		what = step.Name
	case step.Matched:
		mark = p.Paint("yes", color.FgGreen)
	}
	p.Wrapped(mark+" "+Safe(what+": "+step.Reason), 6)
}

func (p *Printer) result(o simulate.Outcome) {
	p.row("route", request.RouteName(o.Route))
	p.row("action", request.Action(o))
	p.row("cluster", o.Cluster)
	p.row("host", o.Host)
	p.row("path", o.Path)
	p.row("location", o.Location)
	if o.Body != "" {
		p.row("body", phrase.Quote(o.Body))
	}
	p.headers("request header", o.RequestHeaders, o.RequestHeaderLines)
	p.headers("added by Envoy", notable(o.EnvoyHeaders), nil)
	p.headers("response header", o.ResponseHeaders, o.ResponseHeaderLines)
	p.policy(o.Policy)
	p.filters(o)
	for _, unknown := range o.Unknowns {
		p.row("unknown", unknown)
	}
}

func (p *Printer) headers(label string, joined map[string]string, lines map[string][]string) {
	for _, name := range slices.Sorted(maps.Keys(joined)) {
		for _, value := range valuesOf(name, joined, lines) {
			p.row(label, name+": "+value)
		}
	}
}

// valuesOf returns the value of each line that a header has.
func valuesOf(name string, joined map[string]string, lines map[string][]string) []string {
	if value, found := joined[name]; found && lines[name] == nil {
		return []string{value}
	}
	return lines[name]
}

// notable leaves out the headers that Envoy adds to nearly every request.
func notable(headers map[string]string) map[string]string {
	kept := maps.Clone(headers)
	maps.DeleteFunc(kept, func(name, _ string) bool { return manager.IsRoutine(name) })
	return kept
}

var effectWords = map[simulate.Effect]string{
	simulate.Edits:      " (edits headers)",
	simulate.MayEdit:    " (may edit)",
	simulate.MayStop:    " (may stop)",
	simulate.MayReroute: " (may reroute)",
}

// filters lists the filters that a request passes, or else the configs that the table has for any.
func (p *Printer) filters(o simulate.Outcome) {
	if o.HTTPFilters == nil {
		for _, name := range slices.Sorted(maps.Keys(o.Filters)) {
			p.row("filter", name+" "+string(o.Filters[name]))
		}
	}
	// The router alone is not worth a line.
	if len(o.HTTPFilters) == 1 && o.HTTPFilters[0].Effect == simulate.Routes {
		return
	}
	for _, f := range o.HTTPFilters {
		words := []string{f.Name + effectWords[f.Effect]}
		for _, config := range f.Configs {
			words = append(words, string(config))
		}
		p.row("filter", strings.Join(words, " "))
	}
}

func (p *Printer) policy(policy simulate.Policy) {
	if policy.Timeout == "0s" {
		p.row("timeout", "none")
	} else {
		p.row("timeout", policy.Timeout)
	}
	p.row("stream duration", policy.MaxStreamDuration)
	if policy.Retry != nil {
		p.row("retries", retries(policy.Retry))
	}
	for _, mirror := range policy.Mirrors {
		host := phrase.If(mirror.Host != "", " as "+mirror.Host)
		p.row("mirror", router.Percent(mirror.Share)+" to "+mirror.Cluster+host)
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
}

func retries(r *simulate.Retry) string {
	text := fmt.Sprintf("up to %d on %s", r.Retries, cmp.Or(strings.Join(r.On, ", "), "nothing"))
	if len(r.StatusCodes) > 0 {
		text += fmt.Sprint(" ", r.StatusCodes)
	}
	if r.PerTryTimeout != "" {
		text += ", " + r.PerTryTimeout + " per try"
	}
	return text
}
