package channel

import (
	"slices"
	"sync"
	"unsafe"
)

// loans records which of the arrays after Source and Result are lent.
type loans struct {
	mu     sync.Mutex
	lent   []bool
	closed bool
}

// Borrow lends an array that calls need not copy, or returns nil. It stays mapped until it is given back, even past Close.
func (c *Channel) Borrow(bytes int) (array []byte, giveBack func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	stride, free := len(c.Source)-len(c.Result), slices.Index(c.lent, false)
	if c.closed || free < 0 || bytes > stride {
		return nil, nil
	}
	c.lent[free] = true
	preferHugePages(c.memory, (2+free)*stride, bytes)
	return c.memory[(2+free)*stride:][:bytes:bytes], func() { c.settle(func() { c.lent[free] = false }) }
}

// settle changes the record, and unmaps the memory if that ends its use.
func (c *Channel) settle(change func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if change(); c.closed && !slices.Contains(c.lent, true) && c.memory != nil {
		c.unmap()
		c.memory = nil
	}
}

// Holds reports whether an array lies in the shared memory.
func (c *Channel) Holds(array []byte) bool { return c.offsetOf(array) < uint64(len(c.memory)) }

func (c *Channel) offsetOf(array []byte) uint64 {
	return uint64(uintptr(unsafe.Pointer(unsafe.SliceData(array))) - uintptr(unsafe.Pointer(unsafe.SliceData(c.memory))))
}
