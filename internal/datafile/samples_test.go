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
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/recon/recon/internal/datafile/array"
)

// keptSamples was written by testdata/make_samples.py, so that these tests need no Python.
const keptSamples = "testdata/samples.zip"

// sample is an entry of the samples' manifest.
type sample struct {
	File, Key      string
	Raw, Color     bool
	Shape          []int
	Digest         string
	Error, Warning string
	Axes, Unit     string
	Spacing        []float64
	Interval       float64 `json:"dt"`

	content []byte
}

func readSamples(t failer, path string) (samples []sample) {
	archive, err := zip.OpenReader(path)
	must(t, err)
	defer func() { _ = archive.Close() }()
	manifest, err := fs.ReadFile(archive, "manifest.json")
	must(t, err)
	must(t, json.Unmarshal(manifest, &samples))
	for i, s := range samples {
		samples[i].content, err = fs.ReadFile(archive, s.File)
		must(t, err)
	}
	return samples
}

func runPython(t *testing.T, args ...string) {
	t.Helper()
	python := os.Getenv("RECON_TEST_PYTHON")
	if python == "" {
		t.Skip("RECON_TEST_PYTHON is not set")
	}
	if output, err := exec.Command(python, args...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %v\n%s", args, err, output)
	}
}

func TestSamplesFromOtherLibraries(t *testing.T) { checkSamples(t, keptSamples) }

func TestLargeSamplesFromOtherLibraries(t *testing.T) {
	archive := filepath.Join(t.TempDir(), "samples.zip")
	runPython(t, "testdata/make_samples.py", archive, "15")
	checkSamples(t, archive)
}

func checkSamples(t *testing.T, archive string) {
	for _, s := range readSamples(t, archive) {
		t.Run(s.File+" "+s.Key, s.check)
	}
}

func (s sample) check(t *testing.T) {
	path, opt := tempFile(t, s.File, s.content), Options{Key: s.Key, Raw: s.Raw}
	data, info, err := load[float64](path, opt)
	if s.Error != "" {
		wantError(t, err, s.Error, path)
		return
	}
	must(t, err)
	wantShape(t, info, s.Shape...)
	wantWarning(t, info.Warnings, s.Warning)
	if got := digest(data); got != s.Digest {
		t.Errorf("the values, from %v, have digest %s, want %s", data[:min(len(data), 6)], got, s.Digest)
	}
	interval, axes := array.SampleInterval(info.Axes), array.Letters(info.Axes)
	spacing, unit := array.Spacing(info.Axes)
	if info.Color != s.Color || interval != s.Interval || axes != cmp.Or(s.Axes, axes) {
		t.Errorf("colour %v, interval %g, axes %q; want %v, %g, %q", info.Color, interval, axes, s.Color, s.Interval, s.Axes)
	}
	if !slices.Equal(spacing, s.Spacing) || unit != s.Unit {
		t.Errorf("spacing is %v %s, want %v %s", spacing, unit, s.Spacing, s.Unit)
	}
	narrow, _ := mustLoad[float32](t, path, opt)
	for i, v := range narrow {
		if math.Abs(float64(v)-data[i]) > math.Abs(data[i])/(1<<23) {
			t.Fatalf("value %d is %v as float32 and %v as float64", i, v, data[i])
		}
	}
}

func digest(data []float64) string {
	var content []byte
	for _, v := range data {
		content = binary.LittleEndian.AppendUint64(content, math.Float64bits(v+0)) // adding 0 turns -0 into 0
	}
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:8])
}

// A binary file that lacks its end must give an error, or else the very same values.
func TestCutOffSamplesAreNeverMisread(t *testing.T) {
	for _, s := range readSamples(t, keptSamples) {
		if s.Error != "" || filepath.Ext(s.File) == ".mtx" {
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
