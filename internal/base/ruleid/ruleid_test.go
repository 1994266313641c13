package ruleid

import "testing"

func TestUnknownSuggestsANearID(t *testing.T) {
	known := []string{UnknownField, WrongType}
	for id, want := range map[string]string{
		"unknown-feild": "did you mean unknown-field?",
		"something":     "routec rules lists them",
	} {
		if _, help := Unknown(id, known); help != want {
			t.Errorf("%s: got %q, want %q", id, help, want)
		}
	}
}
