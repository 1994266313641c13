// Package startup tunes the process for short runs. Only the command imports it.
package startup

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
)

// The first collection waits until the heap is some multiple of the input's size,
// within bounds. Most runs end before it.
const (
	heapPerByte               = 24
	smallestHeap, largestHeap = 80 << 20, 768 << 20
)

// tuned is unset when the user has settings of their own.
var tuned = os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == ""

var usualPercent int

// This package has no dependencies, so it starts before Envoy's types register themselves.
func init() {
	if tuned {
		usualPercent = debug.SetGCPercent(-1)
	}
}

// Start sets the point of the first collection, by the files that the arguments name.
func Start(args []string) {
	if !tuned {
		return
	}
	var input int64
	for _, arg := range args[:min(len(args), 16)] {
		if info, err := os.Stat(arg); err == nil {
			input += min(info.Size(), largestHeap)
		}
	}
	heap := min(max(input*heapPerByte, smallestHeap), largestHeap)
	// For a small file, huge pages cost more than they save.
	if input > 128<<10 {
		useHugePages(heap)
	}
	debug.SetMemoryLimit(heap)
	// The cleanup runs after the first collection.
	runtime.AddCleanup(new([64]byte), func(percent int) {
		debug.SetGCPercent(percent)
		debug.SetMemoryLimit(math.MaxInt64)
	}, usualPercent)
}
