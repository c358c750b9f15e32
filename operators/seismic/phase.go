package seismic

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/fft"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/traces"
)

// phase is what is done to a wavelet, beyond its spectrum's size.
type phase struct {
	minimum bool
	degrees float64
}

func (p phase) give(w []float64) []float64 {
	if p.minimum {
		w = minimumPhase(w)
	}
	return rotate(w, p.degrees)
}

// phaseOf returns that of wavelet k.
func (r *recipe[T]) phaseOf(k int, w []float64) (phase, error) {
	p := phase{minimum: r.args.Bool("minimum_phase") || r.args.Text("phase") == "minimum"}
	if given := numbers(r.args, "phase"); len(given) > 0 {
		p.degrees = given[k%len(given)]
	}
	if r.args.Text("phase") != "auto" || r.args.Simulation() {
		return p, nil
	}
	data, err := r.args.Data()
	if err != nil {
		return p, &framework.ParamError{Name: "phase", Err: err}
	}
	if isNarrowband(w) {
		var agreement float64
		if p.degrees, agreement = fitEchoes(data, p.give(w)); !(agreement >= leastAgreement) {
			r.args.Warn("the traces' strongest echoes do not agree on a phase, so the fitted %.0f° is doubtful; give phase in degrees", p.degrees)
		}
		return p, nil
	}
	families := []bool{p.minimum}
	if sources := r.args.Sources("wavelet"); len(sources) == 1 && sources[0].Word == "estimate" && !r.args.Has("minimum_phase") {
		families = []bool{false, true}
	}
	switch fitted, uncertainty := sparsestPhase(data, w, families); {
	case uncertainty <= surePhase:
		return fitted, nil
	case uncertainty <= doubtfulPhase:
		r.args.Warn(`the fitted phase, %v, is doubtful, as its standard error is %.0f°; tie the data to a well, with wavelet = "well"`, fitted, uncertainty)
		return fitted, nil
	}
	r.args.Warn(`the phase cannot be told from these data, whose reflectors are too dense or too few, so it is left as it is; ` +
		`give phase, or tie the data to a well, with wavelet = "well"`)
	return p, nil
}

// String is as in "minimum phase, turned by 10°".
func (p phase) String() string {
	if p.minimum {
		return fmt.Sprintf("minimum phase turned by %.0f°", p.degrees)
	}
	return fmt.Sprintf("%.0f°", p.degrees)
}

// isNarrowband tells an ultrasonic pulse, whose spectrum spans under the 1.58 octaves from which the sparsity of dense
// reflectors depends on the phase. A Gaussian spectrum of that span, 6 dB down, has this deviation over its mean.
func isNarrowband(w []float64) bool {
	const leastSpread = 0.28
	sizes := traces.Spectrum(w, fft.FastSize(8*len(w)))
	amplitudes := make([]float64, len(sizes))
	for i, c := range sizes {
		amplitudes[i] = cmplx.Abs(c)
	}
	mean, spread := centroid(amplitudes)
	return spread < leastSpread*mean
}

// estimatePhase finds an automatic one once for all the data.
func estimatePhase[T framework.Float](args framework.Args[T], data framework.Space) (framework.Args[T], error) {
	if args.Text("phase") != "auto" || args.Simulation() {
		return nil, nil
	}
	r, err := newRecipe(args, data)
	if err == nil {
		_, err = r.wavelets()
	}
	if err != nil {
		return nil, err
	}
	var angles []float64
	for _, p := range r.phases {
		angles = append(angles, math.Round(p.degrees))
	}
	return framework.Args[T]{"phase": angles, "minimum_phase": r.phases[0].minimum}, nil
}

// tolerablePhase loses a seventh of the correlation with the true reflectors.
const tolerablePhase = 30

// phaseDoubts checks an estimate that is taken for zero-phase, as only its spectrum's size comes from the data.
func (r *recipe[T]) phaseDoubts(wavelets [][]T) func(framework.Solution[T]) ([]string, error) {
	if len(wavelets) > 1 || r.args.Sources("wavelet")[0].Word != "estimate" || r.phases[0] != (phase{}) {
		return nil
	}
	w, samples := kernel.Convert[float64](wavelets[0]), r.samples
	return func(solved framework.Solution[T]) ([]string, error) {
		if shape := solved.Data.Shape; shape[len(shape)-1] != samples || isNarrowband(w) {
			return nil, nil
		}
		fitted, uncertainty := sparsestPhase(solved.Data, w, []bool{false, true})
		if !(uncertainty <= surePhase) || !fitted.minimum && math.Abs(fitted.degrees) < tolerablePhase {
			return nil, nil
		}
		return []string{fmt.Sprintf(`the wavelet is taken for zero-phase, but the data are sparsest at %v; set phase = "auto"`, fitted)}, nil
	}
}
