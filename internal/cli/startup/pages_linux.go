package startup

import (
	"runtime"
	"syscall"
)

// useHugePages asks the kernel to back the start of the heap with huge pages, which saves
// page faults; docs/performance.md has the gain. Go gives no such advice itself, so this
// gives it for an untouched block, and frees that for the heap to use again.
func useHugePages(size int64) {
	_ = syscall.Madvise(make([]byte, size), syscall.MADV_HUGEPAGE) // Without it, the run is only slower.
	runtime.GC()
}
