package input

import (
	"github.com/routec/routec/internal/base/findings"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/internal/dialect/container"
	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// checkDumped gives a table what follows if it comes from a running Envoy: that has loaded it, and
// has hidden its credentials.
func checkDumped(t *ir.Table, found *container.Table) {
	if index := origin.Of(t); index != nil && found.Reader == source.RunningEnvoy {
		index.IsLoaded = true
		t.Diagnostics = findings.ExcuseLoaded(t.Diagnostics)
	}
	if !found.File.IsRedacted {
		return
	}
	found.Root.Walk(func(n *source.Node) bool {
		if found.File.Redacts(n.Text) {
			const message = "Envoy has hidden this value, so the output lacks it"
			change := found.File.Finding(n.Head(), ir.Warning, ruleid.BehaviourChange, message, "fill it in")
			t.Changes = append(t.Changes, change)
		}
		return true
	})
}
