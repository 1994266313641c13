package substring

import "testing"

func TestAnyOfTheParts(t *testing.T) {
	tests := []struct {
		parts            []string
		contains, starts bool
	}{
		{parts: nil},
		{parts: []string{"x", "ca"}},
		{parts: []string{"x", "bc"}, contains: true},
		{parts: []string{"x", "ab"}, contains: true, starts: true},
	}
	for _, test := range tests {
		if got := ContainsAny("abc", test.parts...); got != test.contains {
			t.Errorf("ContainsAny(abc, %q) = %v", test.parts, got)
		}
		if got := StartsWithAny("abc", test.parts...); got != test.starts {
			t.Errorf("StartsWithAny(abc, %q) = %v", test.parts, got)
		}
	}
}
