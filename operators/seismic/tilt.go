package seismic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/slant"
	"github.com/recon/recon/internal/numeric/traces"
)

// A block that is tilted under a scan is taken for a level one, whose echoes come later where the probe is further from
// it. The reflectors are then in the block's own frame.

const (
	// mostTilt is in degrees. Beyond it water refracts no wave into steel.
	mostTilt = 15
	// The surface's echo is the strongest within this share of the time at which the thickness puts it.
	surfaceWindow = 0.25
	// A plane holds this share of those echoes within a period, and a curved surface this share of the neighbours.
	onPlane, onCurve = 0.7, 0.9
	// A surface's echoes mostly reach this share of their largest, and a flaw's do not.
	evenEchoes = 0.3
	// A tilt that moves the echo by less than this many periods over the scan changes nothing. A surface that lies more
	// than the other number from its stated place moves what is below it visibly.
	leastTilt, mostOffset = 0.5, 3
)

// addTilt delays each trace by the extra way through the first layer.
func (f *focusing[T]) addTilt(args framework.Args[T]) (err error) {
	tilts, shape, time := numbers(args, "tilt"), f.section.in, f.section.time
	switch {
	case kernel.MaxAbs(tilts) == 0:
		return nil
	case len(tilts) != len(f.pitches) || !isScan(args) || time.thicknesses == nil:
		return framework.BadParam("tilt", "it needs a scan through layers, and an angle for each axis of that scan")
	}
	f.Operator, err = framework.Chain(
		f.Operator,
		slant.NewOperator[T](shape, shape, countTraces(shape), func() (paths []slant.Path) {
			for trace := range countTraces(shape) {
				var way float64
				for axis, index := range grid.Unravel(trace, shape[:len(tilts)]) {
					way += (float64(index) - float64(shape[axis]-1)/2) * f.pitches[axis] * math.Sin(tilts[axis]*math.Pi/180)
				}
				paths = append(paths, slant.Path{From: trace, To: trace, Delay: 2 * way / time.velocities[0] / time.dt})
			}
			return paths
		}, slant.Lanczos),
	)
	return err
}

// estimateTilt fits a plane to the echoes of the second layer's surface, if the record holds them.
func estimateTilt[T framework.Float](args framework.Args[T], data framework.Space) (framework.Args[T], error) {
	across := data.Shape[:len(data.Shape)-1]
	if args.Text("tilt") != "auto" || !args.Has("thickness") || !isScan(args) || args.Simulation() || len(across) < 1 ||
		len(across) > 2 {
		return nil, nil
	}
	time, err := readTimeAxis(args, data)
	if err != nil {
		return nil, err
	}
	pitches, err := readPitches(args, data, len(across))
	if err != nil {
		return nil, err
	}
	y, err := args.Data()
	if err != nil {
		return nil, err
	}
	tilts := make([]float64, len(across))
	found, s := framework.Args[T]{"tilt": tilts}, findSurface(y, time)
	if s.samples == nil {
		return found, nil
	}
	slopes, middle, share := s.plane(across)
	if share < onPlane {
		if s.continuity(across) >= onCurve {
			args.Warn(
				"the surface's echo lies on no plane, so depths and focus below it are wrong where it bends; crop the scan to a flat part",
			)
		}
		return found, nil
	}
	for axis, slope := range slopes {
		if math.Abs(slope)*float64(across[axis]) > leastTilt*s.period {
			sine := slope * time.dt * time.velocities[0] / 2 / pitches[axis]
			tilts[axis] = math.Round(math.Asin(max(-1, min(1, sine)))*180/math.Pi*1000) / 1000
		}
	}
	if kernel.MaxAbs(tilts) > mostTilt {
		args.Warn(
			"the surface's echo gives a tilt of %v degrees, which is left out, as the limit is %d; check pitch and the first velocity",
			tilts,
			mostTilt,
		)
		clear(tilts)
	}
	if math.Abs(time.time(middle)-time.tops()[1]) > mostOffset*s.period*time.dt {
		args.Warn(
			"the surface's echo lies %.4g m from the probe in the middle of the scan, but the first thickness is %.4g m; correct that, or start_time",
			time.time(middle)*time.velocities[0]/2,
			time.thicknesses[0],
		)
	}
	return found, nil
}

// surface is the sample at which each trace has its echo, and their period in samples.
type surface struct {
	samples []float64
	period  float64
}

// findSurface returns no samples unless most traces have such an echo.
func findSurface[T framework.Float](y framework.Array[T], time timeAxis) (s surface) {
	n, top := y.Shape[len(y.Shape)-1], time.tops()[1]
	if top < time.start || top > time.time(float64(n)) {
		return s
	}
	sampleAt := func(t float64) int { return int(max(0, min(float64(n), (t-time.start)/time.dt))) }
	first, end := sampleAt((1-surfaceWindow)*top), sampleAt((1+surfaceWindow)*top)
	if end-first < 3 {
		return s
	}
	window := framework.NewArray[float64](countTraces(y.Shape), end-first)
	for k := range window.Shape[0] {
		own := window.Data[k*(end-first):][:end-first]
		copy(own, readTrace(y, k)[first:])
		floats.AddConst(-stat.Mean(own, nil), own)
	}
	var peaks []float64
	for envelope := range slices.Chunk(traces.Envelope(window), end-first) {
		at := floats.MaxIdx(envelope)
		s.samples, peaks = append(s.samples, float64(first)+upperCentroid(envelope, at)), append(peaks, envelope[at])
	}
	strongest := floats.MaxIdx(peaks)
	if !(arrays.Median(peaks) > evenEchoes*peaks[strongest]) {
		return surface{}
	}
	s.period = 1 / traces.MeanFrequency(window.Data[strongest*(end-first):][:end-first])
	return s
}

// plane returns the samples by which the echo moves from trace to trace along each axis, its sample in the middle of
// the scan, and the share of the echoes that agree. Medians over pairs half a scan apart pass over stray echoes.
func (s surface) plane(across framework.Shape) (slopes []float64, middle, share float64) {
	level := slices.Clone(s.samples)
	for axis := range across {
		_, n, stride := grid.Around(across, axis)
		lag, rises := n/2, []float64{0}
		for i, sample := range s.samples {
			if lag > 0 && i/stride%n+lag < n {
				rises = append(rises, (s.samples[i+lag*stride]-sample)/float64(lag))
			}
		}
		slopes = append(slopes, arrays.Median(rises))
		for i := range level {
			level[i] -= slopes[axis] * (float64(i/stride%n) - float64(n-1)/2)
		}
	}
	middle = arrays.Median(level)
	for _, sample := range level {
		if math.Abs(sample-middle) < s.period {
			share += 1 / float64(len(level))
		}
	}
	return slopes, middle, share
}

// continuity returns the share of the echoes that lie within a period of the next trace's.
func (s surface) continuity(across framework.Shape) float64 {
	var near, all float64
	for i, sample := range s.samples {
		if (i+1)%across[len(across)-1] == 0 {
			continue
		}
		all++
		if math.Abs(s.samples[i+1]-sample) < s.period {
			near++
		}
	}
	return near / all
}
