package mask

import (
	"fmt"
	"testing"
)

func TestApply(t *testing.T) {
	var set Set
	set.Add(func() []string { return []string{"abcdef12", "abcdef123456", `pa"ss\word`, "tiny"} })
	for text, want := range map[string]string{
		"key abcdef12.":         "key ***.",
		"abcdef123456abcdef12":  "******",
		"abcdef1234":            "***34",
		"ABCDEF12":              "***",
		`"abcdef1..."`:          `"***..."`,
		`"pa\"ss\\word"`:        `"***"`,
		"abcdef1 is tiny, no 2": "abcdef1 is tiny, no 2",
	} {
		if got := set.Apply(text); got != want {
			t.Errorf("%s became %s, want %s", text, got, want)
		}
	}
}

// The time for a line should be much the same for each number of keys.
func BenchmarkApply(b *testing.B) {
	for _, count := range []int{10, 10_000} {
		var set Set
		for i := range count {
			set.Add(func() []string { return []string{fmt.Sprintf("made-up-key-%020d", i)} })
		}
		b.Run(fmt.Sprint(count, " keys"), func(b *testing.B) {
			for b.Loop() {
				set.Apply(`routes.yaml:8:13: the header x-api-key is "made-up-key-00000000000000000007"`)
			}
		})
	}
}

func TestAReplyDoesNotConfirmAGuess(t *testing.T) {
	var set Set
	set.Add(func() []string { return []string{"abcdef123456"} })
	for _, c := range []struct{ question, reply, want string }{
		{"/abcdef1...", "path /abcdef1...", "path /abcdef1..."},
		{"/ABCDEF123456", "path /abcdef123456", "path /abcdef123456"},
		{"/abcdef1...", "key abcdef123456", "key ***"},
	} {
		if got := set.ApplyToReply(c.reply, c.question); got != c.want {
			t.Errorf("%q for %q: got %q, want %q", c.reply, c.question, got, c.want)
		}
	}
}
