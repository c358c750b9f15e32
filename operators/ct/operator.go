package ct

import (
	"fmt"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
)

// volume is a scan of an unknown of some shape.
type volume struct {
	scan
	depth, height, width int
	bundles              []bundle
}

// linesOf returns how many lines of a direction a slice has, and their length.
func (v *volume) linesOf(direction int) (count, length int) {
	if direction == alongRows {
		return v.height, v.width
	}
	return v.width, v.height
}

// radius returns the distance from the axis to the slices' corners, with their padding.
func (v *volume) radius() float64 {
	return math.Hypot(float64(v.height+linePadding), float64(v.width+linePadding)) / 2
}

type projector[T framework.Float] interface {
	forward(dst, x []T)
	back(dst, y []T)
	workspace() int
}

type operator[T framework.Float] struct {
	*volume
	projector[T]
	in, out framework.Shape
	// margin is the width, in voxels, of the slices' rim that is not part of the result.
	margin int
}

// New returns the line integrals through an unknown of shape ([slices,] rows, columns), as an array of shape (angles, [detector rows,] columns).
// It is a framework.Inverter, by filtered back-projection.
func New[T framework.Float](in framework.Space, g Geometry) (framework.Operator[T], error) {
	op, err := newOperator[T](in, g)
	if err != nil {
		return nil, err
	}
	return op, nil
}

func newOperator[T framework.Float](in framework.Space, g Geometry) (*operator[T], error) {
	rank := len(in.Shape)
	if err := checkRank(in, g.Beam, "an unknown", "([slices,] rows, columns)"); err != nil {
		return nil, err
	}
	if err := g.check(); err != nil {
		return nil, err
	}
	v := &volume{scan: g.scan(), depth: in.Shape[:rank-2].Size(), height: in.Shape[rank-2], width: in.Shape[rank-1]}
	if v.beam != Parallel && v.source <= v.radius() {
		_, voxel := g.sizes()
		return nil, framework.BadParam("source_distance", "it is %v, so the source would pass through the slices, whose corners are %.4g from the axis; "+
			"give the distances in the unit of pixel_size and voxel_size", g.SourceDistance, v.radius()*voxel)
	}
	if v.beam != Cone {
		v.rows = v.depth
	}
	out := framework.Shape{len(v.angles), v.rows, v.columns}
	if rank == 2 {
		out = slices.Delete(out, 1, 2)
	}
	return operatorOf[T](v, in.Shape, out), nil
}

func operatorOf[T framework.Float](v *volume, in, out framework.Shape) *operator[T] {
	v.bundles = v.scan.bundles(v.height, v.width)
	op := &operator[T]{volume: v, projector: &sliceProjector[T]{volume: v}, in: in, out: out}
	if v.beam == Cone {
		op.projector = &coneProjector[T]{volume: v}
	}
	return op
}

func checkRank(s framework.Space, beam Beam, what, form string) error {
	switch rank := len(s.Shape); {
	case s.Color:
		return fmt.Errorf("it takes %s without colours or complex values, and shape %v has them; pick one with channel", what, s.Shape)
	case rank != 2 && rank != 3:
		return fmt.Errorf("it takes %s of shape %s, not %v", what, form, s.Shape)
	case rank == 2 && beam == Cone:
		return framework.BadParam("geometry", `a cone takes %s with three axes, not shape %v; for a single row of the detector, say "fan"`, what, s.Shape)
	}
	return s.Shape.Validate()
}

func (o *operator[T]) InShape() framework.Shape  { return o.in }
func (o *operator[T]) OutShape() framework.Shape { return o.out }
func (o *operator[T]) Workspace() int            { return o.workspace() }
func (o *operator[T]) Sign() framework.Sign      { return framework.NoNegativeEntry }

func (o *operator[T]) Forward(dst, x []T) error {
	o.forward(dst, x)
	return nil
}

func (o *operator[T]) Adjoint(dst, y []T) error {
	o.back(dst, y)
	return nil
}

func (o *operator[T]) Window() (start []int, shape framework.Shape) {
	start, shape = make([]int, len(o.in)), slices.Clone(o.in)
	for axis := len(shape) - 2; axis < len(shape); axis++ {
		start[axis], shape[axis] = o.margin, shape[axis]-2*o.margin
	}
	return start, shape
}

// NormBound is √(largest row sum · largest column sum). A ray takes a path of at most √2 from each line, and a line's
// pixel takes at most 1 + 1/d from rays that cross the line d apart. A cone has the same again along z.
func (o *operator[T]) NormBound() float64 {
	path, closest := math.Sqrt2, o.footprint()
	if o.beam != Parallel {
		widest := max(math.Abs(o.fanAngle(0)), math.Abs(o.fanAngle(float64(o.columns))))
		closest *= (1 - o.radius()/o.source) * math.Cos(widest)
	}
	taken := 1 + 1/closest
	if o.beam == Cone {
		rise := max(math.Abs(o.centerRow), math.Abs(float64(o.rows)-o.centerRow)) * o.pitch / o.detector
		path, taken = path*math.Hypot(1, rise), taken*taken
	}
	return o.voxel * path * math.Sqrt(float64(max(o.height, o.width)*len(o.bundles))*taken)
}

// gain returns about the largest eigenvalue of AᵀA at each radial frequency, in radians for a voxel. It falls as
// the views draw apart in Fourier space, until each stands alone.
func (o *operator[T]) gain() func(frequency float64) float64 {
	side, views, span := float64(max(o.height, o.width)), float64(len(o.angles)), min(math.Pi, o.coverage().span)
	density := o.voxel * o.voxel / o.footprint()
	if o.beam == Cone {
		density /= o.footprint()
	}
	return func(frequency float64) float64 {
		return density * (side + turn*views/span/math.Hypot(frequency, turn/(span*side)))
	}
}

func (o *operator[T]) Traits() framework.Traits[T] {
	return framework.Traits[T]{Domain: framework.SinogramDomain, RowGains: o.rowGains, Sample: o.sample}
}

func (o *operator[T]) rowGains() []float64 {
	gain, gains := o.gain(), make([]float64, o.columns)
	for k := range gains {
		gains[k] = gain(arrays.Frequency(framework.Cosine, k, o.columns) / o.footprint())
	}
	return gains
}

func (o *operator[T]) Fit(framework.Basis, framework.Shape) framework.Fit {
	return framework.Approximate
}

func (o *operator[T]) Spectrum(basis framework.Basis, on framework.Shape) framework.Array[T] {
	height, width, gain := on[len(on)-2], on[len(on)-1], o.gain()
	spectrum := framework.NewArray[T](append(arrays.Ones(len(on)-2), height, width)...)
	for i := range spectrum.Data {
		spectrum.Data[i] = T(gain(math.Hypot(arrays.Frequency(basis, i/width, height), arrays.Frequency(basis, i%width, width))))
	}
	return spectrum
}

// sample takes the middle slices, which a cone sees nearly as a fan does.
func (o *operator[T]) sample(entries int) (op framework.Operator[T], start []int) {
	const fewestSlices = 4 // so that a penalty along z weighs about as it does in the whole
	depth := max(fewestSlices, entries/(len(o.angles)*o.columns))
	if 2*depth > min(o.rows, o.depth) {
		return nil, nil
	}
	v, middle := *o.volume, float64(o.rows-1)/2
	if v.beam == Cone {
		v.beam, middle = Fan, o.centerRow
	}
	v.depth, v.rows = depth, depth
	sample := operatorOf[T](&v, framework.Shape{depth, v.height, v.width}, framework.Shape{len(v.angles), depth, v.columns})
	sample.margin = o.margin
	return sample, []int{0, max(0, min(o.rows-depth, int(math.Round(middle-float64(depth-1)/2)))), 0}
}
