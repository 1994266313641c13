package router

import (
	"runtime"
	"sync"
	"weak"

	"github.com/routec/routec/ir"
)

// The public packages take an *ir.Table, and cannot name a Table. So that one of them
// can call another without the table being prepared twice, Shared hands out a copy of
// the IR that New recognises.

// shared maps weak pointers to those copies to their *Table. An entry goes when its copy does.
var shared sync.Map

// Shared returns a copy of the IR for which New returns t.
func (t *Table) Shared() *ir.Table {
	handle := new(*t.Table)
	key := weak.Make(handle)
	shared.Store(key, t)
	runtime.AddCleanup(handle, func(key weak.Pointer[ir.Table]) { shared.Delete(key) }, key)
	return handle
}

// findShared returns the Table whose Shared returned handle, or nil.
func findShared(handle *ir.Table) *Table {
	value, _ := shared.Load(weak.Make(handle))
	// Without this, the entry could go between making the key and looking it up.
	runtime.KeepAlive(handle)
	t, _ := value.(*Table)
	return t
}
