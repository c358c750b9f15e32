package swagger

import (
	"fmt"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/regularizers/internal/structure"
)

// Structure says which entries exclude each other. Set at most one of GroupSize,
// Radius and Matrix; with none, every entry excludes every other.
type Structure[T framework.Float] struct {
	// GroupSize links the entries within consecutive groups.
	GroupSize int
	// Radius links entries that are at most this far apart along every axis. The link
	// falls linearly from 1 to 1 − Fade at the radius.
	Radius int
	Fade   float64
	// Matrix is S itself: symmetric and nonnegative, with a zero diagonal.
	Matrix *framework.Sparse[T]
	// Axes are adjacent axes that S acts over, by default those of space. It acts
	// separately at each index of the others.
	Axes []int
}

func (s Structure[T]) matrix(in framework.Space) (m structure.Matrix[T], err error) {
	axes, err := in.Axes(s.Axes)
	if slices.Sort(axes); err == nil && axes[len(axes)-1]-axes[0] != len(axes)-1 {
		err = fmt.Errorf("%v are not adjacent", axes)
	}
	if err != nil {
		return m, &framework.ParamError{Name: "axes", Err: err}
	}
	block := in.Shape[axes[0]:][:len(axes)]
	layout := structure.Layout{Outer: in.Shape[:axes[0]].Size(), N: block.Size(), Inner: in.Shape[axes[0]+len(axes):].Size()}
	switch {
	case s.Matrix != nil:
		if err = structure.Check(s.Matrix); err == nil && s.Matrix.Rows != layout.N {
			err = fmt.Errorf("it has shape (%d, %[1]d), but acts over the %d entries of axes %v of shape %v", s.Matrix.Rows, layout.N, axes, in.Shape)
		}
		if err != nil {
			return m, &framework.ParamError{Name: "structure", Err: err}
		}
		return structure.Stored(layout, s.Matrix), nil
	case s.Radius < 0 || !(s.Fade >= 0 && s.Fade <= 1):
		return m, framework.BadParam("radius", "it is %d and its link fades by %v; it cannot be negative, and the link must stay from 0 to 1", s.Radius, s.Fade)
	case s.Radius > 0:
		return structure.Neighborhood[T](layout, block, s.Radius, 1-s.Fade), nil
	case s.GroupSize < 0 || s.GroupSize > 0 && layout.N%s.GroupSize != 0:
		return m, framework.BadParam("size", "%d does not divide the %d entries of axes %v of shape %v", s.GroupSize, layout.N, axes, in.Shape)
	case s.GroupSize > 0:
		return structure.Groups[T](layout, s.GroupSize), nil
	}
	return structure.Groups[T](layout, layout.N), nil
}

func atLeast(least float64) *framework.Range { return &framework.Range{Min: least, Max: 1 << 40} }

var rampParam = framework.Param{Name: "ramp", Kind: framework.Number, Range: &framework.Range{Max: 1},
	Help: "the link at the radius, falling linearly from 1 at distance 1; by default 1"}

var structureParams = []framework.Param{
	{Name: "structure", Kind: framework.Sources, Required: true, Choices: []string{"one", "groups", "neighborhood", "occlusion"},
		Help: "which entries exclude each other: all, those in a group, near ones, what the operator says, or a matrix S"},
	{Name: "size", Kind: framework.Int, Range: atLeast(1), Help: "groups: the number of consecutive entries in each"},
	{Name: "radius", Kind: framework.Int, Range: atLeast(1), Unit: "samples", Help: "neighborhood: the largest distance linked"},
	rampParam,
	{Name: "axes", Kind: framework.Ints, Help: "adjacent axes that S acts over; by default axis 0 after a matrix, and else all but colour"},
}

func fade[T framework.Float](args framework.Args[T]) float64 {
	if args.Has("ramp") {
		return 1 - args.Number("ramp")
	}
	return 0
}

func structureOf[T framework.Float](args framework.Args[T], in framework.Space) (s Structure[T], err error) {
	sources := args.Sources("structure")
	if len(sources) != 1 {
		return s, framework.BadParam("structure", "there are %d; give one, and another regularizer for each further one", len(sources))
	}
	word := sources[0].Word
	for _, key := range [][2]string{{"size", "groups"}, {"radius", "neighborhood"}, {"ramp", "neighborhood"}} {
		if args.Has(key[0]) && word != key[1] {
			return s, framework.BadParam(key[0], "only structure = %q has it", key[1])
		} else if !args.Has(key[0]) && word == key[1] && key[0] != "ramp" {
			return s, framework.BadParam("structure", "%q needs a %s", word, key[0])
		}
	}
	s = Structure[T]{GroupSize: args.Int("size"), Radius: args.Int("radius"), Fade: fade(args), Axes: args.Ints("axes")}
	switch word {
	case "":
		s.Matrix, err = structure.FromSource(sources[0])
	case "occlusion":
		s.Matrix, err = operatorStructure(args.Operator(), word)
	}
	if err != nil {
		return s, &framework.ParamError{Name: "structure", Err: err}
	}
	if s.Axes == nil {
		s.Axes = defaultAxes(args.Operator(), in.Shape, s.Matrix)
	}
	return s, nil
}

func operatorStructure[T framework.Float](op framework.Operator[T], name string) (s *framework.Sparse[T], err error) {
	if structure := framework.TraitsOf(op).Structure; structure != nil {
		s, err = structure(name)
	}
	if s == nil && err == nil {
		err = fmt.Errorf("%q needs a first operator that knows it, such as nlos_edge, and no transform", name)
	}
	return s, err
}

// defaultAxes follows a given matrix's size, or else the operator.
func defaultAxes[T framework.Float](op framework.Operator[T], shape framework.Shape, s *framework.Sparse[T]) []int {
	explicit := framework.TraitsOf(op).Column != nil
	switch {
	case s != nil && s.Rows == shape.Size():
		axes, _ := framework.Space{Shape: shape}.Axes(nil)
		return axes
	case explicit || s != nil && s.Rows == shape[0]:
		return []int{0}
	case s != nil && s.Rows == shape[len(shape)-1]:
		return []int{-1}
	}
	return nil
}
