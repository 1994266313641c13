// Package startup tunes the process for short runs. The command imports it for that effect alone.
package startup

import (
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
)

// The first collection waits until the heap is some multiple of the input's size,
// within bounds. Most runs end before it.
const (
	heapPerInputByte = 24
	smallestHeap     = 80 << 20
	largestHeap      = 768 << 20
	// For less input than this, huge pages cost more than they save.
	hugePagesFrom = 128 << 10
	// For more input than this, later collections come sooner, so that the largest fits into 4 GB.
	frugalFrom   = 64 << 20
	leastPercent = 25
)

// servers are the commands that are no short runs.
var servers = []string{"serve", "lsp"}

// This package has no dependencies, so it starts before Envoy's types register themselves.
func init() {
	hasOwnSettings := os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != ""
	if len(os.Args) < 2 || hasOwnSettings || slices.Contains(servers, os.Args[1]) {
		return
	}
	laterPercent := debug.SetGCPercent(-1)
	input := inputSize(os.Args[1:])
	if input > frugalFrom {
		laterPercent = max(int(int64(laterPercent)*frugalFrom/input), leastPercent)
	}
	if input > hugePagesFrom {
		useHugePages(firstHeap(input))
	}
	debug.SetMemoryLimit(firstHeap(input))
	// Nothing refers to this object, so its cleanup runs after the first collection.
	runtime.AddCleanup(new([64]byte), restorePacing, laterPercent)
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
