// Package journal records the jobs of a batch that have ended, in the format that
// docs/batch.md describes. Each process appends to a file of its own and reads them
// all, so nothing depends on locks, shared appends or clocks.
package journal

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/system/identity"
)

const (
	version   = 1
	extension = ".jsonl"
)

type header struct {
	Version int `json:"recon_journal"`
}

// Record is the end of one job.
type Record struct {
	// Output is the result's name in the batch's folder.
	Output string `json:"output"`
	// Key is the hash of everything that decides the result.
	Key   string        `json:"key"`
	Time  time.Time     `json:"time"`
	Input identity.File `json:"input"`
	// Linked are the further files that reading the input led to, and PipelineLinked those of the files that the pipeline names.
	Linked         []identity.File `json:"linked,omitempty"`
	PipelineLinked []identity.File `json:"pipeline_linked,omitempty"`
	// Files are the result, and then the further outputs in the order of their names.
	Files []identity.File `json:"files,omitempty"`
	// Replaced holds the new paths of the files that were in their way.
	Replaced []string `json:"replaced,omitempty"`
	Error    string   `json:"error,omitempty"`

	Status     string   `json:"status,omitempty"`
	Solver     string   `json:"solver,omitempty"`
	Iterations int      `json:"iterations,omitempty"`
	Tiles      int      `json:"tiles,omitempty"`
	Objective  *float64 `json:"objective,omitempty"` // nil if it is not finite
	Seconds    float64  `json:"seconds,omitempty"`
	Lambdas    []Lambda `json:"lambdas,omitempty"`
	Warnings   []string `json:"warnings,omitempty"`
}

// Lambda is a weight that was chosen automatically.
type Lambda struct {
	Regularizer int     `json:"regularizer"`
	Value       float64 `json:"value"`
}

// Writer appends to one file, which it creates for its first record. It is safe for concurrent use.
type Writer struct {
	path string
	once sync.Once
	file *os.File
	err  error
}

// NewWriter returns a writer for a name that no other process uses.
func NewWriter(folder, name string) *Writer {
	return &Writer{path: filepath.Join(folder, name+extension)}
}

// Append adds a record with a single write.
func (w *Writer) Append(r *Record) error {
	w.once.Do(func() {
		if w.err = os.MkdirAll(filepath.Dir(w.path), 0o777); w.err == nil {
			w.file, w.err = os.OpenFile(w.path, os.O_WRONLY|os.O_CREATE|os.O_EXCL|os.O_APPEND, 0o666)
		}
		if w.err == nil {
			w.err = json.NewEncoder(w.file).Encode(header{version})
		}
	})
	if w.err != nil {
		return w.err
	}
	return json.NewEncoder(w.file).Encode(r)
}

// Close closes the file, if there is one.
func (w *Writer) Close() error {
	if w.file == nil {
		return nil
	}
	return w.file.Close()
}

// Journal holds the records of all processes.
type Journal map[string][]*Record

// Of returns the records for an output, in no particular order.
func (j Journal) Of(output string) []*Record {
	return j[string([]rune(output))] // as JSON mends a name that is not UTF-8
}

// Read merges the files of a folder, which need not exist. It passes over lines
// that are cut off or damaged, as their jobs can be done again.
func Read(folder string) (Journal, error) {
	files, err := os.ReadDir(folder)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	j := Journal{}
	for _, file := range files {
		if filepath.Ext(file.Name()) != extension {
			continue
		}
		if err := j.readFile(filepath.Join(folder, file.Name())); err != nil {
			return nil, err
		}
	}
	return j, nil
}

func (j Journal) readFile(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	r := bufio.NewReaderSize(file, 64<<10)
	line, err := r.ReadBytes('\n')
	var h header
	if json.Unmarshal(line, &h) == nil && h.Version > version {
		return &framework.InputError{File: path, Line: 1, Err: fmt.Errorf("the journal has version %d, but this recon reads version %d; use a newer recon, or another output folder", h.Version, version)}
	}
	const linesAtOnce = 1024
	var lines [][]byte
	for err == nil {
		if line, err = r.ReadBytes('\n'); bytes.HasPrefix(line, []byte("{")) {
			lines = append(lines, line)
		}
		if len(lines) == linesAtOnce || err != nil {
			j.add(lines)
			lines = lines[:0]
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (j Journal) add(lines [][]byte) {
	records := make([]*Record, len(lines))
	_ = array.Parallel(len(lines), func(_ *struct{}, i int) error {
		if r := new(Record); json.Unmarshal(lines[i], r) == nil {
			records[i] = r
		}
		return nil
	})
	for _, r := range records {
		if r != nil {
			j[r.Output] = append(j[r.Output], r)
		}
	}
}
