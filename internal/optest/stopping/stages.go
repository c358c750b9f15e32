package stopping

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
)

var (
	operatorKinds = []string{
		"identity", "blur", "blur", "wide blur", "open motion", "zero motion", "ricker", "sampling", "hole", "dim quarter",
		"blur then hole", "vignetting then blur", "downsampling", "tall matrix", "wide matrix", "uneven matrix", "positive matrix",
	}
	signedKinds         = []string{"ricker", "tall matrix", "wide matrix", "uneven matrix"}
	overdeterminedKinds = []string{"dim quarter", "tall matrix", "uneven matrix", "positive matrix"}
)

// stage is an operator, with the keys and the array that a pipeline gives for it.
type stage struct {
	op            framework.Operator[float64]
	keys          string // empty for the identity
	array, matrix *framework.Array[float64]
}

// matrixColumns keeps a matrix cheap. It acts on as many columns of data as make side² unknowns.
const matrixColumns = 32

func newStages(kind string, side int, rng *rand.Rand) []stage {
	space := optest.Space(side, side)
	gaussian := func() stage { return blur(space, "sigma = 1.5", operators.BlurOptions{Sigma: []float64{1.5}}) }
	hole := func() stage {
		inside := func(t float64) bool { return t > 0.35 && t < 0.6 }
		return mask(space, func(row, col float64) float64 { return oneUnless(inside(row) && inside(col), 0) })
	}
	switch kind {
	case "blur":
		return []stage{gaussian()}
	case "wide blur":
		return []stage{blur(space, "sigma = 4", operators.BlurOptions{Sigma: []float64{4}})}
	case "open motion", "zero motion":
		boundary := kind[:4]
		return []stage{blur(space, "kind = \"motion\"\nlength = 9\nangle = 30\nboundary = \""+boundary+"\"",
			operators.BlurOptions{Kind: "motion", Length: 9, Angle: 30, Boundary: operators.Boundary(boundary)})}
	case "ricker":
		return []stage{ricker(space)}
	case "sampling":
		return []stage{mask(space, func(_, _ float64) float64 { return oneUnless(rng.Float64() < 0.7, 0) })}
	case "hole":
		return []stage{hole()}
	case "dim quarter":
		return []stage{mask(space, func(_, col float64) float64 { return oneUnless(col < 0.25, 0.01) })}
	case "blur then hole":
		return []stage{gaussian(), hole()}
	case "vignetting then blur":
		return []stage{mask(space, func(row, col float64) float64 { return math.Exp(-8 * ((row-0.5)*(row-0.5) + (col-0.5)*(col-0.5))) }), gaussian()}
	case "downsampling":
		return []stage{gaussian(), {op: optest.Must(operators.Downsample[float64](space, 2)), keys: "type = \"downsample\"\nfactor = 2"}}
	case "identity":
		identity := mask(space, func(_, _ float64) float64 { return 1 })
		return []stage{{op: identity.op}}
	}
	return []stage{matrix(kind, optest.Space(matrixColumns, side*side/matrixColumns), rng)}
}

func oneUnless(condition bool, other float64) float64 {
	if condition {
		return other
	}
	return 1
}

func blur(space framework.Space, keys string, opt operators.BlurOptions) stage {
	return stage{op: optest.Must(operators.Blur[float64](space, opt)), keys: "type = \"blur\"\n" + keys}
}

// mask takes the gain as a function of the position, from 0 to 1.
func mask(space framework.Space, gain func(row, col float64) float64) stage {
	gains, side := framework.NewArray[float64](space.Shape...), space.Shape[0]
	for i := range gains.Data {
		gains.Data[i] = gain(float64(i/side)/float64(side), float64(i%side)/float64(side))
	}
	return stage{op: optest.Must(operators.Mask(space, gains)), keys: "type = \"mask\"\npath = FILE", array: &gains}
}

func ricker(space framework.Space) stage {
	h := framework.NewArray[float64](21)
	for i := range h.Data {
		u := math.Pow(0.35*float64(i-10), 2)
		h.Data[i] = (1 - 2*u) * math.Exp(-u)
	}
	op := optest.Must(operators.Convolution(space, h, operators.ConvolutionOptions{Boundary: operators.Zero}))
	return stage{op: op, keys: "type = \"convolution\"\nboundary = \"zero\"\nkernel = FILE", array: &h}
}

func matrix(kind string, space framework.Space, rng *rand.Rand) stage {
	rows := 2 * matrixColumns
	if kind == "wide matrix" {
		rows = matrixColumns * 3 / 4
	}
	a := framework.NewArray[float64](rows, matrixColumns)
	for i := range a.Data {
		a.Data[i] = rng.NormFloat64() / math.Sqrt(float64(rows))
		if kind == "positive matrix" {
			a.Data[i] = max(a.Data[i]-0.1, 0)
		}
	}
	if kind == "uneven matrix" {
		for row := range slices.Chunk(a.Data, matrixColumns) {
			row[3], row[4], row[20] = row[3]/1000, row[4]/30, row[20]*100
		}
	}
	return stage{op: optest.Must(operators.Matrix(space, a)), keys: "type = \"matrix\"\npath = FILE", array: &a, matrix: &a}
}
