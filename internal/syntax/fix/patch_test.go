package fix

import (
	"reflect"
	"strings"
	"testing"

	"github.com/routec/routec/internal/syntax/source"
)

func TestPatchLeavesOutLinesThatCannotBeShown(t *testing.T) {
	const header = "--- a/t.yaml\n+++ b/t.yaml\n"
	for _, c := range []struct {
		before string
		want   Patch
	}{
		{"a\nold\nb\n", Patch{Text: header + "@@ -1,3 +1,3 @@\n a\n-old\n+new\n b\n"}},
		{"a\nold\n::b\n", Patch{Text: header + "@@ -2 +2 @@\n-old\n+new\n", LacksContext: true}},
		{"a\n::old\nold\n", Patch{Text: header + "@@ -3 +3 @@\n-old\n+new\n", LeftOut: []int{2}}},
		{"a\n::old\n", Patch{LeftOut: []int{2}}},
	} {
		before, _ := source.NewFile("t.yaml", []byte(c.before))
		after, _ := source.NewFile("t.yaml", []byte(strings.ReplaceAll(c.before, "old", "new")))
		got, err := NewPatch("t.yaml", before, after)
		if err != nil || !reflect.DeepEqual(got, c.want) {
			t.Errorf("%q: got %+v and %v, want %+v", c.before, got, err, c.want)
		}
	}
}
