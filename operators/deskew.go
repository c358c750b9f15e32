package operators

import (
	"cmp"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/units"
)

// shear is the geometry of a light sheet's scan, in which each plane sees the scene further along than the one before.
type shear struct {
	planes, along int // axes
	// shift is in pixels for each plane. The planes are depthShare of the stage's step apart.
	shift, depthShare float64
}

func deskewType[T framework.Float]() framework.OperatorType[T] {
	lengths := &framework.Range{Min: 1e-9, Max: 1e-3}
	return framework.OperatorType[T]{
		Spec: framework.Spec{Name: "deskew", Help: "the planes of a light sheet that lies at an angle to its scan; the result is upright", Params: []framework.Param{
			{
				Name: "angle", Kind: framework.Number, Required: true, Unit: "degrees", Range: &framework.Range{Min: -90, Max: 90},
				Help: "between the sheet and the scan; positive if a point appears at a lower index in each later plane",
			},
			{Name: "step", Kind: framework.Number, Unit: "m", Range: lengths, Help: "of the scan from one plane to the next; by default the file's"},
			{Name: "pixel_size", Kind: framework.Number, Unit: "m", Range: lengths, Help: "in the specimen; by default the file's"},
			{Name: "axis", Kind: framework.Int, Help: "the one along which the planes are shifted; by default the last of space"},
		}},
		InShape: func(args framework.Args[T], out framework.Space) (framework.Shape, error) {
			s, _, err := shearOf(args, out, false)
			if err != nil {
				return nil, err
			}
			return s.grown(out.Shape, 1), nil
		},
		Axes: func(args framework.Args[T], in, out framework.Space) (inAxes, outAxes []framework.Axis, err error) {
			if args.Bool(framework.ForwardKey) {
				_, outAxes, err = shearOf(args, in, true)
				return nil, outAxes, err
			}
			s, outAxes, err := shearOf(args, out, false)
			if err != nil {
				return nil, nil, err
			}
			inAxes = slices.Clone(outAxes)
			inAxes[s.planes].Step *= s.depthShare
			inAxes[s.along] = inAxes[s.along].Resampled(-s.offset(0, out.Shape), 1)
			inAxes[s.along].Labels = nil
			return inAxes, outAxes, nil
		},
		New: func(args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
			s, _, err := shearOf(args, in, true)
			if err != nil {
				return nil, err
			}
			out := s.grown(in.Shape, -1)
			if out[s.along] < 1 {
				return nil, framework.BadParam("angle", "the planes move further than the scene of shape %v is wide", in.Shape)
			}
			return &deskew[T]{shapes{in.Shape, out}, s}, nil
		},
	}
}

// shearOf takes the space of the data or of the scene. It returns the data's axes, with the steps that it has used.
func shearOf[T framework.Float](args framework.Args[T], space framework.Space, isScene bool) (s shear, data []framework.Axis, err error) {
	axes, _ := space.Axes(nil)
	if len(axes) != 3 {
		return s, nil, framework.BadParam("angle", `a scan needs three axes of space, which shape %v lacks; name them with axes in [input], as in "TZYX"`, space.Shape)
	}
	along, err := space.Axes([]int{args.Int("axis")})
	if !args.Has("axis") {
		along = axes[2:]
	} else if err != nil || !slices.Contains(axes[1:], along[0]) {
		return s, nil, framework.BadParam("axis", "it is %d, but must be an axis of the planes, %d or %d", args.Int("axis"), axes[1], axes[2])
	}
	sin, cos := math.Sincos(args.Number("angle") * math.Pi / 180)
	if sin == 0 {
		return s, nil, framework.BadParam("angle", "it is 0, at which all planes lie in one; give the angle to the scan, such as 31.8")
	}
	s, data = shear{planes: axes[0], along: along[0], depthShare: math.Abs(sin)}, space.Described()
	if isScene {
		data[s.planes].Step /= s.depthShare
	}
	var steps [3]float64
	for k, axis := range axes {
		a, name := &data[axis], []string{"step", "pixel_size", "pixel_size"}[k]
		if args.Has(name) {
			a.Origin, a.Step, a.Unit = 0, 1e6*args.Number(name), "µm"
			a.Name, a.Kind = cmp.Or(a.Name, []string{"z", "y", "x"}[k]), framework.SpaceAxis
		}
		if steps[k], _ = units.Convert(math.Abs(a.Step), a.Unit, "m"); steps[k] == 0 || a.Unit == "inch" {
			return s, nil, framework.BadParam(name, `the input does not give axis %d a step with a unit of length; give it, as in %s = "100 nm"`, axis, name)
		}
	}
	// The rounding makes the scene's steps give the same shift as the data's.
	s.shift = math.Round(1e6*math.Copysign(cos, sin)*steps[0]/steps[slices.Index(axes, s.along)]) / 1e6
	return s, data, nil
}

// grown adds to the data's shape, or takes from the scene's, the way that the planes move in all.
func (s shear) grown(shape framework.Shape, sign int) framework.Shape {
	shape = slices.Clone(shape)
	shape[s.along] += sign * int(math.Ceil(math.Abs(s.shift)*float64(shape[s.planes]-1)))
	return shape
}

// offset returns the place in the scene of a plane's first pixel.
func (s shear) offset(plane int, shape framework.Shape) float64 {
	if s.shift < 0 {
		plane -= shape[s.planes] - 1
	}
	return s.shift * float64(plane)
}

// deskew interpolates each plane linearly from the scene's.
type deskew[T framework.Float] struct {
	shapes
	shear
}

// eachRun visits the lines of the data, each with the two runs of the scene that it blends, by their first indices.
func (d *deskew[T]) eachRun(visit func(datum, entry, length int, share float64)) {
	lines, n, inner := grid.Around(d.out, d.along)
	between := d.out[d.planes+1 : d.along].Size()
	for line := range lines {
		whole, fraction := math.Modf(d.offset(line/between%d.out[d.planes], d.out))
		first := (line*d.in[d.along] + int(whole)) * inner
		if visit(line*n*inner, first, n*inner, 1-fraction); fraction > 0 {
			visit(line*n*inner, first+inner, n*inner, fraction)
		}
	}
}

func (d *deskew[T]) Forward(dst, x []T) error {
	clear(dst)
	d.eachRun(func(datum, entry, length int, share float64) {
		kernel.Combine(dst[datum:][:length], dst[datum:], x[entry:], 1, share)
	})
	return nil
}

func (d *deskew[T]) Adjoint(dst, y []T) error {
	clear(dst)
	d.eachRun(func(datum, entry, length int, share float64) {
		kernel.Combine(dst[entry:][:length], dst[entry:], y[datum:], 1, share)
	})
	return nil
}

// clearUnseen clears the two wedges of the scene that no plane has passed through.
func (d *deskew[T]) clearUnseen(dst, x []T) error {
	clear(dst)
	d.eachRun(func(_, entry, length int, _ float64) { copy(dst[entry:][:length], x[entry:]) })
	return nil
}

func (d *deskew[T]) NormBound() float64   { return 1 }
func (d *deskew[T]) Sign() framework.Sign { return framework.NoNegativeEntry }

func (d *deskew[T]) Traits() framework.Traits[T] {
	return framework.Traits[T]{Domain: framework.PictureDomain, Physical: d.clearUnseen, Standard: func(x []T, y framework.Observation[T]) (string, error) {
		return "the deskewed data", d.Adjoint(x, y.Data)
	}}
}
