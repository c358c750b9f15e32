package datafile

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestNeighbouringSixteenBitValuesStayDistinct(t *testing.T) {
	picture := image.NewGray16(image.Rect(0, 0, 2, 1))
	picture.SetGray16(0, 0, color.Gray16{Y: 256})
	picture.SetGray16(1, 0, color.Gray16{Y: 257})
	var content bytes.Buffer
	must(t, png.Encode(&content, picture))
	data, info := mustLoad[float32](t, tempFile(t, "in.png", content.Bytes()), Options{})
	wantValues(t, data, []float32{256.0 / 65535, 257.0 / 65535})

	path := filepath.Join(t.TempDir(), "out.png")
	mustWrite(t, path, data, info.Shape, WriteOptions{Like: &info})
	counts, _ := mustLoad[float32](t, path, Options{Raw: true})
	wantValues(t, counts, []float32{256, 257})
}

func TestClippingIsReported(t *testing.T) {
	for _, name := range []string{"a.png", "a.tif"} {
		path := filepath.Join(t.TempDir(), name)
		warnings := mustWrite(t, path, []float64{-0.5, 1.001, 0.2, 2, nan}, []int{1, 5}, WriteOptions{Bits: 8})
		wantWarning(t, warnings, "2 of 5 values were clipped: they span -0.5 to 2")
		wantWarning(t, warnings, "1 missing")
		counts, _ := mustLoad[float64](t, path, Options{Raw: true})
		wantValues(t, counts, []float64{0, 255, 51, 255, 0})
	}
}

func TestBoundsThatNoLevelMeetsAreReported(t *testing.T) {
	opt := WriteOptions{Bits: 8, Bounds: &[2]float64{0.5, 0.501}}
	wantWarning(t, mustWrite(t, filepath.Join(t.TempDir(), "a.png"), []float64{0.5}, []int{1, 1}, opt), "no 8-bit level")
	opt.Bounds = &[2]float64{0, math.Inf(1)}
	wantWarning(t, mustWrite(t, filepath.Join(t.TempDir(), "a.jpg"), []float64{0.5}, []int{1, 1}, opt), "")
}

func TestTextOfFloat32KeepsTheBounds(t *testing.T) {
	path, low := filepath.Join(t.TempDir(), "a.csv"), float32(0.1) // a little above 0.1
	mustWrite(t, path, []float32{low, 0.3}, []int{2}, WriteOptions{Bounds: &[2]float64{float64(low), 1}})
	got, _ := mustLoad[float64](t, path, Options{})
	wantValues(t, got, []float64{float64(low), 0.3})
}

func TestAlphaGoesBackUnchanged(t *testing.T) {
	for _, shape := range [][]int{{1, 2}, {1, 2, 3}} {
		for bits, alpha := range map[int][]uint16{8: {0, 0x8080}, 16: {0x00ff, 0x80ff}} {
			path, like := filepath.Join(t.TempDir(), "a.png"), &Info{Shape: shape, Bits: bits, Alpha: alpha}
			mustWrite(t, path, cycle(shape), shape, WriteOptions{Like: like, Raw: true})
			data, info := mustLoad[float32](t, path, Options{Raw: true})
			wantShape(t, info, shape...)
			wantValues(t, data, cycle(shape))
			wantWarning(t, info.Warnings, "not opaque")
			if !slices.Equal(info.Alpha, alpha) || info.Bits != bits {
				t.Errorf("shape %v: %d-bit alpha %v came back as %d-bit %v", shape, bits, alpha, info.Bits, info.Alpha)
			}
		}
	}
}

func TestColourJPEGIsClose(t *testing.T) {
	want, path := slices.Repeat([]float64{0.8, 0.4, 0.1}, 9*10), filepath.Join(t.TempDir(), "a.jpeg")
	mustWrite(t, path, want, []int{9, 10, 3}, WriteOptions{Color: true, Comment: "a note"})
	got, info := mustLoad[float64](t, path, Options{})
	wantShape(t, info, 9, 10, 3)
	for i := range got {
		if math.Abs(got[i]-want[i]) > 2.0/255 {
			t.Fatalf("value %d is %v, want %v", i, got[i], want[i])
		}
	}
}

func TestJPEGChromaHasNoBlocks(t *testing.T) {
	const cols = 32
	var ramp []float64
	for i := range 2 * cols {
		ramp = append(ramp, 128, 128, float64(8*(i%cols)))
	}
	path := filepath.Join(t.TempDir(), "a.jpg")
	mustWrite(t, path, ramp, []int{2, cols, 3}, WriteOptions{Color: true, Raw: true})
	got, _ := mustLoad[float64](t, path, Options{Raw: true})
	for col := 2; col < cols-1; col++ {
		if step := got[3*col+2] - got[3*col-1]; step < 4 || step > 12 {
			t.Errorf("blue rises by %g at column %d, want about 8", step, col)
		}
	}
}

func TestCheckWriteFindsFaultsAndLeavesNothing(t *testing.T) {
	folder := t.TempDir()
	for _, c := range []struct {
		name  string
		shape []int
		opt   WriteOptions
		want  string
	}{
		{"a.bmp", []int{2, 2}, WriteOptions{}, ".npy .npz"},
		{"a.png", []int{4, 4, 4}, WriteOptions{}, "(4, 4, 4)"},
		{"a.png", []int{4, 4}, WriteOptions{Bits: 32}, "bits = 32"},
		{"a.jpg", []int{1, 70000}, WriteOptions{}, "65535"},
		{"a.csv", []int{2, 2, 2}, WriteOptions{}, "one or two axes"},
		{"a.mtx", []int{2, 2, 2}, WriteOptions{}, "one or two axes"},
		{"a.sgy", []int{2, 2, 3}, WriteOptions{Color: true}, "without colour"},
		{"a.mat", []int{2}, WriteOptions{Key: "a.b"}, "MATLAB name"},
		{"a.mat", []int{30000, 30000}, WriteOptions{}, "2 GiB"},
		{"a.npy", []int{0}, WriteOptions{}, "no values"},
	} {
		wantError(t, CheckWrite(filepath.Join(folder, "new", c.name), c.shape, c.opt), c.name, c.want)
	}
	wantError(t, CheckWrite(folder, []int{2}, WriteOptions{}), "directory")
	must(t, CheckWrite(filepath.Join(folder, "new", "deeper", "a.TIF"), []int{2, 2}, WriteOptions{}))
	if left, _ := os.ReadDir(folder); len(left) > 0 {
		t.Errorf("%v was left behind", left)
	}
}

func convert(t *testing.T, input, name string) (output string, warnings []string) {
	t.Helper()
	file, err := Open(input, Options{})
	must(t, err)
	defer func() { _ = file.Close() }()
	output = filepath.Join(t.TempDir(), name)
	conversion, err := PlanConversion(file, output, WriteOptions{})
	must(t, err)
	write, err := conversion.Read()
	must(t, err)
	warnings, err = write()
	must(t, err)
	return output, warnings
}

func TestConversionLosesNothing(t *testing.T) {
	for _, bits := range []int{32, 64} {
		input := filepath.Join(t.TempDir(), "in.npy")
		mustWrite(t, input, []float64{0.1, 1.0 / 3, -1e-30, 16777217}, []int{2, 2}, WriteOptions{Bits: bits})
		want, _ := mustLoad[float64](t, input, Options{})
		for _, name := range []string{"a.npy", "a.npz", "a.tif", "a.sgy", "a.mat", "a.mtx", "a.csv"} {
			output, _ := convert(t, input, name)
			got, _ := mustLoad[float64](t, output, Options{})
			wantValues(t, got, want)
		}
	}
}

func TestConversionKeepsTheKindOfData(t *testing.T) {
	output, _ := convert(t, tempFile(t, "a.png", writtenBytes(t, "a.png", []int{3, 4}, WriteOptions{Raw: true})), "a.tif")
	counts, info := mustLoad[float32](t, output, Options{Raw: true})
	if wantValues(t, counts, cycle(info.Shape)); info.DType != "uint16" {
		t.Errorf("a 16-bit PNG became a %s TIFF", info.DType)
	}

	output, _ = convert(t, tempFile(t, "a.mtx", banner+"general\n100000 100000 1\n7 9 2.5\n"), "a.npz")
	file, err := Open(output, Options{})
	must(t, err)
	defer func() { _ = file.Close() }()
	if s, err := Summarize(file); err != nil || s.NonZeros != 1 || s.Sum != 2.5 || s.Min != 0 {
		t.Errorf("the sparse matrix became %+v, %v", s, err)
	}

	large := npyWithHeader("{'descr':'<i8','fortran_order':False,'shape':(1,)}", "\x01\x00\x00\x00\x00\x00\x20\x00")
	_, warnings := convert(t, tempFile(t, "a.npy", large), "a.mat")
	wantWarning(t, warnings, "2^53")
}
