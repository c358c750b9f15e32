package datafile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/internal/datafile/array"
)

// segyFile builds a big-endian file of revision 0 whose trace headers state their lengths.
func segyFile(format, sampleSize int, traces ...string) []byte {
	file := make([]byte, 3600)
	put16(file, 3216, 4000)
	put16(file, 3220, len(traces[0])/sampleSize)
	put16(file, 3224, format)
	for i, trace := range traces {
		header := make([]byte, 240)
		put16(header, 114, len(trace)/sampleSize)
		put16(header, 200, i+1)
		file = append(append(file, header...), trace...)
	}
	return file
}

func put16(content []byte, at, v int) []byte {
	binary.BigEndian.PutUint16(content[at:], uint16(v))
	return content
}

func TestSEGYLayouts(t *testing.T) {
	plain := func() []byte { return segyFile(3, 2, "\x00\x01\xff\xfe", "\x00\x03\x00\x04") }
	revision2 := func() []byte { return put16(plain(), 3500, 0x0200) }
	stanza := []byte("((SEG: EndText))" + strings.Repeat(" ", 3184))
	extraHeader := make([]byte, 240)
	for name, c := range map[string]struct {
		content []byte
		opt     Options
		warning string
	}{
		"plain":                    {content: plain()},
		"no count of samples":      {content: put16(plain(), 3220, 0)},
		"wrong count of samples":   {content: put16(plain(), 3220, 77), warning: "names 77 samples"},
		"rubbish in unused fields": {content: put16(put16(plain(), 3504, 0x4040), 3506, 0x4040)},
		"wrong format":             {content: put16(plain(), 3224, 1), opt: Options{SampleFormat: "int16"}},
		"no format":                {content: put16(plain(), 3224, 0), opt: Options{SampleFormat: "int16"}},
		"24 bits":                  {content: segyFile(7, 3, "\x00\x00\x01\xff\xff\xfe", "\x00\x00\x03\x00\x00\x04")},
		"IBM":                      {content: segyFile(1, 4, "\x41\x10\x00\x00\xc1\x20\x00\x00", "\x41\x30\x00\x00\x42\x04\x00\x00")},
		"uncounted text headers":   {content: slices.Insert(put16(revision2(), 3504, -1), 3600, stanza...)},
		"stated first trace":       {content: slices.Insert(put16(revision2(), 3526, 3603), 3600, 1, 2, 3)},
		"trailer":                  {content: append(put16(revision2(), 3530, 1), stanza...)},
		"extra trace headers":      {content: slices.Insert(slices.Insert(put16(revision2(), 3508, 1), 4084, extraHeader...), 3840, extraHeader...)},
	} {
		t.Run(name, func(t *testing.T) {
			data, info := mustLoad[float32](t, tempFile(t, "a.sgy", c.content), c.opt)
			wantShape(t, info, 2, 2)
			wantValues(t, data, []float32{1, -2, 3, 4})
			wantWarning(t, info.Warnings, c.warning)

			path := filepath.Join(t.TempDir(), "out.sgy")
			wantWarning(t, mustWrite(t, path, data, info.Shape, WriteOptions{Like: &info}), "")
			again, written := mustLoad[float32](t, path, Options{})
			wantValues(t, again, data)
			wantWarning(t, written.Warnings, "")
			if array.SampleInterval(written.Axes) != 0.004 || contentOf(t, path)[written.SEGY.Start+written.SEGY.TraceSize+201] != 2 {
				t.Error("the result lacks the input's headers")
			}
		})
	}
}

func TestFaultySEGY(t *testing.T) {
	for want, content := range map[string][]byte{
		`set sample_format, such as "int16"`: put16(segyFile(3, 2, "abcd", "efgh"), 3224, 5),
		"sample format 4":                    segyFile(4, 4, "abcd"),
		"trace 2 has 3 samples":              segyFile(8, 1, "ab", "cde", "f"),
		"names 3 traces":                     put16(put16(segyFile(8, 1, "ab", "cd"), 3500, 0x0200), 3518, 3),
		"cut off":                            segyFile(8, 1, "ab", "cd")[:4083],
	} {
		_, err := Open(tempFile(t, "a.sgy", content), Options{})
		wantError(t, err, want)
	}
	if _, _, err := load[float32](tempFile(t, "a.sgy", segyFile(1, 4, "\x7f\xff\xff\xff")), Options{}); !errors.Is(err, ErrOverflow) {
		t.Errorf("the largest IBM float gives %v as float32", err)
	}
}

func TestMislabelledFloatsAreNoticed(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var ieee, ibm []byte
	var want []float32
	for range 250 {
		want = append(want, float32(1000*random.NormFloat64()))
		ieee = binary.BigEndian.AppendUint32(ieee, math.Float32bits(want[len(want)-1]))
		ibm = binary.BigEndian.AppendUint32(ibm, random.Uint32()&0x83ffffff|0x40100000)
	}
	path := tempFile(t, "a.sgy", segyFile(1, 4, string(ieee)))
	_, info := mustLoad[float64](t, path, Options{})
	wantWarning(t, info.Warnings, `sample_format = "ieee"`)
	got, _ := mustLoad[float32](t, path, Options{SampleFormat: "ieee"})
	wantValues(t, got, want)

	_, info = mustLoad[float64](t, tempFile(t, "a.sgy", segyFile(5, 4, string(ibm))), Options{})
	wantWarning(t, info.Warnings, `sample_format = "ibm"`)
}

func TestSEGYResultSurvivesWithoutTheInputsHeaders(t *testing.T) {
	input, output := tempFile(t, "in.sgy", segyFile(8, 1, "ab", "cd")), filepath.Join(t.TempDir(), "out.sgy")
	data, info := mustLoad[float32](t, input, Options{})
	wantWarning(t, mustWrite(t, output, data[:2], []int{1, 2}, WriteOptions{Like: &info}), "it has 2 traces and the result has 1")

	must(t, os.WriteFile(input, bytes.Repeat([]byte{1}, 9000), 0o666))
	wantWarning(t, mustWrite(t, output, data, info.Shape, WriteOptions{Like: &info}), "has changed")
	got, _ := mustLoad[float32](t, output, Options{})
	wantValues(t, got, data)
}

func TestSEGYIntervalsOfAnySize(t *testing.T) {
	for _, seconds := range []float64{4e-8, 62.5e-6, 0.004, 0.5} {
		content := writtenBytes(t, "a.sgy", []int{2, 3}, WriteOptions{Axes: array.Traces(2, 0, seconds)})
		if _, info := mustLoad[float32](t, tempFile(t, "a.sgy", content), Options{}); math.Abs(array.SampleInterval(info.Axes)/seconds-1) > 1e-15 {
			t.Errorf("%g s came back as %g s", seconds, array.SampleInterval(info.Axes))
		}
	}
}

// tracesAt builds a file with a trace of two samples for each list of header fields, given as byte and value.
func tracesAt(fields ...map[int]int) []byte {
	var traces []string
	for i := range fields {
		traces = append(traces, string([]byte{0, byte(i + 1), 0, 9}))
	}
	file := segyFile(3, 2, traces...)
	for i, set := range fields {
		for at, v := range set {
			put16(file, 3600+244*i+at, v)
		}
	}
	return file
}

func TestSEGYDelayTakesItsScalar(t *testing.T) {
	for scalar, want := range map[int]float64{0: 1.2, 1: 1.2, 10: 12, -100: 0.012} {
		_, info := mustLoad[float32](t, tempFile(t, "a.sgy", tracesAt(map[int]int{108: 1200, 214: scalar})), Options{})
		wantValues(t, []float64{info.Axes[1].Origin}, []float64{want})
	}
}

func TestSEGYCubeWithAGap(t *testing.T) {
	const inline, crossline, kind = 190, 194, 28 // the lower halves of the first two
	path := tempFile(t, "a.sgy", tracesAt(
		map[int]int{inline: 10, crossline: 7}, map[int]int{inline: 12, crossline: 7, kind: 2}, map[int]int{inline: 14, crossline: 7},
		map[int]int{inline: 10, crossline: 8}, map[int]int{inline: 14, crossline: 8},
	))
	data, info := mustLoad[float32](t, path, Options{Cube: true})
	wantShape(t, info, 3, 2, 2)
	wantValues(t, data, []float32{1, 9, 4, 9, 2, 9, 0, 0, 3, 9, 5, 9})
	wantValues(t, []float64{info.Axes[0].Origin, info.Axes[0].Step, info.Axes[1].Origin}, []float64{10, 2, 7})
	file, err := Open(path, Options{Cube: true})
	must(t, err)
	defer func() { _ = file.Close() }()
	if dead, err := file.Info.SEGY.Dead(); err != nil || !slices.Equal(dead, []int{2, 3}) {
		t.Errorf("the dead traces are %v, %v", dead, err)
	}
	output := filepath.Join(t.TempDir(), "out.sgy")
	mustWrite(t, output, data, info.Shape, WriteOptions{Like: &info})
	again, _ := mustLoad[float32](t, output, Options{Cube: true})
	wantValues(t, again, data)
}

func TestSEGYWarnsOfWhatOlderReadersCannotHold(t *testing.T) {
	for seconds, warning := range map[float64]string{0.004: "", 4e-8: "revision 2", 0.5: "revision 2"} {
		opt := WriteOptions{Axes: array.Traces(2, 0, seconds)}
		wantWarning(t, mustWrite(t, filepath.Join(t.TempDir(), "a.sgy"), make([]float32, 6), []int{2, 3}, opt), warning)
	}
}
