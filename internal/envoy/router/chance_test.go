package router

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSharesEqualACountOfEveryValue(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	window := func(modulus uint64) Window {
		from := random.Uint64N(modulus)
		return Window{modulus, from, from + 1 + random.Uint64N(modulus-from)}
	}
	for range 200 {
		weights := window(1 + random.Uint64N(30))
		fractions := []Window{window(100), window(10_000), window(100)}[:random.IntN(4)]
		all := append(slices.Clip(fractions), weights)
		period := periodOf(all)
		inside := 0
		for value := range period {
			misses := func(w Window) bool { return value%w.Modulus < w.From || value%w.Modulus >= w.To }
			if !slices.ContainsFunc(all, misses) {
				inside++
			}
		}
		want := float64(inside) / float64(period)
		if got := Share(weights, fractions); math.Abs(got-want) > 1e-12 {
			t.Errorf("%v in %v: got %v, want %v", weights, fractions, got, want)
		}
	}
}
