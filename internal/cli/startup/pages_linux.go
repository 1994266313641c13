package startup

import (
	"runtime"
	"syscall"
)

// useHugePages asks the kernel to back the start of the heap with huge pages.
// Otherwise page faults take a third of a run. Go gives no such advice itself,
// so this advises on an untouched block and frees it for the heap to use again.
func useHugePages(size int64) {
	const adviseHugePage = 14
	_ = syscall.Madvise(make([]byte, size), adviseHugePage) // Without it, the run is only slower.
	runtime.GC()
}
