package datafile

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// expectation is an entry of expected.json.
type expectation struct {
	Shape         []int
	DType         string
	Min, Max, Sum float64
	WeightedSum   float64 `json:"wsum"`
	NonFinite     int
	Microseconds  float64 `json:"dt_us"`
	Variables     map[string]expectation
}

func realData(t *testing.T) string {
	t.Helper()
	folder := os.Getenv("RECON_TEST_DATA")
	if folder == "" {
		t.Skip("RECON_TEST_DATA is not set")
	}
	return folder
}

func TestRealFilesGiveExpectedSums(t *testing.T) {
	folder := realData(t)
	var entries map[string]json.RawMessage
	must(t, json.Unmarshal(contentOf(t, filepath.Join(folder, "expected.json")), &entries))
	for name, entry := range entries {
		if strings.HasPrefix(name, "_") {
			continue
		}
		t.Run(name, func(t *testing.T) {
			var want expectation
			must(t, json.Unmarshal(entry, &want))
			path := filepath.Join(folder, name)
			if want.Variables == nil {
				want.check(t, path, "")
			}
			for key, variable := range want.Variables {
				t.Run(key, func(t *testing.T) { variable.check(t, path, key) })
			}
		})
	}
}

// refusal returns a part of the error that the entry must give, or "".
func (want expectation) refusal() string {
	switch {
	case strings.HasPrefix(want.DType, "complex"):
		return "is complex"
	case want.DType == "char":
		return "holds text"
	case want.Shape[0] == 0:
		return "is empty"
	}
	return ""
}

func (want expectation) check(t *testing.T, path, key string) {
	data, info, err := load[float64](path, Options{Key: key, Raw: true})
	if refusal := want.refusal(); refusal != "" {
		wantError(t, err, refusal)
		return
	}
	must(t, err)
	wantShape(t, info, want.Shape...)
	wantWarning(t, info.Warnings, "")
	if info.DType != want.DType || array.SampleInterval(info.Axes) != want.Microseconds/1e6 {
		t.Errorf("dtype %s and interval %g s, want %s and %g µs", info.DType, array.SampleInterval(info.Axes), want.DType, want.Microseconds)
	}
	var weighted float64
	for i, v := range data {
		if !math.IsNaN(v) {
			weighted += v * float64(i%251+1)
		}
	}
	s := summarize(data)
	got := []float64{s.Min, s.Max, s.Sum, weighted, float64(s.NaN)}
	for i, v := range []float64{want.Min, want.Max, want.Sum, want.WeightedSum, float64(want.NonFinite)} {
		if math.Abs(got[i]-v) > 1e-11*math.Abs(v)+1e-14 {
			t.Errorf("min, max, sum, weighted sum and NaNs are %v; number %d should be %v", got, i+1, v)
		}
	}
}

func TestRealSEGYKeepsEveryHeader(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(realData(t), "se*", "*.sgy"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no SEG-Y files: %v", err)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			data, info := mustLoad[float32](t, path, Options{})
			output := filepath.Join(t.TempDir(), "out.sgy")
			wantWarning(t, mustWrite(t, output, data, info.Shape, WriteOptions{Like: &info}), "")
			again, written := mustLoad[float32](t, output, Options{})
			wantValues(t, again, data)
			if segyHeaders(t, path, info) != segyHeaders(t, output, written) {
				t.Error("the headers differ in more than the sample format")
			}
		})
	}
}

// segyHeaders returns all of a file but its samples and its format code.
func segyHeaders(t *testing.T, path string, info Info) string {
	content, h := contentOf(t, path), info.SEGY
	clear(content[3224:3226])
	headers := content[:h.Start:h.Start]
	for at := h.Start; at < h.End; at += h.TraceSize {
		headers = append(headers, content[at:at+240]...)
	}
	return string(headers)
}

// storedArray is an entry of more/expected.json, with the shape that Python's reader gives.
type storedArray struct {
	Key      string
	Shape    []int
	SumAbs   float64 `json:"sum_abs"`
	OrderSum float64 `json:"order_sum"`
}

func TestRealContainersGiveExpectedSums(t *testing.T) {
	folder := filepath.Join(realData(t), "more")
	var files map[string][]storedArray
	must(t, json.Unmarshal(contentOf(t, filepath.Join(folder, "expected.json")), &files))
	for name, arrays := range files {
		for _, want := range arrays {
			t.Run(name+" "+want.Key, func(t *testing.T) { want.check(t, filepath.Join(folder, name)) })
		}
	}
}

func (want storedArray) check(t *testing.T, path string) {
	file, err := Open(path, Options{Key: want.Key, Complex: true})
	must(t, err)
	defer func() { _ = file.Close() }()
	order := grid.Ascending(file.Info.Rank())
	if last := len(order) - 1; strings.Contains(path, "mat73") {
		slices.Reverse(order)
	} else if file.Info.Color && !file.Info.Complex { // OME-Zarr has its channels after time
		order = slices.Insert(order[:last], strings.Count(array.Letters(file.Info.Axes), "T"), last)
	}
	file.set.Transpose(order)
	data, err := ReadDense[float64](file)
	must(t, err)
	shape, parts := file.set.Info.Shape[:len(order)], len(data)/grid.Size(want.Shape)
	if file.Info.Format == "mat" && len(want.Shape) == 1 { // SciPy's were squeezed
		shape = []int{grid.Size(shape)}
	}
	wantShape(t, Info{Shape: shape}, want.Shape...)
	var moduli, weighted float64
	for i := range len(data) / parts {
		if v := data[i*parts:][:parts]; !math.IsNaN(v[0]) {
			moduli, weighted = moduli+floats.Norm(v, 2), weighted+v[0]*float64(i%251+1)
		}
	}
	if slack := 1e-7 * want.SumAbs; math.Abs(moduli-want.SumAbs) > slack || math.Abs(weighted-want.OrderSum) > slack {
		t.Errorf("the sums are %v and %v, want %v and %v", moduli, weighted, want.SumAbs, want.OrderSum)
	}
}
