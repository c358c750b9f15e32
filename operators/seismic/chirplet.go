package seismic

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/recon/recon/internal/numeric/traces"
)

// mostAsymmetry keeps a chirplet's slow side within about four times the length of a symmetric one's.
const mostAsymmetry = 0.95

// fitChirplet returns the chirplet that is nearest to the echo about a sample, with that echo's phase. A length of 0
// lets it die away.
func fitChirplet(trace []float64, centre, length int) ([]float64, error) {
	// The echo is looked at for this many periods on either side, and its period found within so many samples.
	const periods, nearby = 3, 32
	near, err := extract(trace, centre, 2*nearby+1)
	if err != nil {
		return nil, err
	}
	frequency := traces.MeanFrequency(near)
	reach := int(min(periods/frequency, float64(len(trace))))
	first, echo := max(0, centre-reach), trace[max(0, centre-reach):min(len(trace), centre+reach+1)]
	// Times are in samples, and each unknown changes the fit by about as much.
	shape := func(v []float64) chirplet {
		return chirplet{
			frequency * math.Exp(v[0]/4),
			min(2, math.Exp(v[1])/2),
			mostAsymmetry * math.Tanh(v[2]),
			v[3] * frequency * frequency / 8,
		}
	}
	// The amplitude is linear, so it is solved for. The quadrature of an echo of some periods has the same energy.
	fit := func(v []float64) (amplitude complex128, misfit float64) {
		c, atoms, energy := shape(v), make([]complex128, len(echo)), 0.0
		for i, y := range echo {
			atoms[i] = c.analytic(float64(first+i-centre) - v[4]/frequency)
			amplitude, energy = amplitude+complex(y, 0)*cmplx.Conj(atoms[i]), energy+square(cmplx.Abs(atoms[i]))/2
		}
		amplitude /= complex(max(energy, math.SmallestNonzeroFloat64), 0)
		for i, y := range echo {
			misfit += square(y - real(amplitude*atoms[i]))
		}
		return amplitude, misfit / floats.Dot(echo, echo)
	}
	problem := optimize.Problem{Func: func(v []float64) float64 { _, misfit := fit(v); return misfit }}
	best, err := optimize.Minimize(
		problem,
		make([]float64, 5),
		&optimize.Settings{FuncEvaluations: 5000},
		&optimize.NelderMead{SimplexSize: 0.3},
	)
	if err != nil {
		return nil, fmt.Errorf("no chirplet fits that echo: %w", err)
	}
	c := shape(best.X)
	amplitude, _ := fit(best.X)
	turn := cmplx.Rect(1, cmplx.Phase(amplitude))
	length = cmp.Or(length, 2*int(min(c.pulse().reach, float64(len(trace)-1)))+1)
	return pulse{at: func(t float64) float64 { return real(turn * c.analytic(t)) }}.sample(length, 1), nil
}
