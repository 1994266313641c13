// Package startup tunes the process for short runs. Only the command imports it.
package startup

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
)

// firstCollection is the size of the heap up to which the collector stays out of the way.
const firstCollection = 80 << 20

// tuned is unset when the user has settings of their own.
var tuned = os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == ""

var usualPercent int

// This package has no dependencies, so it starts before Envoy's types register themselves.
func init() {
	if tuned {
		usualPercent = debug.SetGCPercent(-1)
	}
}

// Start sets the point of the first collection. If one of the arguments names a
// large file, it also prepares for a large heap.
func Start(args []string) {
	const large = 128 << 10
	if !tuned {
		return
	}
	for _, arg := range args[:min(len(args), 16)] {
		if info, err := os.Stat(arg); err == nil && info.Size() > large {
			useHugePages(firstCollection)
			break
		}
	}
	debug.SetMemoryLimit(firstCollection)
	// The cleanup runs after the first collection.
	runtime.AddCleanup(new([64]byte), func(percent int) {
		debug.SetGCPercent(percent)
		debug.SetMemoryLimit(math.MaxInt64)
	}, usualPercent)
}
