package operators

import (
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/operators/internal/wavelet"
)

// WaveletOptions are the settings of Wavelet.
type WaveletOptions struct {
	// Family is "haar", "db1" to "db10", "sym2" to "sym10" or "coif1" to "coif5". The default is "db4".
	Family string
	// Levels is by default as many as leave the coarsest band at least as long as the filter.
	Levels int
	// Axes are by default those of space.
	Axes []int
	// ShiftInvariant gives the detail bands at every shift, stacked on a new first axis, and by default 3 levels. Their
	// ℓ1 norm is the mean, over all shifts, of that of the orthogonal transform's details.
	ShiftInvariant bool
}

// invariantLevels is the default, as each further level takes 2^axes − 1 more arrays and gains little.
const invariantLevels = 3

const defaultFamily = "db4"

// Wavelet returns an orthogonal, periodic wavelet transform. The coefficients
// have the input's shape, with each level's smooth band first on every axis. A
// band of odd length passes its last entry on to the next level as it is.
func Wavelet[T framework.Float](in framework.Space, opt WaveletOptions) (framework.Operator[T], error) {
	axes, err := chooseAxes(in, opt.Axes)
	if err != nil {
		return nil, err
	}
	if opt.Family == "" {
		opt.Family = defaultFamily
	}
	filter := wavelet.Filter(opt.Family)
	if filter == nil {
		return nil, framework.BadParam("family", "%q is not one of %q", opt.Family, wavelet.Families())
	}
	var lengths []int
	for _, axis := range axes {
		lengths = append(lengths, in.Shape[axis])
	}
	most := max(1, wavelet.Levels(slices.Max(lengths), 1))
	if opt.Levels == 0 {
		opt.Levels = max(1, wavelet.Levels(slices.Min(lengths), len(filter)))
		if opt.ShiftInvariant {
			opt.Levels = min(opt.Levels, invariantLevels)
		}
	}
	if opt.Levels < 1 || opt.Levels > most {
		return nil, framework.BadParam("levels", "it is %d, but shape %v allows 1 to %d", opt.Levels, in.Shape, most)
	}
	if opt.ShiftInvariant && len(axes) > 3 {
		return nil, framework.BadParam("axes", "there are %d, and a shift-invariant transform takes at most 3", len(axes))
	} else if opt.ShiftInvariant {
		return newUndecimated[T](in.Shape, axes, filter, opt.Levels), nil
	}
	return wavelet.New[T](in.Shape, axes, filter, opt.Levels), nil
}

func waveletType[T framework.Float]() framework.OperatorType[T] {
	return framework.OperatorType[T]{
		Spec: framework.Spec{Name: "wavelet", Help: "orthogonal wavelet transform with periodic edges", Params: []framework.Param{
			{Name: "family", Kind: framework.Text, Default: defaultFamily, Choices: wavelet.Families(), Help: "the wavelet, named as in PyWavelets"},
			{Name: "levels", Kind: framework.Int, Range: atLeast(1), Help: "by default as many as leave the coarsest band as long as the filter"},
			{Name: "shift_invariant", Kind: framework.Bool, Help: "give the details at every shift, which leaves no blocks; by default 3 levels, and as a transform only"},
			axesParam("the axes to transform; by default those of space"),
		}},
		New: func(args framework.Args[T], in framework.Space) (framework.Operator[T], error) {
			return Wavelet[T](in, WaveletOptions{Family: args.Text("family"), Levels: args.Int("levels"), Axes: args.Ints("axes"), ShiftInvariant: args.Bool("shift_invariant")})
		},
	}
}
