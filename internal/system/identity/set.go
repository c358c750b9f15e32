package identity

import (
	"errors"
	"fmt"
	"slices"
)

// Seen is a file as it was when it was first opened.
type Seen struct {
	Path string
	File
}

// Set holds the files that some work reads, each once.
type Set []Seen

// ErrChanged is wrapped by the errors of Verify.
var ErrChanged = errors.New("has changed since recon opened it")

// Add notes the size and times of files that are new to the set. One that cannot be looked at is left out, as its reader will say why.
func (s *Set) Add(paths ...string) {
	known := map[string]bool{}
	for _, seen := range *s {
		known[seen.Path] = true
	}
	*s = slices.Clip(*s)
	for _, path := range paths {
		if known[path] {
			continue
		}
		if f, err := Look(path); err == nil {
			*s, known[path] = append(*s, Seen{path, f}), true
		}
	}
}

// Find returns what the set knows of a path.
func (s Set) Find(path string) (File, bool) {
	if at := slices.IndexFunc(s, func(seen Seen) bool { return seen.Path == path }); at >= 0 {
		return s[at].File, true
	}
	return File{}, false
}

// Files returns the identities without their paths, or nil for an empty set.
func (s Set) Files() (files []File) {
	for _, seen := range s {
		files = append(files, seen.File)
	}
	return files
}

// Size returns the bytes of all the files.
func (s Set) Size() (bytes int64) {
	for _, seen := range s {
		bytes += seen.Size
	}
	return bytes
}

// Hash hashes the files, which must not have changed.
func (s Set) Hash() error {
	for i, seen := range s {
		if seen.SHA256 != "" {
			continue
		}
		now, err := Identify(seen.Path)
		if err != nil {
			return err
		}
		if err := s[i : i+1].Verify(); err != nil {
			return err
		}
		s[i].File = now
	}
	return nil
}

// Verify names the first file that is no longer as it was seen. It reads only a hashed file whose times have moved.
func (s Set) Verify() error {
	for _, seen := range s {
		if now, err := Look(seen.Path); err != nil || !seen.looksLike(now) && !seen.IsAt(seen.Path) {
			return fmt.Errorf("%s %w", seen.Path, ErrChanged)
		}
	}
	return nil
}
