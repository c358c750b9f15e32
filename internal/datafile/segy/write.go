package segy

import (
	"fmt"
	"io"
	"math"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"

	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
)

// Check reports whether an array can be written as SEG-Y.
func Check(shape []int, opt array.WriteOptions) error {
	if len(shape) < 1 || len(shape) > 3 || opt.Color {
		return fmt.Errorf("SEG-Y holds (traces, samples) or (inlines, crosslines, samples) without colour, not shape %s; write .npy", grid.Format(shape))
	}
	return opt.CheckBits("SEG-Y", 32, 64)
}

type writer struct {
	*array.Output
	traces, samples int
	microseconds    float64
	encoding        array.Encoding

	input   io.ReaderAt        // the file that the headers come from, or nil
	headers *array.SEGYHeaders // where they lie in it
}

// Write writes IEEE samples, under the input's headers if it was SEG-Y.
func Write(dst io.Writer, out *array.Output) error {
	w := &writer{Output: out, samples: out.Shape[len(out.Shape)-1], encoding: array.Encoding{Type: out.FloatType(array.Float32), BigEndian: true}}
	w.traces = out.Values.Len() / w.samples
	if out.Like != nil {
		w.microseconds = math.Round(out.Like.SampleInterval*1e15) / 1e9
	}
	if w.microseconds == 0 {
		out.Warn("the sample interval is unknown and is written as 0; recon convert --dt sets it")
	}
	if w.microseconds != 0 && len(out.Like.Shape) > 0 && out.Like.Shape[len(out.Like.Shape)-1] != w.samples {
		out.Warn("the result has %d samples a trace, unlike the input, but is given the input's sample interval; recon convert --dt sets another", w.samples)
	}
	if out.Like == nil || out.Like.SEGY == nil {
		return w.write(dst)
	}
	err := out.Like.SEGY.Reopen(func(input io.ReaderAt) error {
		w.input, w.headers, w.encoding.BigEndian = input, out.Like.SEGY, out.Like.SEGY.BigEndian
		return w.write(dst)
	})
	if w.input == nil { // a result without its headers is better than none
		out.Warn("the input's headers are not kept: %v", err)
		return w.write(dst)
	}
	return err
}

func (w *writer) write(dst io.Writer) error {
	keepTraceHeaders := w.input != nil && w.Like.Shape[0] == w.traces
	if w.input != nil && !keepTraceHeaders {
		w.Warn("the input's trace headers are not kept, because it has %d traces and the result has %d", w.Like.Shape[0], w.traces)
	}
	file, err := w.fileHeader()
	if err != nil {
		return err
	}
	if _, err := dst.Write(file.data); err != nil {
		return err
	}
	trace := header{make([]byte, traceHeaderSize*(1+file.extraHeaders())), file.bigEndian}
	var scratch array.Scratch
	for i := range w.traces {
		if !keepTraceHeaders {
			w.newTraceHeader(trace, i)
		} else if err := w.copyTraceHeader(trace, i); err != nil {
			return err
		}
		if _, err := dst.Write(trace.data); err != nil {
			return err
		}
		if err := w.WriteRun(dst, w.encoding, i*w.samples, 1, w.samples, &scratch); err != nil {
			return err
		}
	}
	if w.input != nil {
		_, err = io.Copy(dst, io.NewSectionReader(w.input, w.headers.End, w.headers.Size-w.headers.End))
	}
	return err
}

// fileHeader returns all that comes before the first trace.
func (w *writer) fileHeader() (header, error) {
	h := header{bigEndian: w.encoding.BigEndian}
	if w.input == nil {
		h.data = append(newText(w.Comment), make([]byte, fileHeaderSize-textSize)...)
		h.data[atRevision] = 1
		h.put16(atFixedLength, 1)
	} else {
		h.data = make([]byte, w.headers.Start)
		if err := array.ReadAt(w.input, h.data, 0); err != nil {
			return h, err
		}
		if len(h.data) == fileHeaderSize {
			h.put16(atExtendedTexts, 0)
		}
	}
	format, _ := findFormat(w.encoding.String(), 0)
	h.put16(atFormat, format.code)
	h.put16(atSamples, short(float64(w.samples)))
	h.put16(atInterval, short(w.microseconds))
	w.setLongFields(h)
	return h, nil
}

// setLongFields updates the fields of revision 2, and moves to that revision if the short fields do not suffice.
func (w *writer) setLongFields(h header) {
	longSamples, longInterval := w.samples > math.MaxUint16, float64(short(w.microseconds)) != w.microseconds
	if h.revision() < 2 {
		if !longSamples && !longInterval && w.encoding.Size == 4 {
			return
		}
		clear(h.data[atRevision2:atOrderMark])
		clear(h.data[atExtraHeaders : atTrailers+4])
		h.data[atRevision], h.data[atRevision+1] = 2, 0
		h.put32(atOrderMark, orderMark)
	}
	if longSamples || h.int32(atLongSamples) != 0 {
		h.put32(atLongSamples, w.samples)
	}
	if longInterval || h.long(atLongInterval) != 0 {
		h.order().PutUint64(h.data[atLongInterval:], math.Float64bits(w.microseconds))
	}
	if h.long(atTraceCount) != 0 {
		h.order().PutUint64(h.data[atTraceCount:], uint64(w.traces))
	}
}

// short rounds a value for a 16-bit field, where 0 stands for one that is too large.
func short(v float64) int {
	if v > math.MaxUint16 {
		return 0
	}
	return int(math.Round(v))
}

func newText(comment string) []byte {
	const lines, width = 40, 76
	var content []string
	for line := range strings.Lines("Written by recon\n" + comment) {
		for runes := []rune(strings.TrimSpace(line)); len(runes) > 0; runes = runes[min(len(runes), width):] {
			content = append(content, string(runes[:min(len(runes), width)]))
		}
	}
	content = append(content, make([]string, lines)...)
	content[lines-1] = "END TEXTUAL HEADER"
	var text strings.Builder
	for i, line := range content[:lines] {
		fmt.Fprintf(&text, "C%2d %-*s", i+1, width, line)
	}
	ebcdic, _ := encoding.ReplaceUnsupported(charmap.CodePage037.NewEncoder()).String(text.String()) // cannot fail
	return []byte(ebcdic)
}

func (w *writer) newTraceHeader(h header, trace int) {
	const seismicData = 1
	crosslines := w.traces
	if len(w.Shape) == 3 {
		crosslines = w.Shape[1]
	}
	for _, at := range []int{traceInLine, traceInFile, traceEnsemble} {
		h.put32(at, trace+1)
	}
	h.put16(traceKind, seismicData)
	h.put16(traceSamples, short(float64(w.samples)))
	h.put16(traceInterval, short(w.microseconds))
	h.put32(traceInline, trace/crosslines+1)
	h.put32(traceCrossline, trace%crosslines+1)
}

// copyTraceHeader changes only the fields that describe a time axis that has changed.
func (w *writer) copyTraceHeader(h header, trace int) error {
	if err := array.ReadAt(w.input, h.data, w.headers.FirstTrace+int64(trace)*w.headers.TraceStride); err != nil {
		return err
	}
	if w.samples != w.headers.Samples {
		h.put16(traceSamples, short(float64(w.samples)))
	}
	if w.Like.SampleInterval != w.headers.Interval {
		h.put16(traceInterval, short(w.microseconds))
	}
	if w.headers.Delay != 0 {
		delay := float64(h.int16(traceDelay)) + 1000*w.headers.Delay/timeUnit(h)
		h.put16(traceDelay, int(math.Round(min(delay, math.MaxInt16))))
		if delay > math.MaxInt16 && trace == 0 {
			w.Warn("the time of the first sample is too late for a trace header, which holds the latest that it can")
		}
	}
	return nil
}

// timeUnit returns the milliseconds in a unit of a trace header's times.
func timeUnit(h header) float64 {
	switch scalar := h.int16(traceTimeScale); scalar {
	case 10, 100, 1000, 10000:
		return float64(scalar)
	case -10, -100, -1000, -10000:
		return -1 / float64(scalar)
	}
	return 1
}
