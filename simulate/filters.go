package simulate

import (
	"cmp"
	"encoding/json"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/envoy/extension"
	"github.com/routec/routec/internal/envoy/manager"
)

var effects = map[extension.Effect]Effect{
	extension.MayReroute: MayReroute,
	extension.MayStop:    MayStop,
	extension.MayEdit:    MayEdit,
	extension.Edits:      Edits,
	extension.NoEffect:   NoEffect,
	extension.Routes:     Routes,
}

func (e *exchange) runFilters() {
	if unsure := manager.RunFilters(e.Exchange, e.passes); unsure != "" {
		e.doubt = "it depends on " + unsure
	}
	e.hasPassed = true
}

// listFilters adds the filters that the request has passed to an outcome, and what each may do.
func (e *exchange) listFilters(o *Outcome) {
	for _, p := range e.passes {
		o.HTTPFilters = append(o.HTTPFilters, Filter{
			Name:    p.Name,
			Type:    p.Type,
			Effect:  effects[p.Effect],
			Configs: e.configsOf(p),
		})
		switch p.Effect {
		case extension.MayReroute:
			e.doubt = cmp.Or(e.doubt, "the filter "+phrase.Quote(p.Name)+" may choose another route")
		case extension.MayStop:
			o.Notes = append(o.Notes, "the filter "+phrase.Quote(p.Name)+" may stop the request"+
				phrase.If(extension.MayAddHeaders(p.Kind), ", or change its headers"))
		case extension.MayEdit:
			e.NoteUnknown("the filter " + phrase.Quote(p.Name) + " may change the request or the reply")
		}
	}
}

func (e *exchange) configsOf(p manager.Pass) (configs []json.RawMessage) {
	for _, config := range p.Configs {
		shown, isCached := e.trip.configs.Load(config)
		if !isCached {
			shown, _ = e.trip.configs.LoadOrStore(config, e.trip.toJSON(config))
		}
		text, _ := shown.(json.RawMessage)
		configs = append(configs, text)
	}
	return configs
}

// withDoubt makes an outcome Unknown if a filter may make it another, and keeps it beside that.
func (o Outcome) withDoubt() Outcome {
	doubt := o.doubt
	o.doubt = ""
	for i := range o.Outcomes {
		doubt = cmp.Or(doubt, o.Outcomes[i].doubt)
		o.Outcomes[i].doubt = ""
	}
	if doubt == "" {
		return o
	}
	asItStood := o
	asItStood.Explanation = nil
	return Outcome{
		Scope:          o.Scope,
		Table:          o.Table,
		VirtualHost:    o.VirtualHost,
		Route:          o.Route,
		Action:         Unknown,
		Reason:         doubt,
		HTTPFilters:    o.HTTPFilters,
		Explanation:    o.Explanation,
		UnlessRerouted: &asItStood,
	}
}
