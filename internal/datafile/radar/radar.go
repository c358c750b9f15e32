// Package radar reads the profiles of ground-penetrating radars as (traces, samples), with their constants.
package radar

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"strconv"
	"strings"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
)

// profile is where a file keeps its traces, and what it says of them. Unknown constants are 0.
type profile struct {
	// The first trace's samples lie at offset, and the next one's stride bytes on.
	offset, stride  int64
	traces, samples int
	encoding        array.Encoding
	// zero is the stored value of no signal, and marks the number of a trace's first samples that hold something else.
	zero  float64
	marks int
	// These are in seconds, metres and hertz.
	dt, start, firstPosition, pitch, frequency, velocity float64
}

// driftPeriods is the length of the running mean that takes out a trace's drift and leaves its echoes.
const driftPeriods = 2

// open warns of a last trace that is cut off.
func (p profile) open(src array.Source, info array.Info) (*array.Dataset, error) {
	end := p.offset + int64(p.samples*p.encoding.Size)
	if src.Size() < end {
		return nil, fmt.Errorf("it holds no whole trace of %d samples; %w", p.samples, array.ErrCutOff)
	}
	stored := int((src.Size()-end)/p.stride) + 1
	if p.traces != 0 && p.traces != stored {
		info.Warn("its header counts %d traces, but it holds %d whole ones, which are read", p.traces, stored)
	} else if src.Size()-end-int64(stored-1)*p.stride >= p.stride-int64(p.samples*p.encoding.Size)+1 {
		info.Warn("its last trace is cut off, and is not read")
	}
	info.Shape, info.DType, info.Template = []int{stored, p.samples}, p.encoding.String(), "radar"
	if err := array.CheckStoredShape(info.Shape); err != nil {
		return nil, err
	}
	p.describe(&info)
	if err := p.checkTimeZero(src, stored, &info); err != nil {
		return nil, err
	}
	return &array.Dataset{Info: info, ReadSlab: func(s array.Slab) error {
		return s.ReadThrough(func(part array.Box, values []float64) error { return p.read(src, part, values) })
	}}, nil
}

func isPositive(v float64) bool { return v > 0 && v <= math.MaxFloat64 }

func (p profile) describe(info *array.Info) {
	info.Axes, info.Constants = array.Traces(2, 0, 0), map[string]any{}
	if isPositive(p.dt) && arrays.Finite(p.start) {
		info.Axes = array.Traces(2, p.start, p.dt)
	}
	if isPositive(math.Abs(p.pitch)) && arrays.Finite(p.firstPosition) {
		info.Axes[0].Origin, info.Axes[0].Step, info.Axes[0].Unit = p.firstPosition, p.pitch, "m"
	}
	if isPositive(p.velocity) {
		info.Constants["velocity"] = p.velocity
	}
	if isPositive(p.frequency) {
		info.Constants["frequency"] = p.frequency
	}
	if window := driftPeriods / p.frequency / p.dt; window > 2 && window < float64(p.samples) {
		info.Constants["remove_drift"] = int64(window) | 1
	}
}

func (p profile) read(src array.Source, part array.Box, values []float64) error {
	first, n := part.Start[1], part.Shape[1]
	var scratch array.Scratch
	for k := range part.Shape[0] {
		offset := p.offset + int64(part.Start[0]+k)*p.stride + int64(first*p.encoding.Size)
		if err := array.ReadRun(array.Wrap(values), k*n, n, src, offset, p.encoding, &scratch); err != nil {
			return err
		}
		trace := values[k*n:][:n]
		kernel.Shift(trace, trace, -p.zero)
		clear(trace[:min(n, max(0, p.marks-first))])
	}
	return nil
}

// fields are the lines of a text header, by their names.
type fields map[string]string

// readFields reads the header beside a file, whose extension may be in either case.
func readFields(src array.Source, extension, separator string, info *array.Info) (fields, error) {
	const longest = 1 << 16
	header, release, err := src.Beside(extension, info)
	for _, other := range []string{strings.ToLower(extension), strings.ToUpper(extension)} {
		if errors.Is(err, fs.ErrNotExist) {
			if own, done, otherErr := src.Beside(other, info); otherErr == nil {
				header, release, err = own, done, nil
			}
		}
	}
	if err != nil {
		return nil, err
	}
	defer release()
	content, err := header.Bytes("the header", 0, min(header.Size(), longest))
	if err != nil {
		return nil, err
	}
	start := array.Source{SectionReader: io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content)))}
	text, _, err := start.Text("")
	if err != nil {
		return nil, fmt.Errorf("its %s file: %w", extension, err)
	}
	found := fields{}
	for _, line := range strings.FieldsFunc(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
		if name, value, ok := strings.Cut(line, separator); ok {
			found[strings.ToUpper(strings.TrimSpace(name))] = strings.TrimSpace(value)
		}
	}
	return found, nil
}

// numbers returns each field's number, or 0 if it is absent. One that is there must be a number.
func (f fields) numbers(extension string, names ...string) ([]float64, error) {
	numbers := make([]float64, len(names))
	for i, name := range names {
		if text, ok := f[name]; ok {
			v, err := strconv.ParseFloat(text, 64)
			if err != nil || !arrays.Finite(v) {
				return nil, fmt.Errorf("its %s file gives %s as %q, which is no number; correct that line", extension, name, text)
			}
			numbers[i] = v
		}
	}
	return numbers, nil
}

// mostSamples is far above what any radar records in a trace.
const mostSamples = 1 << 20

func countSamples(v float64, where string) (int, error) {
	if !(v >= 1 && v <= mostSamples) || v != math.Floor(v) {
		return 0, fmt.Errorf(
			"%s gives %v samples in a trace, but that must be a whole number from 1 to %d",
			where,
			v,
			mostSamples,
		)
	}
	return int(v), nil
}
