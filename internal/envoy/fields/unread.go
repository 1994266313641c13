package fields

import (
	"slices"

	"github.com/routec/routec/internal/message/origin"
	"github.com/routec/routec/internal/syntax/emit"
)

// Unread returns what is written in a document and is not in its messages: mistakes, placeholders,
// and members that no field has. skipsStrays leaves out the last, for a document of an older API,
// or one whose Settings have them.
func Unread(index *origin.Index, skipsStrays bool) Settings {
	all := Settings{}
	if index == nil {
		return all
	}
	places := index.Misread
	if !skipsStrays {
		places = slices.Concat(places, index.Strays)
	}
	for _, at := range places {
		// The items of a list of scalars share its path.
		all.Add(at.Path(), NotModelled, all[at.Path()].Text+string(emit.CompactJSON(at.Node)))
	}
	return all
}
