// Package patches is a denoiser that filters groups of similar patches together, after Dabov, Foi,
// Katkovnik and Egiazarian, "Image denoising by sparse 3-D transform-domain collaborative filtering".
package patches

import (
	"fmt"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/noise"
)

// Type returns the regularizer "patches".
//
// Deprecated: It serves recon's own packages. regularizers.Types has it.
func Type[T framework.Float]() framework.RegularizerType[T] {
	return framework.RegularizerType[T]{
		Spec: framework.Spec{Name: "patches", Help: "a denoiser that filters groups of similar patches, for photographs and textured volumes", Formula: "patches({v})", Params: []framework.Param{
			{Name: "axes", Kind: framework.Ints, Help: "the one to three axes that patches extend along; by default those of space"},
			{Name: "quick", Kind: framework.Bool, Default: false, Help: "where one denoising is not enough, take fewer and rougher rounds, in a fifth of the time"},
		}},
		PiecewiseSmooth: true,
		New: func(args framework.Args[T], in framework.Space) (framework.Regularizer[T], error) {
			r, err := New[T](in, args.Ints("axes")...)
			if _, onUnknown := args[framework.OperatorKey]; err == nil && onUnknown && args.Operator() == nil {
				r.Penalty.(*denoiser[T]).colourFrom = true
			}
			if err == nil && args.Bool("quick") {
				r.Penalty = quickDenoiser[T]{r.Penalty.(*denoiser[T])}
			}
			return r, err
		},
	}
}

// New returns the denoiser, with a Lambda of 1. Axes are by default those of space. A photograph's
// colours are filtered together, and each index of any other axis by itself.
func New[T framework.Float](in framework.Space, axes ...int) (r framework.Regularizer[T], err error) {
	if axes, err = in.Axes(axes); err != nil {
		return r, &framework.ParamError{Name: "axes", Err: err}
	}
	slices.Sort(axes)
	if long := slices.DeleteFunc(slices.Clone(axes), func(axis int) bool { return in.Shape[axis] == 1 }); len(long) > 0 {
		axes = long
	}
	if len(axes) > 3 {
		return r, framework.BadParam("axes", "shape %v has %d axes of space, and patches have at most 3; name those, as in axes = [1, 2, 3]", in.Shape, len(axes))
	}
	d := &denoiser[T]{shape: in.Shape, slices: slices.Clone(in.Shape), channels: 1}
	var picture framework.Shape
	for _, axis := range axes {
		picture, d.slices[axis] = append(picture, in.Shape[axis]), 1
	}
	if last := len(in.Shape) - 1; in.Color && !slices.Contains(axes, last) && in.Axis(last).Kind != framework.ChannelAxis {
		d.channels, d.slices[last] = in.Shape[last], 1
	}
	d.geometry, d.mixing = newGeometry(picture), fft.CosineBasis(d.channels)
	return framework.Regularizer[T]{Name: "patches", Lambda: 1, Penalty: d}, nil
}

type denoiser[T framework.Float] struct {
	shape    framework.Shape
	slices   framework.Shape // the shape with 1 on the axes that are filtered together
	channels int
	geometry geometry
	// mixing turns colours into brightness and differences, which are less alike.
	mixing [][]float64
	// colourFrom says that the input is the data, whose noise may be correlated.
	colourFrom bool
	filter     *filter
	slice      []T
}

func (d *denoiser[T]) Value([]T) float64 { return 0 }

// Workspace counts the filter's arrays, which are float32.
func (d *denoiser[T]) Workspace() int { return (5*d.channels + 2) * d.geometry.shape.Size() }

func (d *denoiser[T]) Denoise(dst, v []T, sigma float64) error {
	return d.denoise(dst, v, sigma, false)
}

// quickDenoiser asks plug-and-play for its short schedule.
type quickDenoiser[T framework.Float] struct{ *denoiser[T] }

// DenoiseRoughly takes only the first pass, with half the patches along each axis.
func (d quickDenoiser[T]) DenoiseRoughly(dst, v []T, sigma float64) error {
	return d.denoise(dst, v, sigma, true)
}

func (d *denoiser[T]) denoise(dst, v []T, sigma float64, rough bool) error {
	if !(sigma >= 0) {
		return fmt.Errorf("sigma is %v, but cannot be negative", sigma)
	}
	if copy(dst, v); sigma == 0 {
		return nil
	}
	if d.filter == nil {
		d.filter = newFilter(d.geometry, d.channels)
	}
	d.filter.rough = rough
	for number := range d.slices.Size() {
		section := grid.Section{Whole: d.shape, Index: grid.Unravel(number, d.slices)}
		for axis, n := range d.slices {
			if n == 1 {
				section.Index[axis] = grid.Free
			}
		}
		d.slice = grid.Take(section, d.slice, v)
		d.denoiseSlice(d.slice, sigma)
		grid.Put(section, dst, d.slice)
	}
	return nil
}

// denoiseSlice filters in units of sigma and about the mean, and adds only the change, so that float32 is enough.
func (d *denoiser[T]) denoiseSlice(x []T, sigma float64) {
	mean, planes := kernel.Sum(x)/float64(len(x)), d.filter.noisy
	for c, plane := range planes {
		for i := range plane {
			var sum float64
			for k, share := range d.mixing[c] {
				sum += share * (float64(x[i*d.channels+k]) - mean)
			}
			plane[i] = float32(sum / sigma)
		}
	}
	var colours []*noise.Covariance
	if d.colourFrom {
		colours = d.noiseColours(noise.Measure(framework.Array[T]{Shape: slices.Concat(d.geometry.shape, []int{d.channels}), Data: x}, nil, false))
	}
	for c, estimate := range d.filter.run(colours) {
		for i, v := range estimate {
			for k, share := range d.mixing[c] {
				x[i*d.channels+k] += T(sigma * share * float64(v-planes[c][i]))
			}
		}
	}
}

// noiseColours returns the covariance of each plane's noise, or nil for white noise. The data give only its form, and
// how it is shared among the planes, as the level is the caller's.
func (d *denoiser[T]) noiseColours(m *noise.Model) []*noise.Covariance {
	if !m.IsSmooth() && m.Correlation() == 0 && len(m.Planes) == d.channels {
		return m.Planes
	} else if !m.IsSmooth() {
		return nil
	}
	var planes []framework.Array[float32]
	for _, plane := range d.filter.noisy {
		planes = append(planes, framework.Array[float32]{Shape: d.geometry.shape, Data: plane})
	}
	colours := noise.OfCamera(planes...)
	if colours == nil {
		return nil
	}
	// Correlation between neighbours and between colours both come of a camera's own denoising, which hides noise in the
	// flat patches. So the variance is raised by each. That suits Nam et al.'s 15 pictures, and costs smoothed Gaussian
	// noise up to 1 dB.
	measured, mean := noise.Model{Planes: colours}, noise.MeanVariance(colours)
	raised := 1 + max(0, measured.Correlation()) + max(0, measured.ColourCorrelation())
	for _, c := range colours {
		c.Scale(raised / mean)
	}
	return colours
}
