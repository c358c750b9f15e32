package datafile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/internal/datafile/array"
)

func littleEndian(values ...any) (content []byte) {
	for _, v := range values {
		content, _ = binary.Append(content, binary.LittleEndian, v)
	}
	return content
}

const sampleHD = "1234\r\r\nNUMBER OF TRACES = 2\r\r\nNUMBER OF PTS/TRC = 4\r\nTIMEZERO AT POINT = 2\nTOTAL TIME WINDOW = 8\n" +
	"STARTING POSITION = 10\nSTEP SIZE USED = 2\nPOSITION UNITS = ft\nNOMINAL FREQUENCY = 100\n"

func sampleDT1() []byte {
	header := [32]float32{2: 4, 5: 2}
	return littleEndian(header, []int16{1, -2, 3, 4}, header, []int16{5, 6, -7, 8})
}

// sampleDZT has two channels, of which the second has twice the time window.
func sampleDZT() (content []byte) {
	for _, span := range []float32{8, 16} {
		block := littleEndian(
			[]uint16{0xff, 1024, 4, 16, 0},
			[]float32{64, 20, 0, -2, span},
			[22]byte{},
			uint16(2),
			float32(9),
			[40]byte{},
			[]byte("400MHz"),
		)
		content = append(append(content, block...), make([]byte, 1024-len(block))...)
	}
	for _, trace := range [][2]int{{1, -2}, {30, 40}, {-5, 6}, {70, 80}} {
		content = append(content, littleEndian([]uint16{9, 9, uint16(1<<15 + trace[0]), uint16(1<<15 + trace[1])})...)
	}
	return content
}

func withHeader(t *testing.T, name string, content []byte, extension, header string) string {
	path := tempFile(t, name, content)
	must(t, os.WriteFile(strings.TrimSuffix(path, filepath.Ext(path))+extension, []byte(header), 0o600))
	return path
}

func TestRadarProfilesHaveTheirConstants(t *testing.T) {
	for _, c := range []struct {
		path, key string
		values    []float64
		constants []float64 // the first position, the pitch, the start and the step in ns, the frequency and the velocity
	}{
		{withHeader(t, "a.DT1", sampleDT1(), ".hd", sampleHD), "", []float64{1, -2, 3, 4, 5, 6, -7, 8}, []float64{3.048, 0.6096, -2, 2, 1e8, 0}},
		{tempFile(t, "a.DZT", sampleDZT()), "channel1", []float64{0, 0, 1, -2, 0, 0, -5, 6}, []float64{0, 0.05, -2, 2, 4e8, 0.999e8}},
		{tempFile(t, "a.dzt", sampleDZT()), "channel2", []float64{0, 0, 30, 40, 0, 0, 70, 80}, []float64{0, 0.05, -2, 4, 4e8, 0.999e8}},
		{tempFile(t, "b.dzt", slices.Replace(sampleDZT(), 2, 4, 2, 0)), "channel1", []float64{0, 0, 1, -2, 0, 0, -5, 6}, []float64{0, 0.05, -2, 2, 4e8, 0.999e8}},
		{withHeader(t, "b.DT1", sampleDT1(), ".HD", sampleHD+"FINAL POSITION = 8"), "", []float64{1, -2, 3, 4, 5, 6, -7, 8}, []float64{3.048, -0.6096, -2, 2, 1e8, 0}},
		{
			withHeader(t, "a.rd3", littleEndian([]int16{1, 2, 3, 4, 5, 6, 7, -8}), ".rad", "SAMPLES:4\nFREQUENCY:500\nDISTANCE INTERVAL: 0.1\nANTENNAS:250 MHz shielded\n"),
			"", []float64{1, 2, 3, 4, 5, 6, 7, -8}, []float64{0, 0.1, 0, 2, 2.5e8, 0},
		},
	} {
		values, info := mustLoad[float64](t, c.path, Options{Key: c.key})
		wantShape(t, info, 2, 4)
		wantValues(t, values, c.values)
		frequency, _ := info.Constants["frequency"].(float64)
		velocity, _ := info.Constants["velocity"].(float64)
		got := []float64{
			info.Axes[0].Origin,
			info.Axes[0].Step,
			1e9 * info.Axes[1].Origin,
			1e9 * info.Axes[1].Step,
			frequency,
			velocity,
		}
		if !floats.EqualApprox(got, c.constants, 1e-9) || info.Warnings != nil {
			t.Errorf("%s has the constants %v, and the warnings %q", c.path, got, info.Warnings)
		}
	}
}

func TestDamagedRadarProfiles(t *testing.T) {
	_, info := mustLoad[float64](t, withHeader(t, "a.DT1", sampleDT1()[:270], ".HD", sampleHD), Options{})
	wantShape(t, info, 1, 4)
	wantWarning(t, info.Warnings, "counts 2 traces")
	for words, path := range map[string]string{
		"a.HD":                  tempFile(t, "a.DT1", sampleDT1()),
		"of different profiles": withHeader(t, "a.DT1", sampleDT1(), ".HD", strings.Replace(sampleHD, "TRC = 4", "TRC = 5", 1)),
		`"0,5", which is no`:    withHeader(t, "a.DT1", sampleDT1(), ".HD", strings.Replace(sampleHD, "USED = 2", "USED = 0,5", 1)),
		"no DZT file has":       tempFile(t, "a.DZT", make([]byte, 2048)),
	} {
		_, _, err := load[float64](path, Options{})
		wantError(t, err, words)
	}
}

func TestATimeZeroFarFromTheDirectWave(t *testing.T) {
	trace := make([]int16, 200)
	copy(trace[60:], []int16{30, 90, 30, -60, -100, -60, 20})
	for zero, doubts := range map[int]int{59: 0, 1: 1, 130: 1} {
		header := fmt.Sprint("NUMBER OF PTS/TRC = 200\nTOTAL TIME WINDOW = 200\nTIMEZERO AT POINT = ", zero)
		_, info := mustLoad[float64](
			t,
			withHeader(t, "a.DT1", littleEndian([32]float32{2: 200, 5: 2}, trace), ".HD", header),
			Options{},
		)
		if len(info.Warnings) != doubts || doubts > 0 && !strings.Contains(info.Warnings[0], "start_time = -6e-08") {
			t.Errorf("point %d draws %q", zero, info.Warnings)
		}
	}
}

func FuzzDZT(f *testing.F) {
	f.Add(sampleDZT(), "channel2")
	f.Fuzz(func(t *testing.T, content []byte, key string) {
		checkAnyContent(t, content, Options{Format: "dzt", Key: key})
	})
}

// oneFile is a folder that gives the same content under any name.
type oneFile struct {
	array.Folder
	content []byte
}

func (oneFile) Path(name string) string { return name }

func (f oneFile) Open(string) (array.Source, func(), error) {
	return array.Source{
		SectionReader: io.NewSectionReader(bytes.NewReader(f.content), 0, int64(len(f.content))),
	}, func() {}, nil
}

func FuzzDT1(f *testing.F) {
	f.Add(sampleDT1(), []byte(sampleHD))
	f.Fuzz(func(t *testing.T, content, header []byte) {
		checkOpened(t, len(content), "dt1", func() (*array.Dataset, error) {
			src, _, _ := oneFile{content: content}.Open("")
			src.Folder = oneFile{content: header}
			return openSource(src, "fuzz", Options{Format: "dt1"})
		})
	})
}
