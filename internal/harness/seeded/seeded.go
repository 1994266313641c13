// Package seeded gives the tests that compare routec with Envoy their flags -long and -seed.
package seeded

import (
	"flag"
	"math/rand/v2"
)

var (
	long = flag.Bool("long", false, "run the random tests at full size")
	seed = flag.Uint64("seed", 1, "the seed of the random tests")
)

// Size returns how many cases to run.
func Size(quick, full int) int {
	if *long {
		return full
	}
	return quick
}

// Rand returns one of the seed's streams. They do not depend on each other.
func Rand(stream int) *rand.Rand { return rand.New(rand.NewPCG(*seed, uint64(stream))) }
