// Package parallel spreads independent work over the machine's cores.
package parallel

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// For calls work with each of 0 to n-1 and returns when all calls have. Callers
// store results by index, which keeps output in a stable order. A panic in work
// goes on in the caller, where it can be recovered.
func For(n int, work func(i int)) {
	var next atomic.Int64
	var failure atomic.Pointer[string]
	drain := func() {
		defer func() {
			if cause := recover(); cause != nil {
				report := fmt.Sprintf("%v\n%s", cause, debug.Stack())
				failure.CompareAndSwap(nil, &report)
			}
		}()
		for {
			i := int(next.Add(1) - 1)
			if i >= n {
				return
			}
			work(i)
		}
	}
	// The caller's goroutine works too.
	var helpers sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) - 1 {
		helpers.Go(drain)
	}
	drain()
	helpers.Wait()
	if failure.Load() != nil {
		panic(*failure.Load())
	}
}

// Ranges is For for steps that are too small to hand out one by one. It calls work with ranges of a size.
func Ranges(n, size int, work func(from, to int)) {
	For((n+size-1)/size, func(i int) { work(i*size, min((i+1)*size, n)) })
}
