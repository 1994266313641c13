package safejson

import (
	"strings"
	"testing"
)

func TestMarshalEscapesOnlyWhatIsInvisible(t *testing.T) {
	got, err := Marshal("<é&\u009b\u202e>", "")
	if want := `"<é&\u009b\u202e>"` + "\n"; err != nil || string(got) != want {
		t.Errorf("got %s, %v; want %s", got, err, want)
	}
}

func TestMaskChangesValuesOnly(t *testing.T) {
	hide := func(text string) string { return strings.ReplaceAll(text, `a"b`, "*") }
	for document, want := range map[string]string{
		`{"a\"b":["a\"b","x a\"b\\",1]}`: `{"a\"b":["*","x *\\",1]}`,
		`{"key":"other"}`:                `{"key":"other"}`,
	} {
		if got := string(Mask([]byte(document), hide)); got != want {
			t.Errorf("%s: got %s, want %s", document, got, want)
		}
	}
}
