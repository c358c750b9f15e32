package nonconvex

import (
	"math"
	"math/rand/v2"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
)

// descent is the state of one problem.
type descent[T framework.Float] struct {
	*coordinateDescent[T]
	source         *rand.PCG
	random         *rand.Rand
	y, w, weighted []T
	energy         []float64   // ‖aⱼ‖², weighted
	back           []float64   // AᵀW y
	gram           [][]float64 // columns of AᵀW A, made when first needed
	known          []bool
	misfit         float64   // yᵀW y
	x, adjointSum  []float64 // the latter is AᵀW(y − A x)
	// For each form: the factor on each entry, the strength so far, and S applied to the scaled magnitudes.
	scales, product [][]float64
	strength        []float64
	best            float64
	loaded          int // one more than the problem that it holds
	// These are for exact solves on the support.
	support     []int
	factor      [mostInSupport][]float64
	coordinates []float64
}

func newDescent[T framework.Float](c *coordinateDescent[T]) *descent[T] {
	rows, n := len(c.columns[0]), len(c.columns)
	vector := func() []float64 { return make([]float64, n) }
	d := &descent[T]{coordinateDescent: c, source: rand.NewPCG(0, 0), y: make([]T, rows), w: make([]T, rows), weighted: make([]T, rows),
		energy: vector(), back: vector(), x: vector(), adjointSum: vector(), gram: make([][]float64, n), known: make([]bool, n), strength: make([]float64, len(c.links))}
	d.random = rand.New(d.source)
	for range c.links {
		d.scales, d.product = append(d.scales, vector()), append(d.product, vector())
	}
	return d
}

func (d *descent[T]) load(problem int) {
	for i := range d.y {
		d.y[i], d.w[i] = d.Model.Observed[i*d.width+problem], 1
		if d.Weights != nil {
			d.w[i] = d.Weights[i*d.width+problem]
		}
	}
	if d.Weights != nil {
		clear(d.known)
	}
	for j, column := range d.columns {
		kernel.Mul(d.weighted, column, d.w, 1)
		d.energy[j], d.back[j] = kernel.Dot(d.weighted, column), kernel.Dot(d.weighted, d.y)
	}
	kernel.Mul(d.weighted, d.y, d.w, 1)
	d.misfit = kernel.Dot(d.weighted, d.y)
}

func (d *descent[T]) gramColumn(j int) []float64 {
	if d.gram[j] == nil {
		d.gram[j] = make([]float64, len(d.x))
	}
	if !d.known[j] {
		kernel.Mul(d.weighted, d.columns[j], d.w, 1)
		for i, column := range d.columns {
			d.gram[j][i] = kernel.Dot(d.weighted, column)
		}
		d.known[j] = true
	}
	return d.gram[j]
}

// The schedule of the continuation, which bench/papers scores on the SWAGGER paper's experiments.
const (
	// A form starts at this strength, for unit columns, and grows by this factor in each stage.
	firstStrength, strengthGrowth = 1e-3, 1.3
	// mostStages lets it grow 10¹³-fold.
	mostStages = 120
	// A stage, and then the last solve, ends after so many sweeps, or when no entry moves the fit by this share of the data.
	sweepsInStage, stageShare = 20, 1e-4
	finalSweeps, finalShare   = 2000, 1e-9
	// startSpread is the standard deviation of the logarithm of a start's random factors.
	startSpread = 0.5
	// leastMisfit, as a share of yᵀW y, is where rounding takes over; it keeps the score's logarithm finite.
	leastMisfit = 1e-12
)

// run solves from one start, and returns a score that is lower for a better result.
func (d *descent[T]) run(perturb bool) float64 {
	clear(d.x)
	copy(d.adjointSum, d.back)
	for k, l := range d.links {
		// A constraint does not change when its entries are scaled, so it sees unit columns.
		for j, energy := range d.energy {
			d.scales[k][j] = 1
			if l.exclusive {
				d.scales[k][j] = math.Sqrt(energy)
			}
			if perturb {
				d.scales[k][j] *= math.Exp(startSpread * d.random.NormFloat64())
			}
		}
		d.strength[k] = firstStrength
		if !l.exclusive {
			d.strength[k] = min(l.weight, firstStrength*kernel.SumAbs(d.energy)/float64(len(d.x)))
		}
	}
	for stage, growing := 0, true; growing && stage < mostStages; stage++ {
		d.sweeps(sweepsInStage, stageShare)
		growing = d.strengthen()
	}
	for k, l := range d.links {
		d.strength[k] = math.Inf(1)
		if !l.exclusive {
			d.strength[k] = l.weight
			kernel.Fill(d.scales[k], 1)
		}
	}
	if d.isExact {
		d.sweeps(sweepsInStage, stageShare)
		if d.settle(true, -1) {
			return d.score()
		}
	}
	d.sweeps(finalSweeps, finalShare)
	return d.score()
}

// strengthen raises the forms that are not yet at their weight, or not yet met.
func (d *descent[T]) strengthen() (growing bool) {
	for k, l := range d.links {
		if l.exclusive && d.recomputeProduct(k) > 0 {
			d.strength[k], growing = strengthGrowth*d.strength[k], true
		} else if !l.exclusive && d.strength[k] < l.weight {
			d.strength[k], growing = min(l.weight, strengthGrowth*d.strength[k]), true
		}
	}
	return growing
}

// recomputeProduct computes a form's product with the magnitudes afresh, so that its zeros are exact, and returns the form's value.
func (d *descent[T]) recomputeProduct(k int) (value float64) {
	l := d.links[k]
	clear(d.product[k])
	for j, v := range d.x {
		d.updateProduct(k, j, sideOf(l.side, v))
	}
	for j, v := range d.x {
		m := d.scales[k][j] * sideOf(l.side, v)
		value += m * (d.product[k][j] + l.diagonal[j]*m)
	}
	return value
}

func (d *descent[T]) updateProduct(k, j int, change float64) {
	change *= d.scales[k][j]
	if change != 0 {
		values, product := d.links[k].values[j], d.product[k]
		for at, i := range d.links[k].others[j] {
			product[i] += values[at] * change
		}
	}
}

// sweeps stops early once no entry changes the fit by more than the given share of the data.
func (d *descent[T]) sweeps(most int, share float64) {
	for sweep := range most {
		if sweep == 0 || most == finalSweeps {
			for k := range d.links {
				d.recomputeProduct(k)
			}
		}
		var largest float64
		for j, old := range d.x {
			v := d.minimize(j)
			if v == old {
				continue
			}
			kernel.Combine(d.adjointSum, d.adjointSum, d.gramColumn(j), 1, old-v)
			for k, l := range d.links {
				d.updateProduct(k, j, sideOf(l.side, v)-sideOf(l.side, old))
			}
			d.x[j], largest = v, max(largest, (v-old)*(v-old)*d.energy[j])
		}
		if largest <= share*share*d.misfit {
			return
		}
	}
}

// minimize returns the best value of entry j, with the others as they are.
func (d *descent[T]) minimize(j int) float64 {
	target := d.adjointSum[j] + d.energy[j]*d.x[j]
	sign, threshold, curvature := math.Copysign(1, target), d.L1, d.energy[j]+d.Ridge
	if math.Abs(target) <= threshold || d.energy[j] == 0 {
		return 0
	}
	for k, l := range d.links {
		if scale := d.scales[k][j]; sideOf(l.side, sign) > 0 {
			if d.product[k][j] > 0 {
				threshold += 2 * d.strength[k] * scale * d.product[k][j]
			}
			if l.diagonal[j] > 0 {
				curvature += 2 * d.strength[k] * scale * scale * l.diagonal[j]
			}
		}
	}
	if math.Abs(target) <= threshold {
		return 0
	}
	return max(d.Lo, min(d.Hi, (target-sign*threshold)/curvature))
}

// score is the objective. Under constraints alone more entries always fit better,
// so there it is an information criterion, m·ln(RSS) + 2·ln(N)·nonzeros.
func (d *descent[T]) score() float64 {
	misfit := max(d.misfit-kernel.Dot(d.x, d.back)-kernel.Dot(d.x, d.adjointSum), leastMisfit*d.misfit)
	penalty, free := d.L1*kernel.SumAbs(d.x)+d.Ridge*kernel.Dot(d.x, d.x)/2, d.L1 == 0 && d.Ridge == 0
	for k, l := range d.links {
		if !l.exclusive {
			penalty, free = penalty+l.weight*d.recomputeProduct(k), false
		}
	}
	if !free {
		return misfit/2 + penalty
	}
	return float64(len(d.y))*math.Log(misfit) + 2*math.Log(float64(len(d.x)))*kernel.CountExcess(d.x, 0, math.MaxFloat64)
}
