package operators_test

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
)

type arguments = framework.Args[float64]

func typeNamed(name string) framework.OperatorType[float64] {
	types := operators.Types[float64]()
	return types[slices.IndexFunc(types, func(o framework.OperatorType[float64]) bool { return o.Name == name })]
}

// blurredDisks returns overlapping disks after a blur, if it has a kind, and under weak noise.
func blurredDisks(side int, blur operators.BlurOptions) framework.Array[float64] {
	rng, y := random.New(1), framework.NewArray[float64](side, side)
	for range side * side / 40 {
		down, along, radius, shade := rng.IntN(side), rng.IntN(side), 2/(0.1+rng.Float64()), rng.Float64()
		for i := range y.Data {
			if a, b := i/side-down, i%side-along; float64(a*a+b*b) < radius*radius {
				y.Data[i] = shade
			}
		}
	}
	if blur.Kind != "" {
		y.Data = optest.Apply(optest.Must(operators.Blur[float64](optest.Space(side, side), blur)), y.Data)
	}
	floats.AddScaled(y.Data, 0.002, random.Normal[float64](len(y.Data), 2))
	return y
}

// estimatedBlur returns the arguments with their estimates, and any warning or error.
func estimatedBlur(args arguments, y framework.Array[float64]) (all arguments, said string) {
	all = arguments{
		framework.DataKey: func() (framework.Array[float64], error) { return y, nil },
		framework.WarnKey: func(m string) { said += m },
	}
	maps.Copy(all, args)
	found, err := typeNamed("blur").Estimate(all, framework.Space{Shape: y.Shape})
	if maps.Copy(all, found); err != nil {
		said = err.Error()
	}
	return all, said
}

func TestABlursSizeAndFormAreFoundOrDoubted(t *testing.T) {
	gaussian := blurredDisks(64, operators.BlurOptions{Kind: "gaussian", Sigma: []float64{1.4}})
	disk := blurredDisks(64, operators.BlurOptions{Kind: "disk", Radius: 3.5})
	motion := blurredDisks(64, operators.BlurOptions{Kind: "motion", Length: 9, Angle: 35})
	sharp := blurredDisks(64, operators.BlurOptions{})
	// The blur shows only in the sum of these two frames, which also has a gap.
	film := framework.NewArray[float64](64, 2, 64)
	for i, v := range disk.Data {
		film.Data[i/64*128+i%64], film.Data[i/64*128+64+i%64] = v+sharp.Data[i], -sharp.Data[i]
	}
	film.Data[5] = math.NaN()
	for name, c := range map[string]struct {
		y          framework.Array[float64]
		args, want arguments
		said       string
	}{
		"sigma": {gaussian, arguments{"kind": "gaussian", "sigma": "auto"}, arguments{"sigma": 1.4}, ""},
		"a film": {
			film, arguments{"kind": "disk", "radius": "auto", "axes": []int{0, 2}}, arguments{"radius": 3.5}, "",
		},
		"an angle": {
			motion, arguments{"kind": "motion", "length": 9.0, "angle": "auto"}, arguments{"angle": 35.0}, "",
		},
		"a length": {
			motion, arguments{"kind": "motion", "length": "auto", "angle": 35.0}, arguments{"length": 9.0}, "",
		},
		"any disk": {disk, arguments{"kind": "auto"}, arguments{"kind": "disk", "radius": 3.5}, ""},
		"any path": {
			motion, arguments{"kind": "auto"}, arguments{"kind": "motion", "length": 9.0, "angle": 35.0}, "",
		},
		"a free form":  {gaussian, arguments{"kind": "auto", "size": 11}, arguments{"kind": "estimate"}, ""},
		"another kind": {motion, arguments{"kind": "gaussian", "sigma": "auto"}, nil, `more like kind = "motion"`},
		"no blur":      {sharp, arguments{"kind": "disk", "radius": "auto"}, nil, "show little of such a blur"},
		"a point":      {sharp, arguments{"kind": "estimate", "size": 5}, nil, "taken for sharp"},
		"cut off":      {disk, arguments{"kind": "estimate", "size": 4}, nil, "raise size from 5"},
		"too large":    {disk, arguments{"kind": "estimate", "size": 16}, nil, "at most 15"},
		"with a size":  {disk, arguments{"kind": "auto", "radius": 2.0}, nil, "leave this out"},
		"no length":    {disk, arguments{"kind": "motion", "angle": "auto"}, nil, "give it"},
		"another key":  {disk, arguments{"kind": "disk", "sigma": "auto"}, nil, "cannot be estimated"},
		"flat":         {framework.NewArray[float64](48, 48), arguments{"kind": "auto"}, nil, "is flat"},
		"small":        {optest.Random[float64](1, 47, 90), arguments{"kind": "auto"}, nil, "at least 48"},
	} {
		found, said := estimatedBlur(c.args, c.y)
		if !strings.Contains(said, c.said) || c.said == "" && said != "" {
			t.Errorf("%s: got %q, want %q", name, said, c.said)
		}
		for key, want := range c.want {
			number, is := want.(float64)
			if is && math.Abs(found.Number(key)/number-1) > 0.06 || !is && found[key] != want {
				t.Errorf("%s: %s is %v, want %v", name, key, found[key], want)
			}
		}
	}
}

func TestAnEstimatedKernelIsTheOneThatTheOperatorAppliesAndShows(t *testing.T) {
	y := blurredDisks(64, operators.BlurOptions{Kind: "motion", Length: 5, Angle: 45})
	args, _ := estimatedBlur(arguments{"kind": "estimate", "size": 9, "boundary": "zero"}, y)
	op, point := optest.Must(typeNamed("blur").New(args, optest.Space(9, 9))), make([]float64, 81)
	point[40] = 1
	h := optest.Must(op.(framework.Producer[float64]).Produce("kernel", framework.Solution[float64]{})).Array.Data
	optest.Close(t, "response", optest.Apply(op, point), h, 1e-6)
	truth := optest.Must(operators.Blur[float64](optest.Space(9, 9),
		operators.BlurOptions{Kind: "motion", Length: 5, Angle: 45}))
	if off := floats.Distance(h, optest.Apply(truth, point), 1); !(off < 0.5) {
		t.Errorf("it is off by %.2f: %.2f", off, h)
	}
}

func TestCenterSaysWhichEntryOfAKernelStaysInPlace(t *testing.T) {
	h := framework.Array[float64]{Shape: framework.Shape{5}, Data: []float64{6, 4, 3, 0, 1}}
	point := []float64{0, 0, 0, 0, 1, 0, 0, 0, 0}
	for word, want := range map[string][]float64{
		"peak":     {0, 0, 0, 0, 6, 4, 3, 0, 1},
		"centroid": {0, 0, 0, 6, 4, 3, 0, 1, 0},
		"corner":   {0, 0, 0, 1, 6, 4, 3, 0, 0},
		"":         {6, 4, 3, 0, 1, 0, 0, 0, 0},
	} {
		centre := framework.Source[float64]{
			Word: word, Array: framework.Array[float64]{Shape: framework.Shape{1}, Data: []float64{4}},
		}
		op := optest.Must(typeNamed("convolution").New(arguments{"kernel": h,
			"center": []framework.Source[float64]{centre}}, optest.Space(9)))
		optest.Close(t, word, optest.Apply(op, point), want, 1e-12)
	}
}
