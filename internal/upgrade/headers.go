package upgrade

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/routec/routec/internal/format"
	"github.com/routec/routec/internal/ruleid"
	"github.com/routec/routec/internal/source"
	"github.com/routec/routec/ir"
)

func (u *upgrader) headerValue(n *source.Node) {
	value := n.Member("value")
	if strings.Contains(value.Str(), format.ClientIP) {
		value.Text = strings.ReplaceAll(value.Text, format.ClientIP, format.RemoteAddress)
		u.refuse(value, ruleid.FormatString, "Envoy has refused "+format.ClientIP+" since May 2018",
			"write "+format.RemoteAddress+", as routec convert does").Repaired = true
	}
	if _, exact := format.Modernize(value.Str()); !exact {
		u.lose(value, "a metadata key can no longer hold a colon", "")
		n.Take("value")
	}
}

// headerChanges keeps the effect of one level's header changes. They used to
// run in the order written, removals last. Now removals run first, then
// overwrites, then appends, so whatever a later step used to undo is left out.
func (u *upgrader) headerChanges(n *source.Node) {
	for _, side := range []string{"request", "response"} {
		addKey, removeKey := side+"_headers_to_add", side+"_headers_to_remove"
		var adds, removes []source.Node
		var lists [2]*source.Node
		// In 2018 a route's action had such lists too, and they ran first.
		for _, owner := range []*source.Node{n.Member("route"), n} {
			added, removed := owner.Take(addKey), owner.Take(removeKey)
			for _, add := range added.Items() {
				if add.Member("append").Str() == "false" && add.Get("header", "value").Str() != "" {
					adds = u.undo(adds, add.Get("header", "key").Str(), "overwritten")
				}
				adds = append(adds, add)
			}
			for _, remove := range u.removable(removed.Items()) {
				adds, removes = u.undo(adds, remove.Text, "removed"), append(removes, remove)
			}
			lists = [2]*source.Node{cmp.Or(added, lists[0]), cmp.Or(removed, lists[1])}
		}
		if len(adds) > 0 {
			n.Set(lists[0].NewList(addKey, adds...))
		}
		if len(removes) > 0 {
			n.Set(lists[1].NewList(removeKey, removes...))
		}
	}
}

func (u *upgrader) undo(adds []source.Node, name, how string) []source.Node {
	return slices.DeleteFunc(adds, func(add source.Node) bool {
		undone := strings.EqualFold(add.Get("header", "key").Str(), name)
		if undone {
			u.change(&add, ir.Note, fmt.Sprintf("the header %q was added and then %s; Envoy's new order would keep it, so it is left out", name, how), "")
		}
		return undone
	})
}

func (u *upgrader) removable(names []source.Node) []source.Node {
	return slices.DeleteFunc(names, func(name source.Node) bool {
		protected := strings.HasPrefix(name.Text, ":") || strings.EqualFold(name.Text, "host")
		if protected {
			u.lose(&name, fmt.Sprintf("the header %q may no longer be removed", name.Text), "")
		}
		return protected
	})
}
