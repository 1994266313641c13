package container

import (
	"cmp"
	"slices"
	"strings"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/message/secret"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// A config dump shows a running Envoy, and beside what that serves, also what it has rejected, is
// draining or is still warming. Only what is live becomes a table or a unit.

// IsDump reports whether an object is a config dump, or a part of one.
func IsDump(n *source.Node) bool { return isDump(n, typeOf(n)) }

func isDump(n *source.Node, kind string) bool {
	configs := n.Get("configs")
	if configs != nil && len(configs.Children) > 0 && strings.Contains(typeOf(&configs.Children[0]), "ConfigDump") {
		return true
	}
	return strings.HasSuffix(kind, "ConfigDump")
}

// dump is what the sections of a config dump say about each other.
type dump struct {
	hasListeners, hasClusters bool
	// activeClusters holds the names of those that serve.
	activeClusters map[string]bool
	// isFetched tells, for the name of each table that a listener fetches, whether a live one does.
	isFetched map[string]bool
	// rejections holds those that have been reported.
	rejections map[string]bool
}

func (s scope) enterDump(n *source.Node) scope {
	d := &dump{activeClusters: map[string]bool{}, isFetched: map[string]bool{}, rejections: map[string]bool{}}
	// v2 kept the sections in a map.
	sections := []source.Node{*n}
	if configs := n.Get("configs"); configs != nil {
		sections = configs.Children
	}
	for i := range sections {
		d.survey(&sections[i])
	}
	s.document.File.IsRedacted = true
	s.reader = source.RunningEnvoy
	s.text = nil
	return s.withSite(&Site{IsDump: true, dump: d})
}

func (d *dump) survey(section *source.Node) {
	for _, entry := range section.Get("dynamic_active_clusters").Items() {
		d.activeClusters[entry.Get("cluster", "name").Str()] = true
	}
	d.hasClusters = d.hasClusters || hasAny(section, "static_clusters", "dynamic_active_clusters")
	listeners := slices.Concat(section.Get("static_listeners").Items(), section.Get("dynamic_listeners").Items())
	for i := range listeners {
		for j := range listeners[i].Members() {
			d.surveyState(&listeners[i], &listeners[i].Children[j])
		}
	}
}

// surveyState notes one member of an entry in a list of listeners.
func (d *dump) surveyState(entry, state *source.Node) {
	if state.Kind != source.Map || isErrorState(state) {
		return
	}
	isLive := !isPastOrPending(entry, state)
	d.hasListeners = true
	state.Walk(func(n *source.Node) bool {
		if source.SameField(n.Key, "route_config_name") {
			d.isFetched[n.Text] = d.isFetched[n.Text] || isLive
		}
		return !isTableKey(n.Key)
	})
}

func isErrorState(member *source.Node) bool { return source.SameField(member.Key, "error_state") }

// isPastOrPending reports whether a member holds a listener that is draining, or one that is to
// replace the active one.
func isPastOrPending(entry, member *source.Node) bool {
	return source.SameField(member.Key, "draining_state") ||
		source.SameField(member.Key, "dynamic_draining_listeners") ||
		source.SameField(member.Key, "warming_state") && entry.Get("active_state") != nil
}

// isLive reports whether a member of an object in a dump may hold something that the Envoy serves.
// It reports one that holds a rejection.
func (w *walker) isLive(object, member *source.Node, s scope) bool {
	// A resource may have such keys of its own, as in its metadata.
	if s.unit != nil {
		return true
	}
	if isErrorState(member) {
		w.reportRejection(object, member, s)
		return false
	}
	// These repeat the tables inside listeners, and keep those of replaced ones for a while.
	isRepeat := source.SameField(member.Key, "static_route_configs") && s.site.dump.hasListeners
	return !isRepeat && !isPastOrPending(object, member)
}

// isReplaced reports whether an entry holds a table that only a draining listener fetches, or a
// cluster that is to replace the active one.
func (d *dump) isReplaced(entry *source.Node, list string) bool {
	switch {
	case source.SameField(list, "dynamic_route_configs"):
		isLive, isFetched := d.isFetched[entry.Get("route_config", "name").Str()]
		return isFetched && !isLive
	case source.SameField(list, "dynamic_warming_clusters"):
		return d.activeClusters[entry.Get("cluster", "name").Str()]
	}
	return false
}

func (w *walker) reportRejection(entry, state *source.Node, s scope) {
	failed := state.Get("failed_configuration")
	name := cmp.Or(failed.Get("name").Str(), entry.Get("name").Str())
	reason := briefReason(state.Get("details").Str())
	// Envoy lists a rejected listener twice, with its name and without.
	key := name + ": " + reason
	if s.site.dump.rejections[key] {
		return
	}
	s.site.dump.rejections[key] = true
	what := string(cmp.Or(KindOf(typeOf(failed)), "resource"))
	if name != "" {
		what += " " + phrase.Quote(name)
	}
	help := "Envoy runs without it"
	if hasAny(entry, "active_state", "cluster", "route_config") {
		help = "Envoy keeps the version that it had"
	}
	message := "Envoy has rejected an update of the " + what + phrase.If(reason != "", ": "+reason)
	found := s.document.File.Finding(state.Head(), ir.Warning, ruleid.RejectedUpdate, message, help)
	w.Findings = append(w.Findings, found)
}

// briefReason returns Envoy's reason on one line.
func briefReason(details string) string {
	const maxLength = 400
	reason := strings.Join(strings.Fields(secret.WithoutQuotes(details)), " ")
	return phrase.Shorten(reason, maxLength)
}
