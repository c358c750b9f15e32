// Package stopping tests what a solve claims, on seeded random problems of mixed operators,
// terms, scales, offsets and sizes.
//
// Each problem is made well scaled, and is then restated in awkward units. The awkward form is
// solved with default settings, and the well scaled form for long, in float64. Both results are
// scored by this package's own objective, so a lower score disproves a claim.
package stopping

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
)

// LargeSide gives more than 131,072 unknowns, from which solves take the path of real images.
const LargeSide = 368

// Problem is a reconstruction of a square scene, in natural units.
type Problem struct {
	side                    int
	operator, data, penalty string
	lambda, noise           float64
	stages                  []stage
	y, weights              []float64
	units                   units
}

// units restate a problem: the unknown becomes scale·(x + offset), with each row of it
// divided by the factor on that column of the matrix.
type units struct {
	scale, offset float64
	columns       []float64 // nil for ones
}

var natural = units{scale: 1}

func pick[V any](rng *rand.Rand, choices ...V) V { return choices[rng.IntN(len(choices))] }

// New returns the problem of a seed. The side is a multiple of 8.
func New(seed uint64, side int) *Problem {
	rng := random.New(seed)
	p := &Problem{side: side, operator: pick(rng, operatorKinds...), noise: pick(rng, 0.001, 0.01, 0.01, 0.1)}
	p.data = pick(rng, "l2", "l2", "l2", "l2", "weighted", "weighted", "l1", "huber", "poisson")
	p.penalty = pick(rng, "tv", "tv", "tv", "tv nonnegative", "tv box", "anisotropic", "l1", "l1 nonnegative", "wavelet", "tikhonov", "smooth", "group", "nonnegative")
	if p.data == "poisson" && slices.Contains(signedKinds, p.operator) {
		p.data = "l2"
	}
	// With as many unknowns as data, a constraint alone leaves a minimum that no method reaches.
	if p.penalty == "nonnegative" && !slices.Contains(overdeterminedKinds, p.operator) {
		p.penalty = "l1 nonnegative"
	}
	p.lambda = math.Pow(10, -2.5+3*rng.Float64())
	if p.data != "l1" && p.data != "poisson" && !p.quadraticPenalty() {
		p.lambda *= p.noise
	} else if p.data == "poisson" {
		p.lambda *= 0.1
	}
	p.stages = newStages(p.operator, side, rng)
	p.measure(p.scene(rng), rng)
	p.units = p.awkwardUnits(rng)
	return p
}

func (p *Problem) quadraticPenalty() bool { return p.penalty == "tikhonov" || p.penalty == "smooth" }

// scene returns discs on a ramp, or sparse spots for a penalty that expects those.
func (p *Problem) scene(rng *rand.Rand) []float64 {
	shape := p.stages[0].op.InShape()
	x, cols := make([]float64, shape.Size()), shape[1]
	if slices.Contains([]string{"l1", "l1 nonnegative", "group", "nonnegative"}, p.penalty) {
		for i := range x {
			if rng.Float64() < 0.05 {
				x[i] = 0.5 + rng.Float64()
			}
		}
		return x
	}
	for i := range x {
		x[i] = 0.2 + 0.2*float64(i%cols)/float64(cols)
	}
	for range 12 {
		row, col, radius, level := rng.Float64(), rng.Float64(), 0.05+rng.Float64()/5, rng.Float64()
		for i := range x {
			if math.Hypot(float64(i/cols)/float64(shape[0])-row, float64(i%cols)/float64(cols)-col) < radius {
				x[i] = level
			}
		}
	}
	return x
}

func (p *Problem) measure(x []float64, rng *rand.Rand) {
	p.y = p.predict(x)
	if p.data == "weighted" {
		p.weights = make([]float64, len(p.y))
	}
	dim, photons := pick(rng, 1e-2, 1e-4), 0.3/(p.noise*p.noise)
	for i, mean := range p.y {
		noise := p.noise * rng.NormFloat64()
		switch {
		case p.data == "poisson":
			noise = distuv.Poisson{Lambda: photons * (max(mean, 0) + darkLevel), Src: rng}.Rand()/photons - mean
		case p.weights != nil && i < len(p.y)/4:
			p.weights[i], noise = dim, noise/math.Sqrt(dim)
		case p.weights != nil:
			p.weights[i] = 1
		case p.data != "l2" && rng.Float64() < 0.03:
			noise = rng.NormFloat64()
		}
		p.y[i] += noise
	}
}

// darkLevel is the background of Poisson data.
const darkLevel = 0.01

func (p *Problem) awkwardUnits(rng *rand.Rand) units {
	u := units{scale: pick(rng, 1, 1, 1e-5, 255, 1e6)}
	if ignoresOffset := slices.Contains([]string{"tv", "tv box", "anisotropic", "smooth"}, p.penalty); ignoresOffset && p.data != "poisson" {
		u.offset = pick(rng, 0, 0, 0, 10, 1e3, 1e5)
	}
	if p.penalty == "nonnegative" && p.stages[0].matrix != nil {
		u.columns = make([]float64, p.stages[0].op.InShape()[0])
		for j := range u.columns {
			u.columns[j] = pick(rng, 1, 1, 1, 1, 1, 1, 1e-6, 1e4)
		}
	}
	return u
}

func (p *Problem) predict(x []float64) []float64 {
	for _, s := range p.stages {
		x = optest.Apply(s.op, x)
	}
	return x
}

func (p *Problem) shape() framework.Shape { return p.stages[0].op.InShape() }

// String describes the problem in a line.
func (p *Problem) String() string {
	return fmt.Sprintf("%d², %s, %s, %s, λ %.1e, noise %g, scale %g, offset %g", p.side, p.operator, p.data, p.penalty, p.lambda, p.noise, p.units.scale, p.units.offset)
}
