package spell

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSuggest(t *testing.T) {
	fields := []string{"prefix", "path", "paths", "cluster_name", "timeout_s", "retry_policy"}
	for word, want := range map[string]Guess{
		"prefx":        {Word: "prefix", Sure: true},
		"perfix":       {Word: "prefix", Sure: true},
		"RetryPolicy":  {Word: "retry_policy", Sure: true},
		"retri_polici": {Word: "retry_policy"},
		"pathx":        {Word: "path"},
		"timeout_ms":   {Word: "timeout_s", OtherUnit: true},
		"cluster":      {Word: "cluster_name"},
		"weight":       {},
	} {
		if got := Suggest(word, fields); got != want {
			t.Errorf("Suggest(%q) = %+v, want %+v", word, got, want)
		}
	}
}

func TestDistance(t *testing.T) {
	for _, c := range []struct {
		a, b string
		want int
	}{
		{"route", "route", 0},
		{"route", "rotue", 1},
		{"route", "routes", 1},
		{"route", "raute", 1},
		{"", "abc", 3},
		{"kitten", "sitting", 3},
	} {
		if got := Distance(c.a, c.b); got != c.want {
			t.Errorf("Distance(%q, %q) = %d, want %d", c.a, c.b, got, c.want)
		}
	}
}

func TestHelp(t *testing.T) {
	for guess, want := range map[Guess]string{
		{}:                                   "remove it",
		{Word: "prefix"}:                     "did you mean prefix?",
		{Word: "timeout_s", OtherUnit: true}: "did you mean timeout_s? Check the unit of the value",
	} {
		if got := guess.Help("remove it"); got != want {
			t.Errorf("%+v: got %q, want %q", guess, got, want)
		}
	}
}

func TestADictionaryGuessesAsNearestDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	word := func() string {
		letters := make([]byte, random.IntN(16))
		for i := range letters {
			letters[i] = "aaaaabbB-"[random.IntN(9)]
		}
		return string(letters)
	}
	guessed := 0
	for range 100 {
		var candidates []string
		for range random.IntN(40) {
			candidates = append(candidates, word())
		}
		dictionary := NewDictionary(slices.Values(candidates))
		sorted := slices.Sorted(slices.Values(candidates))
		for range 50 {
			asked := word()
			got, want := dictionary.Nearest(asked), Nearest(asked, sorted)
			if got != want {
				t.Fatalf("%q among %q: got %+v, want %+v", asked, sorted, got, want)
			}
			guessed += min(len(got.Word), 1)
		}
	}
	if guessed < 1000 {
		t.Errorf("only %d words have a guess", guessed)
	}
}
