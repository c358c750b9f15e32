package datafile

import (
	"archive/zip"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// The scripts beside these archives wrote them, so that the tests need no Python.
const keptSamples, keptContainers = "testdata/samples.zip", "testdata/containers.zip"

// sample is an entry of the samples' manifest.
type sample struct {
	File, Key      string
	Raw, Color     bool
	Shape          []int
	Digest         string
	SameAs         string `json:"same_as"` // a file whose values stand for the digest
	Error, Warning string
	Axes, Unit     string
	Spacing        []float64
	Interval       float64 `json:"dt"`

	content []byte // nil for a store
}

func readSamples(t failer, path string) (samples []sample) {
	archive, err := zip.OpenReader(path)
	must(t, err)
	defer func() { _ = archive.Close() }()
	manifest, err := fs.ReadFile(archive, "manifest.json")
	must(t, err)
	must(t, json.Unmarshal(manifest, &samples))
	for i, s := range samples {
		if filepath.Ext(s.File) != ".zarr" {
			samples[i].content, err = fs.ReadFile(archive, s.File)
			must(t, err)
		}
	}
	return samples
}

func runPython(t *testing.T, args ...string) {
	t.Helper()
	python := os.Getenv("RECON_TEST_PYTHON")
	if python == "" {
		t.Skip("RECON_TEST_PYTHON is not set")
	}
	if output, err := exec.Command(python, append([]string{"-B"}, args...)...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %v\n%s", args, err, output)
	}
}

func TestSamplesFromOtherLibraries(t *testing.T) { checkSamples(t, keptSamples) }

func TestLargeSamplesFromOtherLibraries(t *testing.T) {
	archive := filepath.Join(t.TempDir(), "samples.zip")
	runPython(t, "testdata/make_samples.py", archive, "15")
	checkSamples(t, archive)
}

func TestContainersFromOtherLibraries(t *testing.T) { checkSamples(t, keptContainers) }

func TestManyContainersFromOtherLibraries(t *testing.T) {
	archive := filepath.Join(t.TempDir(), "containers.zip")
	runPython(t, "testdata/make_containers.py", archive, "36", cmp.Or(os.Getenv("RECON_TEST_SEED"), "1"))
	checkSamples(t, archive)
}

// unpack returns a folder with an archive's files.
func unpack(t testing.TB, path string) string {
	archive, err := zip.OpenReader(path)
	must(t, err)
	defer func() { _ = archive.Close() }()
	folder := t.TempDir()
	must(t, os.CopyFS(folder, archive))
	return folder
}

func checkSamples(t *testing.T, archive string) {
	folder := unpack(t, archive)
	for _, s := range readSamples(t, archive) {
		t.Run(s.File+" "+s.Key, func(t *testing.T) { s.check(t, folder) })
	}
}

func (s sample) check(t *testing.T, folder string) {
	path, opt := filepath.Join(folder, s.File), Options{Key: s.Key, Raw: s.Raw}
	data, info, err := load[float64](path, opt)
	if s.Error != "" {
		wantError(t, err, s.Error, path)
		return
	}
	must(t, err)
	wantShape(t, info, s.Shape...)
	wantWarning(t, info.Warnings, s.Warning)
	if s.SameAs != "" {
		other, _ := mustLoad[float64](t, filepath.Join(folder, s.SameAs), opt)
		s.Digest = digest(other)
	}
	if got := digest(data); got != s.Digest {
		t.Errorf("the values, from %v, have digest %s, want %s", data[:min(len(data), 6)], got, s.Digest)
	}
	interval, axes := array.SampleInterval(info.Axes), array.Letters(info.Axes)
	spacing, unit := array.Spacing(info.Axes)
	if info.Color != s.Color || interval != s.Interval || axes != cmp.Or(s.Axes, axes) {
		t.Errorf("colour %v, interval %g, axes %q; want %v, %g, %q", info.Color, interval, axes, s.Color, s.Interval, s.Axes)
	}
	if s.Spacing != nil && !slices.Equal(spacing, s.Spacing) || unit != s.Unit {
		t.Errorf("spacing is %v %s, want %v %s", spacing, unit, s.Spacing, s.Unit)
	}
	narrow, _ := mustLoad[float32](t, path, opt)
	for i, v := range narrow {
		if math.Abs(float64(v)-data[i]) > math.Abs(data[i])/(1<<23) {
			t.Fatalf("value %d is %v as float32 and %v as float64", i, v, data[i])
		}
	}
	checkSlabs(t, path, opt, data)
}

// checkSlabs compares random boxes with the whole array, value by value.
func checkSlabs(t *testing.T, path string, opt Options, whole []float64) {
	file, err := Open(path, opt)
	must(t, err)
	defer func() { _ = file.Close() }()
	shape, rng := file.Info.Shape, rand.New(rand.NewPCG(1, uint64(len(whole))))
	for range 3 {
		var box Box
		for _, n := range shape {
			start := rng.IntN(n)
			box.Start, box.Shape = append(box.Start, start), append(box.Shape, 1+rng.IntN(n-start))
		}
		want := make([]float64, grid.Size(box.Shape))
		for i := range want {
			at := 0
			for axis, index := range grid.Unravel(i, box.Shape) {
				at = at*shape[axis] + box.Start[axis] + index
			}
			want[i] = whole[at]
		}
		got, err := ReadSlab[float64](file, box)
		must(t, err)
		wantValues(t, got, want)
	}
}

func digest(data []float64) string {
	var content []byte
	for _, v := range data {
		if math.IsNaN(v) {
			v = math.Float64frombits(0x7ff8 << 48) // NumPy's
		}
		content = binary.LittleEndian.AppendUint64(content, math.Float64bits(v+0)) // adding 0 turns -0 into 0
	}
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:8])
}

// A binary file that lacks its end must give an error, or else the very same values.
func TestCutOffSamplesAreNeverMisread(t *testing.T) {
	for _, s := range append(readSamples(t, keptSamples), readSamples(t, keptContainers)...) {
		if s.Error != "" || s.SameAs != "" || s.content == nil || filepath.Ext(s.File) == ".mtx" {
			continue
		}
		for _, size := range []int{9, 130, len(s.content) / 3, len(s.content) / 2, len(s.content) - 11, len(s.content) - 1} {
			if size >= len(s.content) {
				continue
			}
			set, err := openBytes(s.content[:size], s.File, Options{Key: s.Key, Raw: s.Raw})
			var data []float64
			if err == nil {
				data, err = readDense[float64](set)
			}
			if err == nil && digest(data) != s.Digest {
				t.Errorf("%s, cut to %d of %d bytes, gave other values of shape %v", s.File, size, len(s.content), set.Info.Shape)
			}
		}
	}
}
