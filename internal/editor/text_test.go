package editor

import (
	"testing"

	"github.com/routec/routec/ir"
)

func TestColumnsInEachEncoding(t *testing.T) {
	const content = "😀\r\né😀x\ry\n"
	x := ir.Location{Line: 2, Column: 3, EndLine: 2, EndColumn: 4}
	for encoding, column := range map[Encoding]int{UTF8: 6, UTF16: 3, UTF32: 2} {
		text := newText(content, encoding)
		wanted := Range{Position{1, column}, Position{1, column + 1}}
		if got := text.rangeOf(text.spanAt(x)); got != wanted {
			t.Errorf("encoding %d: got %v", encoding, got)
		}
		want(t, "the way back", text.Raw(text.span(wanted)), "x")
	}
}

func TestAnEditPastAnEndStopsThere(t *testing.T) {
	doc := &Document{text: newText("ab\r\ncd", UTF16)}
	for wanted, r := range map[string]Range{
		"ab_\r\ncd": {Position{0, 9}, Position{0, 9}},
		"ab\r\ncd_": {Position{7, 0}, Position{8, 0}},
		"a_":        {Position{0, 1}, Position{2, 0}},
		"ab\r\n_cd": {Position{1, 0}, Position{0, 0}},
	} {
		want(t, "the content", doc.After(Edit{Range: r, Text: "_"}), wanted)
	}
}
