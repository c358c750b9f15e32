package seismic

import (
	"cmp"
	"math"
	"slices"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
)

// frequenciesOf is how many entries of "frequency" each formula takes.
var frequenciesOf = map[string]int{"ricker": 1, "gabor": 1, "chirplet": 1, "ormsby": 4}

// recipe makes wavelets from a pipeline's parameters.
type recipe[T framework.Float] struct {
	args    framework.Args[T]
	time    timeAxis
	samples int     // of a trace
	phases  []phase // that the wavelets have been given
}

func newRecipe[T framework.Float](args framework.Args[T], in framework.Space) (*recipe[T], error) {
	time, err := readTimeAxis(args, in)
	if err != nil {
		return nil, err
	}
	return &recipe[T]{args: args, time: time, samples: in.Shape[len(in.Shape)-1]}, nil
}

// single returns the wavelet of an operator that takes one.
func (r *recipe[T]) single() ([]float64, error) {
	wavelets, err := r.wavelets()
	if err != nil {
		return nil, err
	} else if len(wavelets) > 1 || !arrays.AllFinite(wavelets[0]) || kernel.MaxAbs(wavelets[0]) == 0 {
		return nil, framework.BadParam("wavelet", "give a single one, whose samples are finite and not all zero")
	}
	return kernel.Convert[float64](wavelets[0]), nil
}

func (r *recipe[T]) wavelets() ([][]T, error) {
	sources, phases := r.args.Sources("wavelet"), numbers(r.args, "phase")
	if err := checkCount(len(sources)); err != nil {
		return nil, err
	}
	if len(phases) > 1 && len(phases) != len(sources) {
		return nil, framework.BadParam("phase", "there are %d angles for %d wavelets; give one, or one for each", len(phases), len(sources))
	}
	if err := r.checkUnused(sources); err != nil {
		return nil, err
	}
	frequencies, err := r.shareFrequencies(sources)
	if err != nil {
		return nil, err
	}
	wavelets := make([][]T, len(sources))
	for k, source := range sources {
		w, err := r.wavelet(source, frequencies[k])
		if err != nil {
			return nil, err
		}
		if r.args.Text("phase") == "auto" && (!arrays.AllFinite(w) || kernel.MaxAbs(w) == 0) {
			return nil, framework.BadParam("wavelet", "its samples must be finite, and not all zero")
		}
		p, err := r.phaseOf(k, w)
		if err != nil {
			return nil, err
		}
		wavelets[k], r.phases = kernel.Convert[T](p.give(w)), append(r.phases, p)
	}
	return wavelets, nil
}

// checkUnused refuses a key that none of the wavelets takes.
func (r *recipe[T]) checkUnused(sources []framework.Source[T]) error {
	for _, own := range []struct{ key, word string }{
		{"center", ""}, {"asymmetry", "chirplet"}, {"chirp", "chirplet"}, {"reflectivity", "well"}, {"well_trace", "well"},
	} {
		if r.args.Has(own.key) && !slices.ContainsFunc(sources, func(s framework.Source[T]) bool { return s.Word == own.word }) {
			return framework.BadParam(own.key, "it is for a wavelet that is %s; leave it out", cmp.Or(own.word, "a file"))
		}
	}
	return nil
}

// shareFrequencies deals the frequencies out to the wavelets. A single peak frequency serves all.
func (r *recipe[T]) shareFrequencies(sources []framework.Source[T]) ([][]float64, error) {
	given, shares := r.args.Numbers("frequency"), make([][]float64, len(sources))
	if given == nil && len(sources) == 1 && sources[0].Word == "chirplet" {
		return shares, nil
	}
	needed, shared := 0, len(given) == 1
	for _, source := range sources {
		needed += frequenciesOf[source.Word]
		shared = shared && frequenciesOf[source.Word] <= 1
	}
	if needed > 0 && !shared && needed != len(given) {
		return nil, framework.BadParam("frequency", "the wavelets need %d in all, and there are %d: one for each ricker or gabor, as in frequency = 30, and four for each ormsby, as in [5, 10, 40, 50]", needed, len(given))
	}
	for k, source := range sources {
		n := frequenciesOf[source.Word]
		if shares[k] = given[:n]; !shared {
			given = given[n:]
		}
	}
	return shares, nil
}

func (r *recipe[T]) wavelet(source framework.Source[T], frequencies []float64) ([]float64, error) {
	switch source.Word {
	case "":
		return r.fromFile(source)
	case "estimate", "extract", "well":
		return r.fromData(source.Word)
	case "chirplet":
		if frequencies == nil {
			return r.fromData(source.Word)
		}
	}
	p, err := r.formula(source.Word, frequencies)
	if err != nil {
		return nil, err
	}
	reach := min(math.Ceil(p.reach/r.time.dt), float64(r.samples-1), mostSamples/2-1)
	return p.sample(cmp.Or(r.args.Int("length"), 2*int(reach)+1), r.time.dt), nil
}

func (r *recipe[T]) formula(name string, f []float64) (p pulse, err error) {
	if frequenciesOf[name] == 0 {
		return p, framework.BadParam("wavelet", "there is no wavelet %q", name)
	}
	if err := r.time.require(name); err != nil {
		return p, err
	}
	highest, nyquist, duration := f[len(f)-1], 0.5/r.time.dt, float64(r.samples)*r.time.dt
	switch {
	case highest > nyquist || highest == nyquist && name != "ormsby":
		return p, framework.BadParam("frequency", "%g Hz is not below the Nyquist frequency, %g Hz at dt = %g s; frequency is in Hz and dt in seconds", highest, nyquist, r.time.dt)
	case highest*duration < 0.1:
		return p, framework.BadParam("frequency", "at %g Hz, a whole trace of %g s is under a tenth of a period; frequency is in Hz and dt in seconds", highest, duration)
	case name == "ricker":
		return ricker(highest), nil
	case name == "gabor":
		return chirplet{frequency: highest, bandwidth: r.args.Number("bandwidth")}.pulse(), nil
	case name == "chirplet":
		return chirplet{highest, r.args.Number("bandwidth"), r.args.Number("asymmetry"), r.args.Number("chirp")}.pulse(), nil
	case f[0] >= f[1] || f[1] > f[2] || f[2] >= f[3]:
		return p, framework.BadParam("frequency", "the corners of an ormsby wavelet must rise, as in [5, 10, 40, 50], but they are %v", f)
	}
	return ormsby(f), nil
}

func (r *recipe[T]) fromFile(source framework.Source[T]) ([]float64, error) {
	shape := source.Array.Shape
	if source.Sparse != nil || len(arrays.Squeeze(shape, 1)) != 1 {
		return nil, framework.BadParam("wavelet", "it has shape %v, but must be one dense row or column of samples; if the file also holds times, keep the amplitudes with { path = \"...\", columns = 1 }", shape)
	}
	if shape.Size() > mostSamples {
		return nil, framework.BadParam("wavelet", "it has %d samples, and the limit is %d; crop it", shape.Size(), mostSamples)
	}
	w := kernel.Convert[float64](source.Array.Data)
	if centre := r.args.Int("center"); centre >= len(w) {
		return nil, framework.BadParam("center", "it is %d, but the wavelet's samples are 0 to %d", centre, len(w)-1)
	} else if r.args.Has("center") {
		return centredOn(w, centre), nil
	}
	// A wavelet that starts at its centre has its energy later, and none has most of it well before.
	if at, width := centroid(w); float64(len(w)/2)-at > max(1, width) {
		r.args.Warn("the wavelet's energy lies %.0f samples before index %d, which is taken for its time zero, so every reflector comes out that late; "+
			"give center, which is 0 if it starts at its first sample", float64(len(w)/2)-at, len(w)/2)
	}
	return w, nil
}

func (r *recipe[T]) fromData(method string) (w []float64, err error) {
	data, err := r.args.Data()
	if err != nil {
		return nil, framework.BadParam("wavelet", "%s: %w; give a formula or a file", method, err)
	}
	length, samples := r.args.Int("length"), data.Shape[len(data.Shape)-1]
	if length > samples {
		return nil, framework.BadParam("length", "it is %d, but the traces have only %d samples to take a wavelet from", length, samples)
	}
	switch method {
	case "well":
		return r.fromWell(data, cmp.Or(length, min(estimateLength, samples)))
	case "extract", "chirplet":
		return r.fromEcho(data, method, length)
	}
	if w, err = estimate(data, cmp.Or(length, min(estimateLength, samples)), nil); err != nil {
		return nil, &framework.ParamError{Name: "wavelet", Err: err}
	}
	return w, nil
}

func (r *recipe[T]) fromEcho(data framework.Array[T], method string, length int) (w []float64, err error) {
	index, traces := r.args.Int("echo_trace"), countTraces(data.Shape)
	if index >= traces {
		return nil, framework.BadParam("echo_trace", "it is %d, but the traces are 0 to %d", index, traces-1)
	}
	trace := readTrace(data, index)
	centre := float64(strongestEcho(trace))
	if r.args.Has("echo_time") {
		if err := r.time.require("echo_time"); err != nil {
			return nil, err
		}
		time, last := r.args.Number("echo_time"), float64(len(trace)-1)
		if centre = math.Round((time - r.time.start) / r.time.dt); centre < 0 || centre > last {
			return nil, framework.BadParam("echo_time", "it is %g s, but the traces run from %g to %.6g s", time, r.time.start, r.time.time(last))
		}
	}
	if method == "chirplet" {
		w, err = fitChirplet(trace, int(centre), length)
	} else {
		w, err = extract(trace, int(centre), cmp.Or(length, min(extractLength, len(trace))))
	}
	if err != nil {
		return nil, &framework.ParamError{Name: "echo_trace", Err: err}
	}
	return w, nil
}
