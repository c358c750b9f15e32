package datafile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/datafile/zarr"
	"github.com/recon/recon/internal/system/atomicfile"
)

// folder is an array.Folder on the disk.
type folder string

func (f folder) Path(name string) string {
	if name = filepath.FromSlash(name); filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(string(f), name)
}

func (f folder) Open(name string) (array.Source, func(), error) {
	path := f.Path(name)
	file, stat, err := openRegular(path)
	if errors.Is(err, syscall.ENOTDIR) {
		err = fs.ErrNotExist
	}
	if err != nil {
		return array.Source{}, nil, inFile(path, err)
	}
	src := array.Source{SectionReader: io.NewSectionReader(file, 0, stat.Size()), Reopen: reopener(path, stat), Folder: f, Name: name}
	return src, func() { _ = file.Close() }, nil // only read
}

func (f folder) OpenWithin(name string) (array.Source, func(), error) {
	root, rootErr := realPath(string(f))
	target, err := realPath(f.Path(name))
	if rootErr == nil && err == nil && !contains(root, target) {
		return array.Source{}, nil, array.ErrOutside
	}
	return f.Open(name)
}

func (f folder) Subfolders(name string) (names []string, err error) {
	entries, err := os.ReadDir(f.Path(name))
	for _, entry := range entries {
		if isFolder(filepath.Join(f.Path(name), entry.Name())) {
			names = append(names, entry.Name())
		}
	}
	return names, err
}

func (f folder) Parent() (array.Folder, string) {
	path, err := filepath.Abs(string(f))
	if err != nil || filepath.Dir(path) == path {
		return nil, ""
	}
	return folder(filepath.Dir(path)), filepath.Base(path)
}

func isFolder(path string) bool {
	stat, err := os.Stat(path)
	return err == nil && stat.IsDir()
}

// realPath follows the symbolic links in as much of a path as exists.
func realPath(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	resolved, err := filepath.EvalSymlinks(path)
	if errors.Is(err, fs.ErrNotExist) && filepath.Dir(path) != path {
		resolved, err = realPath(filepath.Dir(path))
		resolved = filepath.Join(resolved, filepath.Base(path))
	}
	return resolved, err
}

func contains(root, path string) bool {
	relative, err := filepath.Rel(root, path)
	return err == nil && filepath.IsLocal(relative)
}

// IsStore reports whether a path is a folder that holds arrays, and so counts as one data file.
func IsStore(path string) bool {
	return isFolder(path) && (extension(filepath.Clean(path)) == ".zarr" || slices.ContainsFunc(zarr.MetadataFiles, func(name string) bool {
		_, err := os.Stat(filepath.Join(path, name))
		return err == nil
	}))
}

// Overlaps reports whether writing to an output would change an input: the two are one file, or one lies in the other's folder tree.
func Overlaps(input, output string) bool {
	if IsPattern(input) { // the output would be read with the others
		pattern, _ := filepath.Abs(input)
		path, _ := filepath.Abs(output)
		matches, _ := filepath.Match(filepath.Base(pattern), filepath.Base(path))
		return matches && filepath.Dir(pattern) == filepath.Dir(path)
	}
	first, errFirst := os.Stat(input)
	second, errSecond := os.Stat(output)
	if errFirst == nil && errSecond == nil && os.SameFile(first, second) {
		return true
	}
	if errFirst != nil || !first.IsDir() && (errSecond != nil || !second.IsDir()) {
		return false
	}
	input, errFirst = realPath(input)
	output, errSecond = realPath(output)
	return errFirst == nil && errSecond == nil && (contains(input, output) || contains(output, input))
}

// Collide reports whether writing two outputs would make one file, through whatever links, or put one in the other's folder.
func Collide(a, b string) bool {
	a, errFirst := realPath(atomicfile.Target(a))
	b, errSecond := realPath(atomicfile.Target(b))
	return errFirst == nil && errSecond == nil && (contains(a, b) || contains(b, a))
}
