package source

import (
	"slices"

	"github.com/routec/routec/internal/base/phrase"
	"github.com/routec/routec/internal/base/ruleid"
	"github.com/routec/routec/ir"
)

// MergeKeyFinding reports a << key, which routec expands and Envoy does not.
func (f *File) MergeKeyFinding(merge *Node) ir.Diagnostic {
	found := f.Finding(merge.KeySpan(), ir.Error, ruleid.MergeKey,
		"Envoy does not expand the merge key <<, and treats it as an unknown field",
		"write the fields out, or alias a whole value; routec compile writes a file with it expanded")
	isNotMap := func(n Node) bool { return n.Kind != Map }
	found.Repaired = !slices.ContainsFunc(merge.Items(), isNotMap)
	return found
}

// RepeatedKeyFinding reports a key whose earlier value is lost.
func (f *File) RepeatedKeyFinding(first, again *Node) ir.Diagnostic {
	message := phrase.Quote(again.Key) + " is set twice, and only the last value is used"
	found := f.Finding(again.KeySpan(), ir.Warning, ruleid.DuplicateKey, message, "keep one")
	found.Related = []ir.Related{{Location: f.Locate(first.KeySpan()), Message: "it is first set here"}}
	return found
}
