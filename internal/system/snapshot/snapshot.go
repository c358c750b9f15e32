// Package snapshot stores named numbers and arrays in a file, for checkpoints.
//
// Version 1 is the line "recon checkpoint 1", a line of JSON with the labels and
// the name and byte length of each entry, the entries in little-endian order, and
// the CRC-32 of everything before it.
package snapshot

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"

	"github.com/recon/recon/internal/system/atomicfile"
)

const (
	magic   = "recon checkpoint "
	version = 1
)

// Snapshot is being filled, or has been read. The same calls of Slice and the
// like do both: they add to one being filled, and are set from one that was read.
type Snapshot struct {
	Labels  map[string]string
	Entries []Entry

	values []any             // while filling
	stored map[string][]byte // once read
	err    error
}

// Entry describes a stored array.
type Entry struct {
	Name  string
	Bytes int
}

// Number is a type that can be stored.
type Number interface {
	float32 | float64 | int64 | bool | byte
}

// Slice keeps a slice. Reading fills it in place if it is not nil, and otherwise makes it.
func Slice[V Number](s *Snapshot, name string, values *[]V) {
	if s.stored == nil {
		s.Entries, s.values = append(s.Entries, Entry{name, max(0, binary.Size(*values))}), append(s.values, *values)
		return
	}
	data, ok := s.stored[name]
	if n := len(data) / binary.Size(*new(V)); *values == nil && n > 0 {
		*values = make([]V, n)
	}
	if !ok || len(data) != max(0, binary.Size(*values)) {
		s.err = fmt.Errorf("its %q is missing or has another size", name)
	} else if len(data) > 0 {
		_, _ = binary.Decode(data, binary.LittleEndian, *values) // the sizes match
	}
}

// Text keeps a string.
func Text(s *Snapshot, name string, text *string) {
	var bytes []byte
	if s.stored == nil {
		bytes = []byte(*text)
	}
	Slice(s, name, &bytes)
	*text = string(bytes)
}

// Value keeps one number.
func Value[V Number](s *Snapshot, name string, value *V) {
	one := []V{*value}
	Slice(s, name, &one)
	*value = one[0]
}

// Int keeps an int.
func Int(s *Snapshot, name string, value *int) {
	wide := int64(*value)
	Value(s, name, &wide)
	*value = int(wide)
}

// Has reports whether an entry can be kept: always while filling, and once read if
// the file has it. It guards entries that earlier releases did not write.
func (s *Snapshot) Has(name string) bool {
	_, stored := s.stored[name]
	return stored || s.stored == nil
}

// IsRead reports whether entries come from a file, and do not go to one.
func (s *Snapshot) IsRead() bool { return s.stored != nil }

// Err reports an entry that could not be set.
func (s *Snapshot) Err() error { return s.err }

// Write writes the file whole or not at all.
func (s *Snapshot) Write(path string) error {
	return atomicfile.Write(path, func(file io.Writer) error {
		sum, buffered := crc32.NewIEEE(), bufio.NewWriter(file)
		w := io.MultiWriter(buffered, sum)
		_, err := fmt.Fprintf(w, "%s%d\n", magic, version)
		err = errors.Join(err, json.NewEncoder(w).Encode(s))
		for _, values := range s.values {
			if err == nil {
				err = binary.Write(w, binary.LittleEndian, values)
			}
		}
		if err != nil {
			return err
		}
		return errors.Join(binary.Write(buffered, binary.LittleEndian, sum.Sum32()), buffered.Flush())
	})
}

// Read reads a file.
func Read(path string) (*Snapshot, error) {
	if err := checkVersion(path); err != nil {
		return nil, err
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	damaged, end := errors.New("it is cut off or damaged"), len(data)-4
	if crc32.ChecksumIEEE(data[:end]) != binary.LittleEndian.Uint32(data[end:]) {
		return nil, damaged
	}
	lines, s := bytes.SplitN(data[:end], []byte("\n"), 3), &Snapshot{stored: map[string][]byte{}}
	if len(lines) < 3 || json.Unmarshal(lines[1], s) != nil {
		return nil, damaged
	}
	rest := lines[2]
	for _, entry := range s.Entries {
		if entry.Bytes < 0 || entry.Bytes > len(rest) {
			return nil, damaged
		}
		s.stored[entry.Name], rest = rest[:entry.Bytes], rest[entry.Bytes:]
	}
	return s, nil
}

func checkVersion(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	var found int
	if _, err := fmt.Fscanf(io.LimitReader(file, 64), magic+"%d\n", &found); err != nil {
		return errors.New("it is not a checkpoint")
	}
	if found != version {
		return fmt.Errorf("it has version %d, and this recon reads version %d", found, version)
	}
	return nil
}
