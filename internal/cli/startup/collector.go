// Package startup tunes the process for short runs. Only the command imports it.
package startup

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
)

// tuned is unset when the user has settings of their own.
var tuned = os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == ""

// The first collection waits until the heap is some multiple of the input's size,
// within bounds. Most runs end before it.
const (
	heapPerInputByte = 24
	smallestHeap     = 80 << 20
	largestHeap      = 768 << 20
	// For less input than this, huge pages cost more than they save.
	hugePagesFrom = 128 << 10
)

// usualPercent is the GOGC that applies again after the first collection.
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
	// A server is no short run.
	if len(args) > 0 && (args[0] == "serve" || args[0] == "lsp") {
		restorePacing(usualPercent)
		return
	}
	input := inputSize(args)
	heap := firstHeap(input)
	if input > hugePagesFrom {
		useHugePages(heap)
	}
	debug.SetMemoryLimit(heap)
	// Nothing refers to this object, so its cleanup runs after the first collection.
	runtime.AddCleanup(new([64]byte), restorePacing, usualPercent)
}

// inputSize adds up the sizes of the arguments that are files. A hook may name
// thousands, so only the first few count.
func inputSize(args []string) (total int64) {
	const maxArguments = 16
	for _, arg := range args[:min(len(args), maxArguments)] {
		if info, err := os.Stat(arg); err == nil {
			total += min(info.Size(), largestHeap)
		}
	}
	return total
}

func firstHeap(input int64) int64 { return min(max(input*heapPerInputByte, smallestHeap), largestHeap) }

func restorePacing(percent int) {
	debug.SetGCPercent(percent)
	debug.SetMemoryLimit(math.MaxInt64)
}
