package array

import (
	"errors"
	"fmt"
	"io"
	"path"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
)

// Source is the content of a file.
type Source struct {
	*io.SectionReader
	Reopen Reopener
	// Folder is the one that holds the file, or is the store, and Name the file's in it. It is nil for bare bytes.
	Folder Folder
	Name   string
}

// Folder opens files by slash-separated paths within it.
type Folder interface {
	// Open returns a function that closes the file, too. A missing file gives fs.ErrNotExist, and errors name the file.
	Open(name string) (Source, func(), error)
	// OpenWithin is Open for a name that a file gives. It fails with ErrOutside.
	OpenWithin(name string) (Source, func(), error)
	// Subfolders lists the folders in one.
	Subfolders(name string) ([]string, error)
	// Path returns a name as the user would write it.
	Path(name string) string
	// Parent returns the folder above, or nil, and this one's name in it.
	Parent() (Folder, string)
}

// ErrOutside reports a symbolic link that leads out of a Folder.
var ErrOutside = errors.New("it lies outside the folder")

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

// Beside opens the file that has this one's name with another extension, and adds it to the array's files.
func (s Source) Beside(extension string, info *Info) (Source, func(), error) {
	if s.Folder == nil {
		return Source{}, nil, fmt.Errorf("it needs a %s file beside it", extension)
	}
	name := strings.TrimSuffix(s.Name, path.Ext(s.Name)) + extension
	other, release, err := s.Folder.Open(name)
	if err != nil {
		return other, nil, fmt.Errorf("it needs %w", err)
	}
	info.Files = append(info.Files, s.Folder.Path(name))
	return other, release, nil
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

// Workers returns how many goroutines read at once.
func Workers() int {
	const most = 8 // more do not read faster, and each holds buffers
	return min(runtime.GOMAXPROCS(0), most)
}

// Parallel calls do for each job from 0 to jobs-1. Each worker has a State of
// its own and takes a run of neighbouring jobs, so that workers do not wait on
// each other's memory pages.
func Parallel[State any](jobs int, do func(state *State, job int) error) error {
	if jobs == 1 {
		return do(new(State), 0)
	}
	workers := min(jobs, Workers())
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
