package datafile

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io/fs"
	"math"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/recon/recon/internal/datafile/array"
)

// writtenBytes returns the file that Write makes of a ramp.
func writtenBytes(t *testing.T, name string, shape []int, opt WriteOptions) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	mustWrite(t, path, cycle(shape), shape, opt)
	return contentOf(t, path)
}

func npyWithHeader(header, data string) []byte {
	return append(binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header))), header+data...)
}

func TestFormatIsToldByContent(t *testing.T) {
	for _, format := range formats {
		if format.write == nil || format.name == "cfl" || format.name == "raw" { // which are bare numbers
			continue
		}
		content := writtenBytes(t, "a"+format.extensions[0], []int{4, 5}, WriteOptions{Raw: true})
		for _, name := range []string{"no-extension", "misnamed.CSV"} {
			if _, info := mustLoad[float32](t, tempFile(t, name, content), Options{}); info.Format != format.name {
				t.Errorf("%s called %s is read as %s", format.name, name, info.Format)
			}
		}
	}
}

func TestFaultyFilesNameTheCause(t *testing.T) {
	npy := string(writtenBytes(t, "a.npy", []int{2}, WriteOptions{}))
	npz := writtenBytes(t, "a.npz", []int{40}, WriteOptions{})
	npz[200] ^= 1
	for _, c := range []struct {
		name, content string
		opt           Options
		want          string
	}{
		{"a.npy", "", Options{}, "empty"},
		{"a.png", "<html>Not found</html>", Options{}, "not that of a .png"},
		{"a.dat", "\x01\x02\x03\x00\xff", Options{}, "set dtype and shape"},
		{"a.h5", "\x89HDF\r\n\x1a\n", Options{}, "HDF5"},
		{"a.tif", "version https://git-lfs.github.com/spec/v1\n", Options{}, "git lfs pull"},
		{"a.mat", strings.Repeat(" ", 124) + "\x00\x02IM", Options{}, "no HDF5 follows"},
		{"a.npz", string(npz), Options{}, "checksum"},
		{"a.npy", npy, Options{Key: "x"}, "no named variables"},
		{"a.npy", npy, Options{Delimiter: ";"}, "delimiter is for text files"},
		{"a.npy", npy, Options{Format: "dicom"}, `"npy", "npz"`},
		{"a.npy", npy, Options{Format: "tiff"}, "not a TIFF"},
		{"a.csv", "1,2", Options{Encoding: "klingon"}, "unknown encoding"},
		{"a.csv", "1,2", Options{Delimiter: "ab"}, "one character"},
		{"a.raw", "abcd", Options{}, "needs dtype and shape"},
		{"a.raw", "abcd", Options{DType: "uint16", Shape: []int{3}}, "take 6 bytes"},
		{"a.raw", "abcd", Options{DType: "uint8", Shape: []int{-1, 3}}, "not a multiple"},
		{"a.raw", "abcd", Options{DType: "uint8", Shape: []int{-1, -1}}, "at most one -1"},
		{"a.raw", "abcd", Options{DType: "uint8", Shape: []int{1}, Offset: 9}, "offset 9"},
	} {
		_, _, err := load[float32](tempFile(t, c.name, c.content), c.opt)
		wantError(t, err, c.name, c.want)
	}
	_, err := Open(t.TempDir(), Options{})
	wantError(t, err, "directory")
	if _, err := Open(filepath.Join(t.TempDir(), "absent.npy"), Options{}); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gives %v", err)
	}
}

func TestLargeClaimsAreRefusedWithoutAllocating(t *testing.T) {
	png := func(side uint32) []byte {
		content := writtenBytes(t, "a.png", []int{2, 2}, WriteOptions{})
		binary.BigEndian.PutUint64(content[16:], uint64(side)<<32|uint64(side))
		binary.BigEndian.PutUint32(content[29:], crc32.ChecksumIEEE(content[12:29]))
		return content
	}
	patched := func(name string, marker string, offset int, patch string) []byte {
		content := writtenBytes(t, name, []int{2, 2}, WriteOptions{})
		copy(content[strings.Index(string(content), marker)+offset:], patch)
		return content
	}
	for name, c := range map[string]struct {
		content []byte
		want    string
	}{
		"claim.npy":    {npyWithHeader("{'descr':'<f8','fortran_order':False,'shape':(40000,40000)}", "12345678"), "cut off"},
		"overflow.npy": {npyWithHeader("{'descr':'<f8','fortran_order':False,'shape':(4294967296,4294967296)}", ""), "limit"},
		"header.npy":   {[]byte("\x93NUMPY\x02\x00\xff\xff\xff\xff"), "limit"},
		"claim.npz":    {patched("a.npz", "PK\x01\x02", 24, "\xff\xff\xff\x7f"), "cut off"},
		"claim.png":    {png(16000), "cut off"},
		"bomb.png":     {png(100000), "limit"},
		"claim.jpg":    {patched("a.jpg", "\xff\xc0", 5, "\x3f\x00\x3f\x00"), "cut off"},
		"claim.tif":    {patched("a.tif", "\x00\x01\x04\x00", 8, "\xff\xff\xff\x0f"), "cut off"},
		"claim.mat":    {patched("a.mat", "IM", 34, "\xff\x7f\x00\x00\xff\x7f"), "cut off"},
		"claim.sgy":    {patched("a.sgy", "", 3220, "\xff\xff")[:3900], "cut off"},
	} {
		path, before := tempFile(t, name, c.content), allocated()
		_, err := Open(path, Options{})
		wantError(t, err, name, c.want)
		if used := allocated() - before; used > 2<<20 {
			t.Errorf("refusing %s took %d bytes", name, used)
		}
	}
}

func TestNPYHeadersOfOtherWriters(t *testing.T) {
	content := npyWithHeader(`{"shape": (2L, 2L), "fortran_order": True, "descr": "|u1"}`, "\x01\x02\x03\x04 more")
	data, info := mustLoad[float32](t, tempFile(t, "a.npy", content), Options{})
	wantValues(t, data, []float32{1, 3, 2, 4})
	wantWarning(t, info.Warnings, "5 bytes after")

	quadrupleOne := strings.Repeat("\x00", 14) + "\xff\x3f"
	_, _, err := load[float64](tempFile(t, "a.npy", npyWithHeader("{'descr':'<f16','fortran_order':False,'shape':()}", quadrupleOne)), Options{})
	wantError(t, err, "astype(float)")
}

func TestOverflowOfFloat32IsAnError(t *testing.T) {
	data := []float64{1, math.Inf(1), -1e39, 0}
	for _, name := range []string{"a.npy", "a.npz", "a.tif", "a.sgy", "a.mat", "a.mtx", "a.csv"} {
		path := filepath.Join(t.TempDir(), name)
		mustWrite(t, path, data, []int{2, 2}, WriteOptions{Bits: 64})
		if _, _, err := load[float32](path, Options{}); !errors.Is(err, ErrOverflow) {
			t.Errorf("%s as float32 gives %v", name, err)
		}
	}
	_, err := Write(filepath.Join(t.TempDir(), "a.tif"), data, []int{2, 2}, WriteOptions{})
	wantError(t, err, "bits = 64")
}

func TestDenseFileAsSparseMatrix(t *testing.T) {
	file, err := Open(tempFile(t, "a.csv", "0,1.5\n0,0\n2,3\n"), Options{})
	must(t, err)
	defer func() { _ = file.Close() }()
	got, err := ReadSparse(file)
	must(t, err)
	if want := (&Sparse{Rows: 3, Cols: 2, RowStart: []int{0, 1, 1, 3}, Col: []int32{1, 0, 1}, Value: []float64{1.5, 2, 3}}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestEveryOptionCanBeSet(t *testing.T) {
	opt := Options{Complex: true, SkipChecksums: true, Plugins: struct{ array.Plugins }{}} // which are for programs alone
	for _, doc := range OptionDocs {
		value := map[string]any{"string": "x", "bool": true, "int": 3, "ints": []int{1}}[doc.Kind]
		if doc.Choices != nil {
			wantError(t, opt.Set(doc.Name, value), doc.Name, doc.Choices[0])
			value = doc.Choices[0]
		}
		wantError(t, opt.Set(doc.Name, 1.5), doc.Name, "must be")
		must(t, opt.Set(doc.Name, value))
	}
	for field, value := range reflect.ValueOf(opt).Fields() {
		if value.IsZero() {
			t.Errorf("no option sets %s", field.Name)
		}
	}
	wantError(t, opt.Set("offset", -1), "negative")
	wantError(t, opt.Set("dtypes", "x"), "dtypes")
}
