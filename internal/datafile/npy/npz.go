package npy

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// member is one array of a .npz archive.
type member struct {
	file *zip.File
	header
}

// OpenArchive reads the headers of a .npz file.
func OpenArchive(src array.Source, opt array.Options) (*array.Dataset, error) {
	members, variables, err := listMembers(src)
	if err != nil {
		return nil, err
	}
	if parts := byName(members); opt.Key == "" && parts.isSparse() {
		return parts.openSparse()
	}
	chosen, err := array.Choose("npz", variables, opt.Key)
	if err != nil {
		return nil, err
	}
	m := members[chosen]
	pairs := m.splitComplex()
	info, e, err := m.describe(int64(m.file.UncompressedSize64))
	if pairs && err == nil {
		info.AsComplex(e.Type)
		err = array.CheckRoom("a complex array", int64(grid.Size(info.Shape))*int64(e.Size), int64(m.file.UncompressedSize64)-m.size)
	}
	if err != nil {
		return nil, fmt.Errorf("variable %q: %w", m.name(), err)
	}
	info.Key, info.Variables = m.name(), variables
	return &array.Dataset{Info: info, ReadDense: func(dst array.Values) error {
		return m.read(func(r io.Reader) error { return m.readValues(dst, r, e) })
	}}, nil
}

func listMembers(src array.Source) (members []member, variables []array.Variable, err error) {
	archive, err := zip.NewReader(src, src.Size())
	if err != nil {
		return nil, nil, fmt.Errorf("the archive has no valid table of contents: %w", array.ErrCutOff)
	}
	if len(archive.File) > array.MaxVariables {
		return nil, nil, fmt.Errorf("the archive has %d entries; the limit is %d", len(archive.File), array.MaxVariables)
	}
	for _, file := range archive.File {
		if strings.HasPrefix(file.Name, "xl/") || file.Name == "content.xml" {
			return nil, nil, errors.New("this is a spreadsheet; save the sheet as CSV")
		}
		if !strings.HasSuffix(file.Name, ".npy") || strings.HasPrefix(file.Name, "__MACOSX/") {
			continue
		}
		m, err := openMember(file, src.Size())
		if err != nil {
			return nil, nil, fmt.Errorf("entry %q: %w", file.Name, err)
		}
		members, variables = append(members, m), append(variables, m.variable())
	}
	if len(members) == 0 {
		return nil, nil, errors.New("this zip archive holds no .npy arrays; unpack it and name one of its files")
	}
	return members, variables, nil
}

func openMember(file *zip.File, archiveSize int64) (member, error) {
	if file.Method != zip.Store && file.Method != zip.Deflate {
		return member{}, errors.New("its compression is not deflate; save it with np.savez or np.savez_compressed")
	}
	room := int64(min(file.CompressedSize64, uint64(archiveSize)))
	if file.Method == zip.Deflate {
		room *= array.DeflateRatio
	}
	if err := array.CheckRoom("it", int64(file.UncompressedSize64), room); err != nil {
		return member{}, err
	}
	r, err := file.Open()
	if err != nil {
		return member{}, array.Damaged(err)
	}
	h, err := readHeader(r)
	return member{file, h}, errors.Join(err, r.Close())
}

func (m member) name() string { return strings.TrimSuffix(m.file.Name, ".npy") }

func (m member) variable() array.Variable {
	v := array.Variable{Name: m.name(), Shape: m.shape}
	_, v.DType, v.Unread = m.encoding()
	v.AsPairs = m.splitComplex()
	for _, size := range m.shape {
		if size == 0 {
			v.Unread, v.AsPairs = array.IsEmpty, false
		}
	}
	return v
}

// read lends use the member's data, then reads on to the end, where the checksum is tested.
func (m member) read(use func(io.Reader) error) error {
	r, err := m.file.Open()
	if err != nil {
		return err
	}
	defer func() { _ = r.Close() }() // a failure shows in the reads
	if _, err = io.CopyN(io.Discard, r, m.size); err == nil {
		err = use(r)
	}
	if err == nil {
		_, err = io.Copy(io.Discard, r)
	}
	if errors.Is(err, zip.ErrChecksum) {
		err = fmt.Errorf("its checksum is wrong: %w", array.ErrCutOff)
	}
	if err != nil {
		return fmt.Errorf("variable %q: %w", m.name(), array.Explain(err))
	}
	return nil
}

// WriteArchive writes a .npz file with one array.
func WriteArchive(w io.Writer, out *array.Output) error {
	archive := zip.NewWriter(w)
	entry, err := createMember(archive, Key(out.WriteOptions))
	if err != nil {
		return err
	}
	if err := Write(entry, out); err != nil {
		return err
	}
	return archive.Close()
}

// memberDate is fixed, so that equal results are equal files.
var memberDate = time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)

func createMember(archive *zip.Writer, name string) (io.Writer, error) {
	return archive.CreateHeader(&zip.FileHeader{Name: name + ".npy", Method: zip.Store, Modified: memberDate})
}
