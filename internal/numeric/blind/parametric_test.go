package blind

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/psf"
	"github.com/recon/recon/internal/optest"
)

func pictureOf(rows, columns int, value func(row, column int) float64) Picture {
	y := framework.NewArray[float64](rows, columns)
	for i := range y.Data {
		y.Data[i] = value(i/columns, i%columns)
	}
	return y
}

func hann(i, side int) float64 { return (1 - math.Cos(2*math.Pi*(float64(i)+0.5)/float64(side))) / 2 }

// taperedPower returns the expected power of blurred white noise in a tile: the
// transform of the kernel's autocorrelation times the taper's.
func taperedPower(h Picture, side int) func(b *bin) float64 {
	overlaps := make([]float64, side)
	for i := range side * side {
		if lag := i / side; i%side+lag < side {
			overlaps[lag] += hann(i%side, side) * hann(i%side+lag, side) / (0.375 * float64(side))
		}
	}
	lags, width := map[[2]int]float64{}, h.Shape[1]
	for i, a := range h.Data {
		for j, b := range h.Data {
			if down, along := i/width-j/width, i%width-j%width; a*b > 0 {
				lags[[2]int{down, along}] += a * b * overlaps[max(down, -down)] * overlaps[max(along, -along)]
			}
		}
	}
	return func(b *bin) (power float64) {
		for lag, v := range lags {
			power += v * math.Cos(2*math.Pi*(b.down*float64(lag[0])+b.along*float64(lag[1])))
		}
		return power
	}
}

// exactFitter has the spectrum of a scene whose power falls as the frequency to
// the −2.4, after a blur and under white noise.
func exactFitter(gain func(*bin) float64) *Fitter {
	f := &Fitter{spectrum: spectrum{64, make([]float64, 64*64)}}
	for i := range f.power {
		b := bin{down: math.Remainder(float64(i/64), 64) / 64, along: math.Remainder(float64(i%64), 64) / 64}
		b.radius = max(0.01, math.Hypot(b.down, b.along))
		f.power[i] = gain(&b)*math.Pow(b.radius, -2.4) + 0.01
	}
	f.bins = f.spectrum.bins()
	for i := 0; i < len(f.bins); i += 5 {
		f.few = append(f.few, f.bins[i])
	}
	return f
}

func gaussianGain(sigma float64) func(*bin) float64 {
	return func(b *bin) float64 { return math.Exp(-4 * math.Pi * math.Pi * sigma * sigma * b.radius * b.radius) }
}

func TestABlurIsRecoveredFromTheExactSpectrumOfItsKernel(t *testing.T) {
	unknown, motion := math.NaN(), exactFitter(taperedPower(psf.Motion(11.3, -37), 64))
	for _, c := range []struct {
		f           *Fitter
		known, want Blur
		tolerance   float64
	}{
		{exactFitter(gaussianGain(1.37)), Blur{Size: unknown}, Blur{Kind: "gaussian", Size: 1.37}, 0.004},
		{exactFitter(gaussianGain(0.1)), Blur{Size: unknown}, Blur{Kind: "gaussian", Size: 0.3, AtLimit: true}, 0.004},
		{
			exactFitter(gaussianGain(2.9)), Blur{Size: unknown},
			Blur{Kind: "gaussian", Size: 64.0 / 24, AtLimit: true}, 0.004,
		},
		{exactFitter(taperedPower(psf.Disk(4.2), 64)), Blur{Size: unknown}, Blur{Kind: "disk", Size: 4.2}, 0.01},
		{motion, Blur{Size: unknown, Angle: unknown}, Blur{Kind: "motion", Size: 11.3, Angle: -37}, 0.015},
		{motion, Blur{Size: 11.3, Angle: unknown}, Blur{Kind: "motion", Size: 11.3, Angle: -37}, 0},
		{motion, Blur{Size: unknown, Angle: 143}, Blur{Kind: "motion", Size: 11.3, Angle: 143}, 0.015},
	} {
		c.known.Kind = c.want.Kind
		got := c.f.Fit(c.known)
		if math.Abs(got.Size/c.want.Size-1) > c.tolerance || math.Abs(got.Angle-c.want.Angle) > 0.5 ||
			got.AtLimit != c.want.AtLimit {
			t.Errorf("got %+v, want %+v", got, c.want)
		}
		if !got.AtLimit && !(got.Misfit < 0.04 && got.Misfit < c.f.Unblurred()/5) {
			t.Errorf("%+v: without a blur the misfit is %v", got, c.f.Unblurred())
		}
	}
	if !slices.ContainsFunc(motion.motionCandidates(21),
		func(b Blur) bool { return b.Misfit < 0 && math.Abs(b.Size-11.3) < 0.2 && math.Abs(b.Angle+37) < 2 }) {
		t.Error("the cepstrum's troughs miss the path")
	}
}

func TestTheModelsGainFollowsThatOfTheSampledKernel(t *testing.T) {
	for blur, h := range map[Blur]Picture{
		{Kind: "disk", Size: 6}: psf.Disk(6), {Kind: "motion", Size: 15, Angle: 60}: psf.Motion(15, 60),
	} {
		exact := taperedPower(h, 64)
		f, sum, count := exactFitter(gaussianGain(0)), 0.0, 0.0
		for _, b := range f.few {
			if b.radius < 0.3 {
				sum, count = sum+square(math.Log(f.gain(blur)(&b)/exact(&b))), count+1
			}
		}
		if off := math.Sqrt(sum / count); !(off < 0.2) {
			t.Errorf("%s: its logarithm is off by %.3f", blur.Kind, off)
		}
	}
}

func TestTheMisfitIsARobustMeanThatAllowsForTheSceneAndTheNoise(t *testing.T) {
	gain := gaussianGain(1.2)
	for name, c := range map[string]struct {
		// These are added to the logarithms of the scene, the noise and the whole.
		scene, noise    func(b *bin) float64
		scatter         float64
		want, tolerance float64
	}{
		"exact":           {nil, nil, 0, 0, 1e-6},
		"small errors":    {nil, nil, 0.1, 0.01, 3e-4},
		"large errors":    {nil, nil, 2, 2 * (math.Sqrt(5) - 1), 0.02},
		"a steeper scene": {func(b *bin) float64 { return 3 - 0.2*math.Log(b.radius) }, nil, 0, 0.02 * 0.04, 3e-4},
		"an oblique scene": {
			func(b *bin) float64 { return 0.3 * math.Sin(2*math.Atan2(b.down, b.along)) }, nil, 0, 0.02 * 0.09, 3e-4,
		},
		"a square scene": {
			func(b *bin) float64 { return 0.3 * math.Cos(4*math.Atan2(b.down, b.along)) }, nil, 0, 0.02 * 0.09, 3e-4,
		},
		"coloured noise": {nil, func(b *bin) float64 { return -2 * b.radius }, 0, 0.001, 5e-4},
	} {
		var bins []bin
		for _, b := range exactFitter(gain).few {
			scene, noise := gain(&b)*math.Pow(b.radius, -2.4), 0.05
			if c.scene != nil {
				scene *= math.Exp(c.scene(&b))
			} else if c.noise != nil {
				noise *= math.Exp(c.noise(&b))
			}
			for _, sign := range []float64{-1, 1} {
				b.logPower = math.Log(scene+noise) + sign*c.scatter
				bins = append(bins, b)
			}
		}
		if got := misfit(bins, gain); !(math.Abs(got-c.want) <= c.tolerance) {
			t.Errorf("%s: got %.5f, want %.5f", name, got, c.want)
		}
	}
}

func TestAWaveHasHannsSpectrumWhateverItsOffset(t *testing.T) {
	wave := func(row, column int) float64 { return math.Cos(2 * math.Pi * float64(3*row+5*column) / 32) }
	s := newSpectrum(pictureOf(40, 70, func(row, column int) float64 { return 100 + wave(row, column) }), 32)
	floats.Scale(1/s.power[3*32+5], s.power)
	got := []float64{
		s.power[0], s.power[3*32+6], s.power[2*32+5], s.power[4*32+4],
		s.power[3*32+7], s.power[5*32+3], s.power[29*32+27],
	}
	optest.Close(t, "power", got, []float64{0, 0.25, 0.25, 0.0625, 0, 0, 1}, 1e-9)
	s = newSpectrum(pictureOf(40, 70, func(row, column int) float64 { return float64(row / 39 * (column / 69)) }), 32)
	if s.power[3*32+5] < 1e-100 {
		t.Error("the tiles do not reach the picture's last corner")
	}
}

func TestTheBinsAvoidTheAxesAndWeighEachRadiusAlike(t *testing.T) {
	s := spectrum{256, pictureOf(256, 256, func(row, column int) float64 { return float64(1 + 256*row + column) }).Data}
	rings := make([]float64, 4)
	for _, b := range s.bins() {
		want := 1 + 256*256*b.down + math.Mod(256*b.along+256, 256)
		if b.down <= 0 || b.along == 0 || b.radius < 3.0/256 || math.Abs(math.Exp(b.logPower)-want) > 1e-6 {
			t.Fatalf("there is a bin %+v", b)
		}
		rings[min(3, int(8*b.radius))] += b.weight
	}
	optest.Close(t, "the rings' weights", rings[1:], slices.Repeat([]float64{32 * math.Pi}, 3), 0.04)
}

func TestTheTilesAreHalfThePictureWithinLimitsAndAFewBinsSpanTheirSpectrum(t *testing.T) {
	for short, want := range map[int]int{50: 48, 200: 128, 330: 160} {
		f := NewFitter(optest.Random[float64](1, short+9, short))
		last := f.few[len(f.few)-1]
		if f.side != want || len(f.few) > fewBins || len(f.few) < fewBins/2 || last.down < 0.45 {
			t.Errorf("a side of %d gets tiles of %d, with %d bins up to %v", short, f.side, len(f.few), last.down)
		}
	}
}

func TestTheTaperIsSymmetric(t *testing.T) {
	y := optest.Random[float64](1, 32, 32)
	want := newSpectrum(y, 32).power
	slices.Reverse(y.Data)
	optest.Close(t, "the power of the picture upside down", newSpectrum(y, 32).power, want, 1e-9)
}
