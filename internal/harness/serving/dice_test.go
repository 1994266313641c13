package serving

import (
	"flag"
	"math/rand/v2"
	"strings"
)

var (
	long = flag.Bool("long", false, "kill the server more often, and make more random calls")
	seed = flag.Uint64("seed", 1, "the seed of the random calls")
)

// size returns how many cases to run.
func size(quick, full int) int {
	if *long {
		return full
	}
	return quick
}

func newDice(stream int) *rand.Rand { return rand.New(rand.NewPCG(*seed, uint64(stream))) }

// word picks one of some words that are separated by spaces.
func word(dice *rand.Rand, words string) string {
	choices := strings.Fields(words)
	return choices[dice.IntN(len(choices))]
}
