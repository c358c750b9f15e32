// Package mri holds the Fourier transform and magnetic resonance imaging: several coils, Cartesian or arbitrary
// trajectories, and the estimation of the coils' sensitivities. A complex array ends in a framework.ComplexAxis.
package mri

import (
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/parallel"
)

// Options describe an acquisition. Complex arrays in them hold pairs of parts, with a last axis of 2.
type Options[T framework.Float] struct {
	// Sensitivities are complex, of shape (coils, [z,] y, x, 2). Without them there is one coil, which sees all alike.
	Sensitivities framework.Array[T]
	// Frames says that the unknown's first axis counts frames. The data then have that axis before the coils'.
	Frames bool
	// Sampling is 1 where Cartesian k-space is sampled and 0 elsewhere, of shape ([frames,] [kz,] ky, kx). By default all of it is.
	Sampling framework.Array[T]
	// Trajectory, if given, has shape ([frames,] ..., dimensions), in cycles for the field of view. Its coordinates are in the order of the unknown's axes.
	Trajectory framework.Array[T]
	// TrajectoryForEachFrame says that its first axis counts the frames.
	TrajectoryForEachFrame bool
}

// encoding takes one coil's picture to its samples in one frame. Each method may overwrite the picture.
type encoding[T framework.Float] interface {
	forward(samples []T, picture kernel.Planar[T], frame int)
	adjoint(picture kernel.Planar[T], samples []T, frame int)
	normal(picture kernel.Planar[T], frame int)
	// fork returns the same with working memory of its own.
	fork() encoding[T]
	workspace() (shared, each int)
}

type operator[T framework.Float] struct {
	shapes
	picture               framework.Shape
	frames, coils, points int
	// The data of a coil and a frame start at these multiples of the points.
	coilStep, frameStep int
	sensitivities       kernel.Planar[T]
	encodings           [parallel.MaxWorkers]encoding[T]
	// largest is the most that the squared sensitivities add up to.
	largest float64

	// whole is the frame in hand, and seen has it as each coil sees it.
	whole, seen kernel.Planar[T]
	data        []T
	frame       int
	task        task
}

type task int

const (
	sampling task = iota
	gathering
	samplingAndGathering
	combining
)

// New returns the operator from an unknown of shape ([frames,] [z,] y, x), which is complex or real, to complex data of shape
// ([frames,] coils, [kz,] ky, kx). With a trajectory, the data have its other axes in place of those of k-space.
func New[T framework.Float](in framework.Space, opt Options[T]) (framework.Operator[T], error) {
	op, err := newOperator(in, opt)
	if err != nil {
		return nil, err
	}
	return op, nil
}

func newOperator[T framework.Float](in framework.Space, opt Options[T]) (*operator[T], error) {
	if err := in.Shape.Validate(); err != nil {
		return nil, err
	}
	o := &operator[T]{picture: in.Real().Shape, frames: 1, coils: 1, coilStep: 1}
	var lead framework.Shape
	if opt.Frames {
		lead, o.picture, o.frames = o.picture[:1], o.picture[1:], o.picture[0]
	}
	if len(o.picture) != 2 && len(o.picture) != 3 {
		return nil, fmt.Errorf("it takes pictures of two or three axes, and the unknown has shape %v", in.Real().Shape)
	}
	if err := o.setSensitivities(opt.Sensitivities); err != nil {
		return nil, err
	}
	samples, err := o.picture, error(nil)
	if opt.Trajectory.Data == nil {
		o.encodings[0], err = newCartesian(o.picture, o.frames, opt.Sampling)
	} else {
		o.encodings[0], samples, err = newGridding(o.picture, o.frames, opt)
	}
	o.points, o.frameStep = samples.Size(), o.coils
	o.shapes = shapes{in.Shape, slices.Concat(lead, framework.Shape{o.coils}, samples, framework.Shape{2})}
	return o, err
}

func (o *operator[T]) setSensitivities(given framework.Array[T]) error {
	size := o.picture.Size()
	if given.Data == nil {
		kernel.Fill(kernel.ReservePlanar(&o.sensitivities, size).Re, 1)
		o.largest = 1
		return nil
	}
	if err := arrays.CheckFinite(given); err != nil {
		return &framework.ParamError{Name: "sensitivities", Err: err}
	}
	shape := given.Shape[:len(given.Shape)-1]
	if given.Shape[len(shape)] != 2 || len(shape) == 0 || !shape.Equal(o.picture) && !shape[1:].Equal(o.picture) {
		return framework.BadParam("sensitivities", "they have shape %v, but need an axis of coils and then the picture's shape, %v%s", shape, o.picture, coilAxisAdvice(shape, o.picture))
	}
	o.coils = shape.Size() / size
	kernel.ReservePlanar(&o.sensitivities, o.coils*size).Deinterleave(given.Data)
	if o.largest = kernel.MaxAbs(o.coverage()); o.largest == 0 {
		return framework.BadParam("sensitivities", "they are zero everywhere")
	}
	return nil
}

// coilAxisAdvice names the transpose that brings the coils to the front, if one does.
func coilAxisAdvice(shape, picture framework.Shape) string {
	for axis := range shape {
		if order := arrays.AxisFirst(len(shape), axis); picture.Equal(grid.Permute(shape, order)[1:]) {
			return "; their table can say " + arrays.TransposeKey(order)
		}
	}
	return ""
}

// coverage returns the sum over the coils of each pixel's squared sensitivity.
func (o *operator[T]) coverage() []T {
	sum := kernel.Alloc[T](o.picture.Size())
	for coil := range o.coils {
		s := o.sensitivities.Part(coil*len(sum), len(sum))
		kernel.AddProduct(sum, s.Re, s.Re, 1)
		kernel.AddProduct(sum, s.Im, s.Im, 1)
	}
	return sum
}

func (o *operator[T]) Forward(dst, x []T) error { return o.apply(nil, x, dst, sampling) }
func (o *operator[T]) Adjoint(dst, y []T) error { return o.apply(dst, nil, y, gathering) }
func (o *operator[T]) Normal(dst, x []T) error  { return o.apply(dst, x, nil, samplingAndGathering) }

const pixelsTogether = 1 << 12

func (o *operator[T]) apply(dst, x, data []T, t task) error {
	size, entries := o.picture.Size(), o.in.Size()/o.frames
	whole := kernel.ReservePlanar(&o.whole, size)
	kernel.ReservePlanar(&o.seen, o.coils*size)
	if o.encodings[1] == nil {
		for worker := 1; worker < len(o.encodings); worker++ {
			o.encodings[worker] = o.encodings[0].fork()
		}
	}
	for o.frame, o.data = 0, data; o.frame < o.frames; o.frame++ {
		if x != nil {
			toPlanar(whole, x[o.frame*entries:][:entries])
		}
		o.task = t
		if parallel.Run(o.coils, o); dst != nil {
			o.task = combining
			parallel.Run((size+pixelsTogether-1)/pixelsTogether, o)
			fromPlanar(dst[o.frame*entries:][:entries], whole)
		}
	}
	o.data = nil
	return nil
}

// Do implements parallel.Task. A piece is a coil, or some pixels to combine.
func (o *operator[T]) Do(worker, piece int) {
	size := o.picture.Size()
	if o.task == combining {
		from, n := piece*pixelsTogether, min(pixelsTogether, size-piece*pixelsTogether)
		sum := o.whole.Part(from, n)
		sum.Clear()
		for coil := range o.coils {
			z, s := o.seen.Part(coil*size+from, n), o.sensitivities.Part(coil*size+from, n)
			kernel.AddConjugateProduct(sum.Re, sum.Im, z.Re, z.Im, s.Re, s.Im)
		}
		return
	}
	seen, s, start := o.seen.Part(piece*size, size), o.sensitivities.Part(piece*size, size), 2*o.points*(piece*o.coilStep+o.frame*o.frameStep)
	if o.task == gathering {
		o.encodings[worker].adjoint(seen, o.data[start:][:2*o.points], o.frame)
		return
	}
	if kernel.MulComplex(seen.Re, seen.Im, o.whole.Re, o.whole.Im, s.Re, s.Im); o.task == sampling {
		o.encodings[worker].forward(o.data[start:][:2*o.points], seen, o.frame)
	} else {
		o.encodings[worker].normal(seen, o.frame)
	}
}

func (o *operator[T]) Workspace() int {
	shared, each := o.encodings[0].workspace()
	return 2*(o.coils+1)*o.picture.Size() + shared + min(o.coils, runtime.GOMAXPROCS(0))*each
}

func (o *operator[T]) NormBound() float64 {
	if _, ok := o.encodings[0].(*cartesian[T]); ok {
		return math.Sqrt(o.largest) * (1 + 100*kernel.Epsilon[T]())
	}
	return math.Inf(1)
}

// Where the coils see less than this share of their most, noise is not raised further.
const leastCoverage = 1e-3

// Inverse combines the coils' zero-filled pictures. Off a Cartesian grid, each sample is first divided by the density of those around it.
func (o *operator[T]) Inverse() func(x, y []T) error {
	return func(x, y []T) error {
		if g, ok := o.encodings[0].(*gridding[T]); ok {
			y = kernel.Clone(y)
			for frame := range o.frames {
				weights := g.compensation(frame)
				for coil := range o.coils {
					own := y[2*o.points*(coil*o.coilStep+frame*o.frameStep):][:2*o.points]
					kernel.Mul(own, own, weights, 1)
				}
			}
		}
		err, coverage := o.Adjoint(x, y), o.coverage()
		parts := len(x) / (o.frames * len(coverage))
		for i := range x {
			x[i] /= max(coverage[i/parts%len(coverage)], T(leastCoverage*o.largest))
		}
		return err
	}
}

func (o *operator[T]) Fit(framework.Basis, framework.Shape) framework.Fit {
	if _, ok := o.encodings[0].(*gridding[T]); ok {
		return framework.Approximate
	}
	return framework.NoFit
}

// Spectrum is the density of a trajectory's samples.
func (o *operator[T]) Spectrum(basis framework.Basis, on framework.Shape) framework.Array[T] {
	first, shape := len(o.in)-len(o.picture), arrays.Ones(len(on))
	if o.in.Size() > o.frames*o.picture.Size() {
		first--
	}
	own := on[first:][:len(o.picture)]
	copy(shape[first:], own)
	spectrum := framework.Array[T]{Shape: shape, Data: o.encodings[0].(*gridding[T]).density(basis, own)}
	kernel.Scale(spectrum.Data, spectrum.Data, o.largest)
	return spectrum
}

func (o *operator[T]) Traits() framework.Traits[T] {
	return framework.Traits[T]{Domain: framework.KSpaceDomain}
}
