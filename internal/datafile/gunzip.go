package datafile

import (
	"bytes"

	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"

	"github.com/recon/recon/internal/datafile/array"
)

// gunzip returns the content and the inner name of a .gz file, which is how
// Matrix Market files are handed out. It returns any other file as it is.
func gunzip(src array.Source, path string, opt Options) (array.Source, string, error) {
	if extension(path) != ".gz" || opt.Format == "raw" {
		return src, path, nil
	}
	// The first pass only measures, so that a file past the limit takes no memory.
	size, err := inflate(io.Discard, src)
	if err != nil {
		return src, path, err
	}
	if err := array.CheckMemory(size, "its unpacked content"); err != nil {
		return src, path, err
	}
	content := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	if _, err := inflate(content, src); err != nil {
		return src, path, err
	}
	inner := io.NewSectionReader(bytes.NewReader(content.Bytes()), 0, size)
	reopen := func(use func(io.ReaderAt) error) error { return use(inner) }
	return array.Source{SectionReader: inner, Reopen: reopen, Folder: src.Folder, Name: Unzipped(src.Name)}, Unzipped(path), nil
}

func inflate(dst io.Writer, src array.Source) (size int64, err error) {
	r, err := gzip.NewReader(src.From(0))
	if err == nil {
		size, err = io.Copy(dst, io.LimitReader(r, array.MaxTextBytes+1))
	}
	if err != nil {
		return 0, array.Damaged(err)
	}
	if size > array.MaxTextBytes {
		return 0, fmt.Errorf("the content is past the limit of %d bytes for a .gz file; unpack it first", array.MaxTextBytes)
	}
	return size, nil
}
