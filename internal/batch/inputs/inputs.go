// Package inputs finds the files of a batch, from arguments and from lists.
package inputs

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile"
)

// Entry is one input file.
type Entry struct {
	Path string
	// Name, if not empty, replaces the file's stem in the names of its outputs.
	Name string
	// Set holds assignments for this file alone.
	Set []string
	// Found says that a folder or a pattern led to the file, rather than its name.
	Found bool
	// List and Line say where a list names the file.
	List string
	Line int
}

// Expand returns the files that an argument stands for: itself, the data files
// directly in a folder, or the matches of a pattern.
func Expand(argument string) ([]Entry, error) {
	entries, err := expand(argument)
	if err != nil {
		return nil, &framework.InputError{Err: fmt.Errorf("%s: %w", argument, err)}
	}
	return entries, nil
}

// Folders returns the folders that an argument stands for, each of which is one input.
func Folders(argument string) (entries []Entry, err error) {
	paths := []string{argument}
	if datafile.IsPattern(argument) {
		paths, _ = filepath.Glob(filepath.Clean(argument)) // a pattern that is not valid matches nothing
	}
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			entries = append(entries, Entry{Path: filepath.Clean(path), Name: filepath.Base(filepath.Clean(path))})
		}
	}
	if entries == nil {
		return nil, &framework.InputError{Err: fmt.Errorf("%s: it names no folder; leave out --folders to take files", argument)}
	}
	return entries, nil
}

func expand(path string) ([]Entry, error) {
	info, err := os.Stat(path)
	switch {
	case err == nil && info.IsDir() && !datafile.IsStore(path):
		return inFolder(path)
	case err == nil:
		return []Entry{{Path: strings.TrimRightFunc(path, func(r rune) bool { return r == filepath.Separator || r == '/' })}}, nil
	case strings.ContainsAny(path, "*?["):
		return matching(path)
	case errors.Is(err, fs.ErrNotExist):
		return nil, errors.New("there is no such file or folder")
	}
	return nil, errors.Unwrap(err)
}

func inFolder(folder string) (entries []Entry, err error) {
	files, err := os.ReadDir(folder)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	for _, file := range files {
		name := file.Name()
		if (!file.IsDir() || datafile.IsStore(filepath.Join(folder, name))) && !hidden(name) && (datafile.HasKnownExtension(name) || datafile.HasVendorsExtension(name)) {
			entries = append(entries, Entry{Path: filepath.Join(folder, name), Found: true})
		}
	}
	// Beside files that recon reads itself, such as a camera's JPEGs, a vendor's are most often the same pictures.
	if isOwn := func(e Entry) bool { return datafile.HasKnownExtension(e.Path) }; slices.ContainsFunc(entries, isOwn) {
		entries = slices.DeleteFunc(entries, func(e Entry) bool { return !isOwn(e) })
	}
	if entries == nil {
		return nil, fmt.Errorf("the folder holds no data files; for other extensions or for subfolders, give a pattern such as %q", filepath.Join(folder, "*", "*.dat"))
	}
	return entries, nil
}

func matching(pattern string) (entries []Entry, err error) {
	paths, err := filepath.Glob(pattern)
	if err != nil {
		return nil, errors.New("there is no such file, and as a pattern it has an unclosed [")
	}
	for _, path := range paths {
		if info, err := os.Stat(path); (err != nil || !info.IsDir() || datafile.IsStore(path)) && (!hidden(path) || hidden(pattern)) {
			entries = append(entries, Entry{Path: path, Found: true})
		}
	}
	if entries == nil {
		return nil, errors.New("no file matches the pattern")
	}
	return entries, nil
}

func hidden(path string) bool { return strings.HasPrefix(filepath.Base(path), ".") }

// Stem returns the name of the entry's output, without an extension.
func (e Entry) Stem() string {
	if e.Name != "" {
		return e.Name
	}
	name := filepath.Base(e.Path)
	return cmp.Or(datafile.Stem(name), datafile.Unzipped(name))
}
