// Package gctune keeps the collector out of short runs. Importing it holds off
// the first collection until the heap is large, which saves a third of the time
// on a small file. It has no dependencies, so it starts before Envoy's types
// register themselves.
package gctune

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
)

const firstCollection = 96 << 20

func init() {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	percent := debug.SetGCPercent(-1)
	debug.SetMemoryLimit(firstCollection)
	// The cleanup runs after the first collection.
	runtime.AddCleanup(new([64]byte), func(percent int) {
		debug.SetGCPercent(percent)
		debug.SetMemoryLimit(math.MaxInt64)
	}, percent)
}
