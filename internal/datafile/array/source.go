package array

import (
	"io"
	"runtime"
	"sync"
	"sync/atomic"
)

// Source is the content of a file.
type Source struct {
	*io.SectionReader
	Reopen Reopener
}

// Reopener lends use a file that may have been closed since. It fails if the file has changed.
type Reopener func(use func(io.ReaderAt) error) error

// Bytes returns n bytes from offset, or an error about what if the file is too short.
func (s Source) Bytes(what string, offset, n int64) ([]byte, error) {
	if offset < 0 {
		return nil, ErrCutOff
	}
	if err := CheckRoom(what, n, s.Size()-offset); err != nil {
		return nil, err
	}
	data := make([]byte, n)
	return data, ReadAt(s, data, offset)
}

// From returns a reader of the file from offset to its end.
func (s Source) From(offset int64) *io.SectionReader {
	return io.NewSectionReader(s, offset, s.Size()-offset)
}

// ReadAt fills data from offset.
func ReadAt(r io.ReaderAt, data []byte, offset int64) error {
	if n, err := r.ReadAt(data, offset); n < len(data) {
		return Explain(err)
	}
	return nil
}

// Dataset is an array whose header has been read. One of its two readers is set.
type Dataset struct {
	Info       Info
	ReadDense  func(dst Values) error // dst is zeroed and has the size of Info.Shape
	ReadSparse func() (*Sparse, error)
}

// BlockBytes is the size of a buffer that is large enough for quick reads and stays in the cache.
const BlockBytes = 256 << 10

// Scratch is a buffer that grows on demand.
type Scratch struct{ data []byte }

// Get returns n bytes, which are valid until the next call.
func (s *Scratch) Get(n int) []byte {
	if cap(s.data) < n {
		s.data = make([]byte, n)
	}
	return s.data[:n]
}

// Parallel calls do for each job from 0 to jobs-1. Each worker has a State of
// its own and takes a run of neighbouring jobs, so that workers do not wait on
// each other's memory pages.
func Parallel[State any](jobs int, do func(state *State, job int) error) error {
	const mostWorkers = 8 // more do not read faster, and each holds buffers
	workers := min(jobs, runtime.GOMAXPROCS(0), mostWorkers)
	var (
		group   sync.WaitGroup
		failure atomic.Pointer[error]
	)
	for worker := range workers {
		group.Go(func() {
			state := new(State)
			for job := jobs * worker / workers; job < jobs*(worker+1)/workers && failure.Load() == nil; job++ {
				if err := do(state, job); err != nil {
					failure.CompareAndSwap(nil, &err)
				}
			}
		})
	}
	group.Wait()
	if err := failure.Load(); err != nil {
		return *err
	}
	return nil
}
