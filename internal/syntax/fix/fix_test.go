package fix

import (
	"regexp"
	"testing"

	"github.com/routec/routec/internal/syntax/source"
	"github.com/routec/routec/ir"
)

// careless is a linter whose rules offer whatever they are told to. It reports each
// word that is a key of fixes, and offers that key's value in its place.
func careless(fixes map[string]string) Linter {
	return func(data []byte) (State, error) {
		text, _ := source.NewFile("t.yaml", data)
		parsed, err := text.Parse()
		if err != nil {
			return State{}, err
		}
		text.Roots = []*source.Node{parsed.Docs[0].Root}
		state := State{Data: data, File: &ir.File{Source: text}}
		for _, at := range regexp.MustCompile(`\w+`).FindAllStringIndex(text.Text, -1) {
			span := source.Span{Start: int32(at[0]), End: int32(at[1])}
			if replacement, isWrong := fixes[text.Raw(span)]; isWrong {
				d := text.Finding(span, ir.Error, text.Raw(span), "", "")
				d.Fix = &ir.Fix{Location: d.Location, Text: replacement}
				state.Findings = append(state.Findings, d)
			}
		}
		return state, nil
	}
}

func TestOnlyEditsThatDoWhatTheyClaimAreKept(t *testing.T) {
	lint := careless(map[string]string{
		"slip":    "right",
		"slop":    "right",
		"stays":   "stays",
		"worse":   "stays",
		"breaks":  "]",
		"adds":    "x, y",
		"renames": "k: v",
	})
	for before, want := range map[string]string{
		"[slip, a, slip]":                     "[right, a, right]",
		"[stays, slip]":                       "[stays, right]",
		"[worse, slip]":                       "[worse, right]",
		"[slip, breaks, slip, adds, renames]": "[right, breaks, right, adds, renames]",
		"[&a slip, *a, slip]":                 "[&a slip, *a, right]",
		"[&a {slip: 1}, *a]":                  "[&a {slip: 1}, *a]",
		"[{slip: 1, slop: 2}, {slop: 3}]":     "[{slip: 1, slop: 2}, {right: 3}]",
	} {
		start, err := lint([]byte(before))
		if err != nil {
			t.Fatal(err)
		}
		result := Apply(start, lint)
		if string(result.Data) != want {
			t.Errorf("%s became %s, want %s", before, result.Data, want)
		}
		for _, d := range result.Findings {
			if d.Fix != nil {
				t.Errorf("%s still offers the unsafe %q", want, d.Fix.Text)
			}
		}
	}
}
