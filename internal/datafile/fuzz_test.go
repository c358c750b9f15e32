package datafile

import (
	"bytes"
	"io"
	"io/fs"
	"path"
	"path/filepath"
	"runtime/metrics"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

func openBytes(content []byte, name string, opt Options) (*array.Dataset, error) {
	r := io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content)))
	return openSource(array.Source{SectionReader: r, Reopen: func(use func(io.ReaderAt) error) error { return use(r) }}, name, opt)
}

func allocated() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// mostValuesPerByte is one-bit samples at LZW's best ratio.
const mostValuesPerByte = 8 * 2731

// checkAnyContent requires an error or a consistent array, in memory that the content's size accounts for.
func checkAnyContent(t *testing.T, content []byte, opt Options) {
	checkOpened(t, len(content), opt.Format, func() (*array.Dataset, error) { return openBytes(content, "fuzz", opt) })
}

// checkOpened lets a container of any size be nearly empty, as its fill value stands for the chunks that it lacks.
func checkOpened(t *testing.T, size int, format string, open func() (*array.Dataset, error)) {
	const mostValues = 1 << 18
	before := allocated()
	defer func() {
		if used, allowed := allocated()-before, 64<<20+uint64(size)*mostValuesPerByte; used > allowed {
			t.Fatalf("%d bytes of content took %d bytes of memory", size, used)
		}
	}()
	set, err := open()
	if err != nil {
		return
	}
	info := set.Info
	n := grid.Size(info.Shape)
	mayBeEmpty := info.Sparse || slices.Contains([]string{"hdf5", "mat", "zarr"}, info.Format) && set.ReadSlab != nil
	if n < 1 || !mayBeEmpty && n > size*mostValuesPerByte {
		t.Fatalf("%d bytes of content gave shape %v", size, info.Shape)
	}
	if info.Sparse && slices.Max(info.Shape) <= mostValues {
		if matrix, err := set.ReadSparse(); err == nil {
			checkSparse(t, matrix, info)
		}
	}
	if n <= mostValues {
		if data, err := readDense[float32](set); err == nil {
			checkWritesBack(t, data, info, format)
		}
	}
}

func checkSparse(t failer, s *Sparse, info Info) {
	wantShape(t, info, s.Rows, s.Cols)
	if len(s.RowStart) != s.Rows+1 || s.RowStart[0] != 0 || s.RowStart[s.Rows] != len(s.Col) || len(s.Col) != len(s.Value) || len(s.Col) > info.NonZeros {
		t.Fatalf("inconsistent matrix %+v with at most %d entries", s, info.NonZeros)
	}
	for row := range s.Rows {
		last := int32(-1)
		for _, col := range s.Col[s.RowStart[row]:s.RowStart[row+1]] {
			if col <= last || int(col) >= s.Cols {
				t.Fatalf("row %d has column %d after %d, of %d", row, col, last, s.Cols)
			}
			last = col
		}
	}
}

// checkWritesBack requires that the metadata of any file that can be read can be carried into a result.
func checkWritesBack(t *testing.T, data []float32, info Info, name string) {
	format, opt := formatByName(name), WriteOptions{Like: &info, Color: info.Color}
	if format.write != nil && len(data) < 1<<12 && format.check(info.Shape, opt) == nil {
		must(t, format.write(io.Discard, &array.Output{WriteOptions: opt, Values: array.Wrap(data), Shape: info.Shape, Extension: format.extensions[0]}))
	}
}

// fuzzFormat starts from the kept samples of a format.
func fuzzFormat(f *testing.F, name string) {
	for _, s := range append(readSamples(f, keptSamples), readSamples(f, keptContainers)...) {
		if formatByExtension(s.File).name == name && extension(s.File) != ".gz" && len(s.content) < 1<<16 {
			f.Add(withoutZipChecksums(s.content), s.Key)
		}
	}
	f.Fuzz(func(t *testing.T, content []byte, key string) {
		checkAnyContent(t, content, Options{Format: name, Key: key, SkipChecksums: true})
	})
}

// withoutZipChecksums lets changed entries of an archive get past their checksums, which 0 turns off.
func withoutZipChecksums(content []byte) []byte {
	for _, entry := range bytes.Split(content, []byte("PK\x01\x02"))[1:] {
		clear(entry[12:16])
	}
	return content
}

func FuzzTIFF(f *testing.F)         { fuzzFormat(f, "tiff") }
func FuzzSEGY(f *testing.F)         { fuzzFormat(f, "segy") }
func FuzzMAT(f *testing.F)          { fuzzFormat(f, "mat") }
func FuzzNPY(f *testing.F)          { fuzzFormat(f, "npy") }
func FuzzNPZ(f *testing.F)          { fuzzFormat(f, "npz") }
func FuzzMatrixMarket(f *testing.F) { fuzzFormat(f, "mtx") }
func FuzzHDF5(f *testing.F)         { fuzzFormat(f, "hdf5") }
func FuzzFITS(f *testing.F)         { fuzzFormat(f, "fits") }
func FuzzNIfTI(f *testing.F)        { fuzzFormat(f, "nifti") }
func FuzzMRC(f *testing.F)          { fuzzFormat(f, "mrc") }
func FuzzJPEG(f *testing.F)         { fuzzFormat(f, "jpeg") }

// memoryStore is a Zarr group with one array, called 0, all of whose chunks are the same.
type memoryStore struct {
	group, metadata, chunk []byte
	version3               bool
}

func (m memoryStore) Open(name string) (array.Source, func(), error) {
	content := m.chunk
	switch base := path.Base(name); {
	case name == "zarr.json" && m.version3, name == ".zattrs", name == ".zgroup":
		content = m.group
	case name == "0/zarr.json" && m.version3, name == "0/.zarray":
		content = m.metadata
	case base == "zarr.json" || strings.HasPrefix(base, ".z"):
		return array.Source{}, nil, fs.ErrNotExist
	}
	return array.Source{SectionReader: io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))), Folder: m, Name: name}, func() {}, nil
}

func (m memoryStore) OpenWithin(name string) (array.Source, func(), error) { return m.Open(name) }
func (memoryStore) Path(name string) string                                { return name }
func (memoryStore) Parent() (array.Folder, string)                         { return nil, "" }
func (memoryStore) Subfolders(name string) ([]string, error) {
	return map[string][]string{".": {"0"}}[name], nil
}

// FuzzZarr also reaches Blosc and the shards' index.
func FuzzZarr(f *testing.F) {
	stores, _ := filepath.Glob(filepath.Join(unpack(f, keptContainers), "*.zarr"))
	for _, store := range stores {
		m := memoryStore{group: []byte("{}")}
		must(f, filepath.WalkDir(store, func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			switch content := contentOf(f, name); {
			case bytes.Contains(content, []byte("multiscales")):
				m.group = content
			case entry.Name() == ".zarray" || entry.Name() == "zarr.json":
				m.metadata, m.version3 = content, entry.Name() == "zarr.json"
			case !strings.HasPrefix(entry.Name(), ".z"):
				m.chunk = content
			}
			return nil
		}))
		f.Add(m.group, m.metadata, m.chunk, m.version3)
	}
	f.Fuzz(func(t *testing.T, group, metadata, chunk []byte, version3 bool) {
		src := array.Source{SectionReader: io.NewSectionReader(nil, 0, 0), Folder: memoryStore{group, metadata, chunk, version3}, Name: "."}
		checkOpened(t, len(metadata)+len(chunk), "zarr", func() (*array.Dataset, error) {
			return openAs(formatByName("zarr"), src, Options{SkipChecksums: true})
		})
	})
}

// FuzzDetect also reaches the parts of PNG and JPEG that are parsed here: chunks, EXIF and palettes.
func FuzzDetect(f *testing.F) {
	seen := map[string]bool{}
	for _, s := range readSamples(f, keptSamples) {
		if name := formatByExtension(s.File).name; !seen[name] || name == "png" || name == "jpeg" {
			seen[name] = true
			f.Add(s.content)
		}
	}
	f.Fuzz(func(t *testing.T, content []byte) { checkAnyContent(t, content, Options{}) })
}
