package fix

import (
	"strings"

	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// spelling removes what differs between two ways to write one key.
var spelling = strings.NewReplacer("_", "", `"`, "", "'", "")

// withdrawCollisions takes back the edits that would give two keys of an object one name.
// Either would be safe alone, but which value was meant is for the user to say.
func withdrawCollisions(state State) {
	text := state.Text()
	byStart := map[int32]*ir.Diagnostic{}
	for i := range state.Findings {
		if d := &state.Findings[i]; d.Fix != nil {
			byStart[text.SpanAt(d.Fix.Location).Start] = d
		}
	}
	if len(byStart) < 2 {
		return
	}
	for _, root := range text.Roots {
		root.Walk(func(n *source.Node) bool {
			withdrawAmong(n.Members(), byStart)
			return true
		})
	}
}

func withdrawAmong(members []source.Node, byStart map[int32]*ir.Diagnostic) {
	byName := map[string][]*ir.Diagnostic{}
	for i := range members {
		if d := byStart[members[i].KeySpan().Start]; d != nil && d.Fix != nil {
			name := strings.ToLower(spelling.Replace(d.Fix.Text))
			byName[name] = append(byName[name], d)
		}
	}
	for _, sameName := range byName {
		if len(sameName) == 1 {
			continue
		}
		for _, d := range sameName {
			d.Fix = nil
		}
	}
}
