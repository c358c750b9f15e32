package datafile

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/recon/recon/internal/datafile/array"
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
