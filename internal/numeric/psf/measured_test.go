package psf

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
)

func shaped(values []float64, shape ...int) Kernel { return Kernel{Shape: shape, Data: values} }

// spot returns a Gaussian with a peak of 1 on a square of 21 pixels, moved from the middle and on an offset.
func spot(sigma, down, along, offset float64) Kernel {
	h := framework.NewArray[float64](21, 21)
	for i := range h.Data {
		h.Data[i] = offset + math.Exp(-math.Pow(math.Hypot(float64(i/21-10)-down, float64(i%21-10)-along)/sigma, 2)/2)
	}
	return h
}

func TestThePeakIsTheLargestValueAndTheCentroidThatOfTheCore(t *testing.T) {
	for name, c := range map[string]struct {
		h              Kernel
		peak, centroid []int
	}{
		"skewed":       {shaped([]float64{0, 0, 0, 0, 0, 10, 9, 9, 9, 9}, 2, 5), []int{1, 0}, []int{1, 2}},
		"negative":     {shaped([]float64{0, 1, 0, -9, 0}, 5), []int{3}, []int{3}},
		"clipped":      {shaped([]float64{0, 0, 0, 5, 5, 5, 0}, 7), []int{4}, []int{4}},
		"a faint tail": {shaped(append([]float64{1}, slices.Repeat([]float64{0.04}, 20)...), 21), []int{0}, []int{0}},
		"a clear tail": {shaped(append([]float64{1}, slices.Repeat([]float64{0.1}, 19)...), 20), []int{0}, []int{5}},
	} {
		peak, centroid := Peak(c.h), Centroid(c.h)
		if !slices.Equal(peak, c.peak) || !slices.Equal(centroid, c.centroid) {
			t.Errorf("%s: the peak is at %v and the centroid at %v", name, peak, centroid)
		}
	}
}

func TestAnOriginIsMovedToHalfTheSize(t *testing.T) {
	h := shaped([]float64{1, 2, 3, 4, 5, 6}, 2, 3)
	for name, c := range map[string][2]Kernel{
		"already there": {Recentred(h, []int{1, 1}), h},
		"left":          {Recentred(h, []int{1, 0}), shaped([]float64{0, 0, 1, 2, 3, 0, 0, 4, 5, 6}, 2, 5)},
		"top right": {
			Recentred(h, []int{0, 2}), shaped([]float64{0, 0, 0, 0, 0, 1, 2, 3, 0, 0, 4, 5, 6, 0, 0}, 3, 5),
		},
		"fftshift": {FromCorner(h), shaped([]float64{6, 4, 5, 3, 1, 2}, 2, 3)},
	} {
		if !c[0].Shape.Equal(c[1].Shape) || !slices.Equal(c[0].Data, c[1].Data) {
			t.Errorf("%s: got %v", name, c[0])
		}
	}
}

func TestDefectsAreNamedAndSoundKernelsHaveNone(t *testing.T) {
	noisy := func(h Kernel, deviation float64) Kernel {
		floats.AddScaled(h.Data, deviation, optest.Random[float64](1, 21, 21).Data)
		return h
	}
	corner := framework.NewArray[float64](21, 21)
	for i, v := range spot(1.5, 0, 0, 0).Data {
		corner.Data[(i/21+11)%21*21+(i%21+11)%21] = v
	}
	wavelet, comet := spot(1, 0, 4, 0), spot(1, 0, 0, 0)
	floats.AddScaled(wavelet.Data, -0.2, spot(1, 5, 0, 0).Data)
	floats.AddScaled(comet.Data, 0.8, spot(1, 0, 5, 0).Data)
	// Only the lower and the right border lie on an offset.
	uneven := spot(1.5, 0, 0, 0)
	for i := range uneven.Data {
		if i/21 >= 16 && i%21 > 4 || i%21 >= 16 && i/21 > 4 {
			uneven.Data[i] += 0.1
		}
	}
	// A spot with a deviation of 1.5 holds 14.1 of light, of which 5% is an offset of 0.0016.
	for name, c := range map[string]struct {
		h     Kernel
		given bool
		want  string
	}{
		"sound":                {spot(1.5, 0, 0, 0), false, ""},
		"half a pixel off":     {spot(1, 0.5, 0.55, 0), false, ""},
		"a pixel off":          {spot(1, 0, 1, 0), false, "peaks at index (10, 11)"},
		"a pixel up":           {spot(1, -1, 0, 0), false, "peaks at index (9, 10)"},
		"with a centre given":  {spot(1, 0, 3, 0), true, ""},
		"wide, a pixel off":    {spot(3.5, 0, 1, 0), false, ""},
		"wide, two pixels off": {spot(3.5, 0, 2, 0), false, "peaks at index"},
		"a peak with a tail":   {comet, false, ""},
		"a wavelet":            {wavelet, false, ""},
		"in the corners":       {corner, false, `center = "corner"`},
		"an offset": {
			spot(1.5, 0, 0, 0.1), true, "an offset of 0.1, such as a camera adds, which holds 76%",
		},
		"a small offset":         {spot(1.5, 0, 0, 0.002), false, "an offset of 0.002"},
		"a negligible one":       {spot(1.5, 0, 0, 0.0012), false, ""},
		"an offset under noise":  {noisy(spot(1.5, 0, 0, 0.03), 0.02), false, "an offset of"},
		"one that noise hides":   {noisy(spot(1.5, 0, 0, 0.005), 0.02), false, ""},
		"part of the border":     {uneven, true, ""},
		"too much taken":         {spot(1.5, 0, 0, -0.01), false, "lies at -0.01"},
		"all below zero":         {spot(1.5, 0, 0, -2), false, "no positive value"},
		"wings that fall":        {Moffat(2, 1.1), false, ""},
		"a box without any peak": {shaped(slices.Repeat([]float64{1}, 441), 21, 21), false, ""},
	} {
		if got := Defect(c.h, c.given); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestResamplingIntegratesOverEachNewPixel(t *testing.T) {
	// integrals returns those of a Gaussian over each of some pixels.
	integrals := func(n int, sigma float64) (values []float64) {
		for i := range n {
			at := float64(i-n/2) - sigma/3
			values = append(values, (math.Erf((at+0.5)/sigma/math.Sqrt2)-math.Erf((at-0.5)/sigma/math.Sqrt2))/2)
		}
		return values
	}
	outer := func(a, b []float64) Kernel {
		h := shaped(nil, len(a), len(b))
		for _, v := range a {
			h.Data = append(h.Data, floats.ScaleTo(make([]float64, len(b)), v, b)...)
		}
		return h
	}
	h := outer(integrals(21, 2), integrals(32, 3))
	got, want := optest.Must(Resampled(h, []float64{2, 0.4})), outer(integrals(43, 4), integrals(15, 1.2))
	if !got.Shape.Equal(want.Shape) || floats.Min(got.Data) < 0 ||
		math.Abs(floats.Sum(got.Data)-floats.Sum(h.Data)) > 1e-12 {
		t.Fatalf("the shape is %v, the least value %v and the sum %v", got.Shape,
			floats.Min(got.Data), floats.Sum(got.Data))
	}
	optest.Close(t, "kernel", got.Data, want.Data, 0.02)
	if _, err := Resampled(h, []float64{1000, 1000}); err == nil {
		t.Error("a kernel in another unit was resampled")
	}
}
