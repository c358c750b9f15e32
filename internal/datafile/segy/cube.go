package segy

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile/array"
)

// eachHeader visits every trace's header, in parallel.
func (l layout) eachHeader(visit func(trace int, h header)) error {
	return array.Parallel(l.traces(), func(scratch *array.Scratch, trace int) error {
		h := header{scratch.Get(traceHeaderSize), l.header.bigEndian}
		err := array.ReadAt(l.src, h.data, l.start+int64(trace)*l.traceSize())
		visit(trace, h)
		return err
	})
}

// mostCellsForTrace bounds how sparse a cube may be. Numbers from the wrong bytes would span an enormous one.
const mostCellsForTrace = 16

// arrange lays the traces out by their inline and crossline numbers.
func (l layout) arrange(info *array.Info, opt array.Options) error {
	places := [2]int{cmp.Or(opt.InlineByte, traceInline+1) - 1, cmp.Or(opt.CrosslineByte, traceCrossline+1) - 1}
	if max(places[0], places[1]) > traceHeaderSize-4 {
		return fmt.Errorf("inline_byte and crossline_byte must be from 1 to %d", traceHeaderSize-3)
	}
	numbers := [2][]int{make([]int, l.traces()), make([]int, l.traces())}
	err := l.eachHeader(func(trace int, h header) {
		numbers[0][trace], numbers[1][trace] = h.int32(places[0]), h.int32(places[1])
	})
	if err != nil {
		return err
	}
	const advice = "set inline_byte and crossline_byte to where this survey keeps its numbers, or leave cube out"
	inlines, rows := lineAxis("inline", numbers[0])
	crosslines, cols := lineAxis("crossline", numbers[1])
	if float64(rows)*float64(cols) > mostCellsForTrace*float64(l.traces()) {
		return fmt.Errorf("the %d traces span %d inlines and %d crosslines, which they hardly fill; %s", l.traces(), rows, cols, advice)
	}
	cells := slices.Repeat([]int32{-1}, rows*cols)
	for trace, inline := range numbers[0] {
		crossline := numbers[1][trace]
		cell := &cells[(inline-int(inlines.Origin))/int(inlines.Step)*cols+(crossline-int(crosslines.Origin))/int(crosslines.Step)]
		if *cell >= 0 {
			return fmt.Errorf("traces %d and %d both have inline %d and crossline %d; %s", *cell+1, trace+1, inline, crossline, advice)
		}
		*cell = int32(trace)
	}
	info.Shape, info.Axes, info.SEGY.Traces = []int{rows, cols, l.samples}, []array.Axis{inlines, crosslines, info.Axes[1]}, cells
	return nil
}

// lineAxis returns the coarsest evenly spaced axis that has all the numbers, and its length.
func lineAxis(name string, numbers []int) (array.Axis, int) {
	first, step := slices.Min(numbers), 0
	for _, n := range numbers {
		for rest := n - first; rest != 0; { // Euclid's algorithm
			step, rest = rest, step%rest
		}
	}
	step = max(1, step)
	return array.Axis{Name: name, Kind: framework.TraceAxis, Origin: float64(first), Step: float64(step)}, (slices.Max(numbers)-first)/step + 1
}

// The codes with which a trace's header says that it holds no measurement.
const deadTrace, dummyTrace = 2, 3

// deadTraces takes the file's trace for each of the array's, as SEGYHeaders has them.
func (l layout) deadTraces(cells []int32, keepFlagged bool) (dead []int, err error) {
	flagged := make([]bool, l.traces())
	if !keepFlagged {
		err = l.eachHeader(func(trace int, h header) {
			flagged[trace] = h.int16(traceKind) == deadTrace || h.int16(traceKind) == dummyTrace
		})
	}
	for i := range max(len(cells), len(flagged)) {
		if cells == nil && flagged[i] || cells != nil && (cells[i] < 0 || flagged[cells[i]]) {
			dead = append(dead, i)
		}
	}
	return dead, err
}
