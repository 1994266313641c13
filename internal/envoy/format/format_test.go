package format

import (
	"errors"
	"strings"
	"testing"
)

func TestALonePercentSignIsEscapedOnlyWhenItIsPlainlyText(t *testing.T) {
	for text, want := range map[string]string{
		"50% off":        "50%% off",
		"%20a%2F":        "%%20a%%2F",
		"%REQ(x)% is 5%": "%REQ(x)% is 5%%",
		"%REQ(x)":        "",
		"%NOPE%":         "",
		"%req(x)%":       "",
	} {
		var refused *Error
		if _, err := Parse(text); !errors.As(err, &refused) || refused.Escaped != want {
			t.Errorf("%s: got %+v, want %q", text, refused, want)
		}
	}
}

// FuzzParse holds that the parts add up to the text, and that an escaped text parses.
func FuzzParse(f *testing.F) {
	seeds := []string{
		"a%%b", "%REQ(x?y):3%", "50% off",
		`%DYNAMIC_METADATA(["a", "b"])%`, "%START_TIME(%s)%", "%PER_REQUEST_STATE(k)%",
	}
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		text, _ = Modernize(text)
		parts, err := Parse(text)
		if refused := new(Error); errors.As(err, &refused) {
			if _, err := Parse(refused.Escaped); err != nil {
				t.Fatalf("%q is escaped as %q: %v", text, refused.Escaped, err)
			}
			return
		}
		var joined strings.Builder
		for _, part := range parts {
			joined.WriteString(part.Text)
			if part.Text == "%" {
				joined.WriteString("%")
			}
		}
		if joined.String() != text {
			t.Fatalf("%q is split into %+v", text, parts)
		}
	})
}
