package segy

import (
	"fmt"
	"io"
	"math"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile/array"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/units"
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
	axes            []array.Axis
	microseconds    float64
	delay           float64 // the time of the first sample, in seconds
	warnedOfDelay   bool
	encoding        array.Encoding

	input   io.ReaderAt        // the file that the headers come from, or nil
	headers *array.SEGYHeaders // where they lie in it
	cells   []int32            // as its Traces, if their headers are kept
}

// Write writes IEEE samples, under the input's headers if it was SEG-Y.
func Write(dst io.Writer, out *array.Output) error {
	w := &writer{Output: out, samples: out.Shape[len(out.Shape)-1], encoding: array.Encoding{Type: out.FloatType(array.Float32), BigEndian: true}}
	w.traces = out.Values.Len() / w.samples
	w.axes = out.AxesOf(out.Shape)
	last := len(w.axes) - 1
	if like := out.Like; array.SampleInterval(w.axes) == 0 && like != nil && array.SampleInterval(like.Axes) > 0 {
		w.axes[last] = like.Axes[len(like.Axes)-1]
		if len(like.Shape) > 0 && like.Shape[len(like.Shape)-1] != w.samples {
			out.Warn("the result has %d samples a trace, unlike the input, but is given the input's sample interval; recon convert --dt sets another", w.samples)
		}
	}
	w.microseconds = math.Round(array.SampleInterval(w.axes)*1e15) / 1e9
	if w.microseconds == 0 {
		out.Warn("the sample interval is unknown and is written as 0; recon convert --dt sets it")
	} else {
		w.delay, _ = units.Convert(w.axes[last].Origin, w.axes[last].Unit, "s")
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
	keepTraceHeaders := w.input != nil && grid.Size(w.Like.Shape[:len(w.Like.Shape)-1]) == w.traces
	if keepTraceHeaders {
		w.cells = w.headers.Traces
	} else if w.input != nil {
		w.Warn("the input's trace headers are not kept, because it has %d traces and the result has %d", grid.Size(w.Like.Shape[:len(w.Like.Shape)-1]), w.traces)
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
		if w.cells != nil && w.cells[i] < 0 { // the input's cube has no such trace
			continue
		}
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
	if w.input == nil || w.samples != w.headers.Samples || w.microseconds != math.Round(w.headers.Interval*1e15)/1e9 {
		w.warnOfLongFields(longInterval)
	}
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
		h.order().PutUint64(h.data[atTraceCount:], uint64(w.traces-countAbsent(w.cells)))
	}
}

func countAbsent(cells []int32) (n int) {
	for _, trace := range cells {
		if trace < 0 {
			n++
		}
	}
	return n
}

// warnOfLongFields speaks up for what programs from before revision 2 would misread. Many take the 16-bit fields as signed.
func (w *writer) warnOfLongFields(longInterval bool) {
	if longInterval || w.microseconds > math.MaxInt16 {
		w.Warn("the sample interval, %g µs, is no whole number up to %d, so programs that do not know SEG-Y revision 2 will read it wrongly", w.microseconds, math.MaxInt16)
	}
	if w.samples > math.MaxUint16 {
		w.Warn("the traces have %d samples, so programs that do not know SEG-Y revision 2 cannot read the file", w.samples)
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
	for at, index := range map[int]int{traceInline: trace / crosslines, traceCrossline: trace % crosslines} {
		h.put32(at, index+1)
		if line := w.axes[min(len(w.axes)-1, (at-traceInline)/4)]; len(w.axes) == 3 && line.Kind == framework.TraceAxis && line.Step != 0 {
			h.put32(at, int(math.Round(line.Origin+float64(index)*line.Step)))
		}
	}
	w.setDelay(h, w.delay)
}

// copyTraceHeader changes only the fields that describe a time axis that has changed.
func (w *writer) copyTraceHeader(h header, trace int) error {
	if w.cells != nil {
		trace = int(w.cells[trace])
	}
	if err := array.ReadAt(w.input, h.data, w.headers.Start+int64(trace)*w.headers.TraceSize); err != nil {
		return err
	}
	if w.samples != w.headers.Samples {
		h.put16(traceSamples, short(float64(w.samples)))
	}
	if array.SampleInterval(w.axes) != w.headers.Interval {
		h.put16(traceInterval, short(w.microseconds))
	}
	if shift := w.delay - w.headers.Delay; shift != 0 && w.microseconds != 0 {
		w.setDelay(h, h.delay()+shift)
	}
	return nil
}

func (w *writer) setDelay(h header, seconds float64) {
	if exact := h.setDelay(seconds); !exact && !w.warnedOfDelay {
		w.Warn("a trace header cannot hold the time of the first sample, %g s, and has %g s", seconds, h.delay())
		w.warnedOfDelay = true
	}
}
