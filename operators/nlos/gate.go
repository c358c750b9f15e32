package nlos

import (
	"math"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/arrays"
)

const (
	// rangePerSecond turns a round trip's time into a distance.
	rangePerSecond = 299792458.0 / 2
	// tailSigmas is how far the instrument's response is followed.
	tailSigmas = 4
	mostRebin  = 4096
	mostBins   = 1 << 20
)

func timingParams(origin string, pulseWidth float64) []framework.Param {
	return []framework.Param{
		{Name: "bin_width", Kind: framework.Number, Unit: "s", Required: true, Range: &framework.Range{Max: 1e-6, AboveMin: true}, Help: "of the histograms' time bins"},
		{Name: "time_zero", Kind: framework.Number, Unit: "s", Default: 0.0, Range: &framework.Range{Min: -1e-5, Max: 1e-5},
			Help: "when light returns from " + origin + ", counted from the start of the first bin"},
		{Name: "pulse_width", Kind: framework.Number, Unit: "s", Default: pulseWidth, Range: &framework.Range{Max: 1e-8},
			Help: "the full width at half maximum of the instrument's Gaussian response"},
		{Name: "rebin", Kind: framework.Int, Default: 1, Range: &framework.Range{Min: 1, Max: mostRebin}, Help: "sum this many time bins into one before solving"},
	}
}

// gate is the part of a histogram that is modelled, with time given as range, c·t/2.
type gate struct {
	skip, rebin  int // recorded bins before the first modelled one, and in each
	bins         int
	start, width float64
	sigma        float64 // of the instrument's response
}

// readGate returns the gate over the ranges from near to far. In a simulation it
// keeps the recorded bins, from the first.
func readGate[T framework.Float](args framework.Args[T], near, far float64) (gate, error) {
	width, zero := args.Number("bin_width")*rangePerSecond, args.Number("time_zero")*rangePerSecond
	g := gate{rebin: max(1, args.Int("rebin")), sigma: args.Number("pulse_width") * rangePerSecond / math.Sqrt(8*math.Ln2)}
	// The ways to and from the wall are added later, so with those the gate may start before the first bin.
	earliest := 0.0
	if hasOrigins(args) {
		earliest = -mostBins
	}
	first, end := max(earliest, math.Floor((near-tailSigmas*g.sigma+zero)/width)), math.Ceil((far+zero)/width)
	switch {
	case end < earliest+1:
		return g, framework.BadParam("time_zero", "the first bin is at a range of %.3g m, past the whole scene; time_zero is in seconds", -zero)
	case !(end-min(0, first) <= mostBins):
		return g, framework.BadParam("bin_width", "a range of %.3g m lies %.3g bins in, and the limit is %d; bin_width is in seconds, as in 16e-12", far, end, mostBins)
	case width*float64(g.rebin) > far:
		return g, framework.BadParam("bin_width", "a bin spans %.3g m of range, more than the whole scene; bin_width is in seconds, as in 16e-12", width*float64(g.rebin))
	}
	g.skip, g.bins = int(first), max(1, int(end-first)/g.rebin)
	if args.Simulation() {
		g.skip, g.bins, g.rebin = 0, max(int(end), g.end()), 1
	}
	g.start, g.width = float64(g.skip)*width-zero, width*float64(g.rebin)
	return g, nil
}

// gateAxis describes the modelled bins.
func gateAxis[T framework.Float](args framework.Args[T], g gate) framework.Axis {
	return framework.Axis{Name: "time in the gate", Kind: framework.TimeAxis, Step: args.Number("bin_width") * float64(g.rebin), Unit: "s"}
}

// end returns the number of recorded bins that the gate needs.
func (g gate) end() int { return g.skip + g.bins*g.rebin }

// rangeAt returns the range at a position counted in modelled bins.
func (g gate) rangeAt(bin float64) float64 { return g.start + bin*g.width }

// recordedRange returns the range at which a histogram of that many bins ends.
func (g gate) recordedRange(bins int) float64 {
	return g.rangeAt(float64(bins-g.skip) / float64(g.rebin))
}

// reached returns the bins, from lo up to hi, that light from between two ranges falls in.
func (g gate) reached(near, far float64) (lo, hi int) {
	bin := func(r float64) int { return int(max(0, min(float64(g.bins), (r-g.start)/g.width))) }
	return bin(near - tailSigmas*g.sigma), bin(far + tailSigmas*g.sigma + g.width)
}

// share returns how much of the light spread evenly between two ranges a bin counts.
func (g gate) share(bin int, near, far float64) float64 {
	before := func(r float64) float64 { return g.blurredRamp(r-near) - g.blurredRamp(r-far) }
	return max(0, before(g.rangeAt(float64(bin+1)))-before(g.rangeAt(float64(bin)))) / (far - near)
}

// blurredRamp is max(x, 0) convolved with the instrument's response.
func (g gate) blurredRamp(x float64) float64 {
	if g.sigma == 0 {
		return max(x, 0)
	}
	z := x / g.sigma
	return x*math.Erfc(-z/math.Sqrt2)/2 + g.sigma*math.Exp(-z*z/2)/math.Sqrt(2*math.Pi)
}

// count returns the photons of a recorded histogram in a modelled bin.
func count[T framework.Float](g gate, histogram []T, bin int) (sum float64) {
	for _, v := range histogram[g.skip+bin*g.rebin:][:g.rebin] {
		sum += float64(v)
	}
	if !arrays.Finite(sum) {
		return math.NaN()
	}
	return sum
}

func pastLastBin(name string, value float64, g gate, recorded framework.Shape, usable int) error {
	bins := recorded[len(recorded)-1]
	return framework.BadParam(name, "it is %.4g m, past the last time bin: the input of shape %v has %d bins, which end at a range of %.4g m; lower it, or check bin_width, time_zero and that time is the last axis",
		value, recorded, bins, g.recordedRange(usable))
}
