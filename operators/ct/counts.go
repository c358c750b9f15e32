package ct

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// recording is what a detector stored: frames of rows and columns, of which some are views.
type recording[T framework.Float] struct {
	frames        []T
	rows, columns int
	views         []int // the frame of each
	// open and dark are a frame with and without the beam, the former less the latter. They are nil for line integrals.
	open, dark []float64
	meanOpen   float64
}

// openBeamKey holds the usual open beam of the whole detector, so that all tiles weigh their counts alike.
const openBeamKey = "[open beam]"

// The values of NXtomo's image_key.
const projectionKey, flatKey, darkKey, invalidKey = 0, 1, 2, 3

// framesOf returns the frames that image_key gives a value, or without that key all as projections.
func framesOf[T framework.Float](args framework.Args[T], count int, wanted T) (frames []int, err error) {
	keys := args.Array("image_key").Data
	if keys == nil {
		keys = make([]T, count)
	} else if len(keys) != count {
		return nil, framework.BadParam("image_key", "it has %d values, but there are %d frames", len(keys), count)
	}
	for frame, key := range keys {
		// Some writers mark projections that were taken for alignment by −1.
		if !slices.Contains([]T{-1, projectionKey, flatKey, darkKey, invalidKey}, key) {
			return nil, framework.BadParam("image_key", "frame %d has %v, but each needs 0 for a projection, 1 for a flat, 2 for a dark or 3 to be left out; frames cannot be binned", frame, key)
		} else if key == wanted {
			frames = append(frames, frame)
		}
	}
	return frames, nil
}

func newRecording[T framework.Float](args framework.Args[T], data framework.Array[T]) (r recording[T], err error) {
	last := len(data.Shape) - 1
	r = recording[T]{frames: data.Data, rows: data.Shape[1:last].Size(), columns: data.Shape[last]}
	if r.views, err = framesOf(args, data.Shape[0], projectionKey); err != nil {
		return r, err
	} else if r.views == nil {
		return r, framework.BadParam("image_key", "no frame is a projection, which has 0")
	}
	if r.open, err = r.reference(args, "flat", flatKey, data.Shape); err != nil {
		return r, err
	}
	r.dark, err = r.reference(args, "dark", darkKey, data.Shape)
	switch {
	case err != nil || r.open == nil && r.dark == nil:
		return r, err
	case r.open == nil:
		return r, framework.BadParam("dark", "it is for counts, which also need flat")
	case r.dark == nil:
		r.dark = make([]float64, len(r.open))
	}
	kernel.Sub(r.open, r.open, r.dark)
	if r.meanOpen = cmp.Or(args.Number(openBeamKey), median(slices.Clone(r.open))); !(r.meanOpen > 0) {
		return r, framework.BadParam("flat", "most of its pixels are no brighter than the dark; the two may be swapped")
	}
	return r, nil
}

// reference returns the mean of the flat or the dark frames, or nil if there is none.
func (r recording[T]) reference(args framework.Args[T], name string, key T, data framework.Shape) ([]float64, error) {
	given, size := args.Array(name), r.rows*r.columns
	frames, _ := framesOf(args, data[0], key) // the keys have been checked
	switch {
	case len(given.Data) == 1:
		return slices.Repeat([]float64{float64(given.Data[0])}, size), nil
	case given.Data == nil && frames == nil:
		return nil, nil
	case given.Data == nil:
		given.Data = r.frames
	case !isStackOf(given.Shape, data[1:]):
		return nil, framework.BadParam(name, "it has shape %v, but a frame of the data has shape %v; give one such frame, a stack of them along a first axis, or a number%s",
			given.Shape, data[1:], stackAdvice(given.Shape, data[1:]))
	default:
		frames = grid.Ascending(len(given.Data) / size)
	}
	mean := make([]float64, size)
	for _, frame := range frames {
		for i, v := range given.Data[frame*size:][:size] {
			mean[i] += float64(v) / float64(len(frames))
		}
	}
	return mean, nil
}

func isStackOf(shape, frame framework.Shape) bool {
	shape, frame = arrays.Squeeze(shape, 1), arrays.Squeeze(frame, 1)
	return shape.Equal(frame) || shape[1:].Equal(frame)
}

// stackAdvice names the transpose that makes a stack of frames, if one does.
func stackAdvice(shape, frame framework.Shape) string {
	for _, order := range [][]int{{1, 0}, {1, 0, 2}, {2, 0, 1}, {0, 2, 1}, {2, 1, 0}} {
		if len(order) == len(shape) && isStackOf(grid.Permute(shape, order), frame) {
			return "; its table can say " + arrays.TransposeKey(order)
		}
	}
	return ""
}

// median reorders the values. NaN counts as the least.
func median(values []float64) float64 {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// A pixel is dead below this share of the usual open beam. A datum without counts gets leastWeight.
const deadShare, leastWeight = 0.02, 1e-6

// line sets a row of line integrals. For counts it also sets their weights, which are the counts over the usual open beam, as a logarithm's
// variance is one over its count. Where nothing was counted, the nearest valid datum stands in, for filtered back-projection's sake.
func (r recording[T]) line(dst, weights []T, view, row int) {
	copy(dst, r.frames[(r.views[view]*r.rows+row)*r.columns:][:r.columns])
	if r.open == nil {
		return
	}
	for k, v := range dst {
		open, count := r.open[row*r.columns+k], float64(v)-r.dark[row*r.columns+k]
		dst[k], weights[k] = T(math.NaN()), leastWeight
		if open > deadShare*r.meanOpen && count > 0 && arrays.Finite(count+open) {
			dst[k], weights[k] = T(math.Log(open/count)), T(max(leastWeight, count/r.meanOpen))
		}
	}
	fillGaps(dst)
}

// fillGaps interpolates across the values that are not finite.
func fillGaps[T framework.Float](line []T) {
	last := -1
	for k := 0; k <= len(line); k++ {
		if k < len(line) && !arrays.Finite(float64(line[k])) {
			continue
		}
		if k > last+1 {
			var before, after T
			switch {
			case last >= 0 && k < len(line):
				before, after = line[last], line[k]
			case last >= 0:
				before, after = line[last], line[last]
			case k < len(line):
				before, after = line[k], line[k]
			}
			for i := last + 1; i < k; i++ {
				line[i] = before + (after-before)*T(i-last)/T(k-last)
			}
		}
		last = k
	}
}

// sinogram returns each view's mean over some rows, without gaps.
func (r recording[T]) sinogram(rows []int) [][]float64 {
	views := make([][]float64, len(r.views))
	parallel.Each(len(views), 20*len(rows)*r.columns, func(view int) {
		line, weights := make([]T, r.columns), make([]T, r.columns)
		views[view] = make([]float64, r.columns)
		for _, row := range rows {
			r.line(line, weights, view, row)
			fillGaps(line)
			for k, v := range line {
				views[view][k] += float64(v) / float64(len(rows))
			}
		}
	})
	return views
}

// measure returns the line integrals, with weights if they come from counts.
func measure[T framework.Float](args framework.Args[T], recorded framework.Array[T]) (y framework.Array[T], weights []T, err error) {
	if len(recorded.Shape) < 2 {
		return y, nil, errors.New("it takes data of shape (angles, [rows,] columns)")
	}
	r, err := newRecording(args, recorded)
	if err != nil {
		return y, nil, err
	}
	rings := args.Bool("rings") || !args.Has("rings") && r.open != nil
	if r.open == nil && !rings && len(r.views) == recorded.Shape[0] {
		return recorded, nil, nil
	}
	y.Shape = append(framework.Shape{len(r.views)}, recorded.Shape[1:]...)
	if y.Data = kernel.Alloc[T](y.Shape.Size()); r.open != nil {
		weights = kernel.Alloc[T](len(y.Data))
	}
	parallel.Each(len(r.views)*r.rows, 20*r.columns, func(i int) {
		r.line(y.Data[i*r.columns:][:r.columns], weights[min(len(weights), i*r.columns):], i/r.rows, i%r.rows)
	})
	if rings {
		parallel.Each(r.rows, len(r.views)*r.columns, func(row int) {
			lines := make([][]T, len(r.views))
			for view := range lines {
				lines[view] = y.Data[(view*r.rows+row)*r.columns:][:r.columns]
			}
			offsets := kernel.Convert[T](stripes(lines))
			for _, line := range lines {
				kernel.Sub(line, line, offsets)
			}
		})
	}
	return y, weights, nil
}
