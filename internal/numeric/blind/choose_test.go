package blind

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/conv"
	"github.com/recon/recon/internal/numeric/psf"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
)

// photographOf blurs overlapping disks, whose least radius is given.
func photographOf(side int, least float64, h Picture) Picture {
	rng, y := random.New(1), framework.NewArray[float64](side, side)
	for range int(float64(side*side) / (10 * least * least)) {
		down, along, radius, shade := rng.IntN(side), rng.IntN(side), least/(0.1+rng.Float64()), rng.Float64()
		for row := max(0, down-int(radius)); row < min(side, down+int(radius)+1); row++ {
			for col := max(0, along-int(radius)); col < min(side, along+int(radius)+1); col++ {
				if math.Hypot(float64(row-down), float64(col-along)) < radius {
					y.Data[row*side+col] = shade
				}
			}
		}
	}
	y.Data = optest.Apply(conv.New(y.Shape, []Picture{h}, conv.Reflect, conv.Quickest), y.Data)
	floats.AddScaled(y.Data, 0.003, random.Normal[float64](len(y.Data), 2))
	return y
}

// arc is a shake along a parabola.
func arc(reach, bend float64) Picture {
	side := 2*int(reach) + 3
	h := framework.NewArray[float64](side, side)
	for u := -1.0; u <= 1; u += 1.0 / 256 {
		h.Data[(side/2+int(math.Round(reach*u)))*side+side/2+int(math.Round(bend*(u*u-1.0/3)))]++
	}
	floats.Scale(1/floats.Sum(h.Data), h.Data)
	return h
}

func TestTheKindOfABlurIsThatWhichDeblursBest(t *testing.T) {
	for name, c := range map[string]struct {
		h    Picture
		want Blur
	}{
		"a disk":      {psf.Disk(5), Blur{Kind: "disk", Size: 5}},
		"a line":      {psf.Motion(13, 30), Blur{Kind: "motion", Size: 13}},
		"a bent line": {arc(7, 3), Blur{Kind: "estimate"}},
	} {
		found := Choose(photographOf(160, 2, c.h), 0, false)
		if found.Kind != c.want.Kind || math.Abs(found.Size-c.want.Size) > 0.05*c.want.Size || found.FinestGain < LeastGain || found.CutOff {
			t.Errorf("%s is taken for %+v, with a gain of %.2f", name, found.Blur, found.Gain)
		}
	}
	if gain := Choose(photographOf(160, 2, psf.Disk(0)), 0, false).Gain; gain > Sharp {
		t.Errorf("a sharp picture has a gain of %.2f", gain)
	}
}

func TestAShakeThatIsWiderThanTheUsualKernelIsFoundOnCoarserPixels(t *testing.T) {
	if testing.Short() {
		t.Skip("it estimates two kernels")
	}
	truth := arc(24, 12)
	found := Choose(photographOf(384, 5, truth), 0, true)
	if outside, want := 1-massWithin(found.Kernel, 15), 1-massWithin(truth, 15); outside < want/2 || outside > want {
		t.Errorf("%.2f of a kernel of shape %v lies beyond 15 pixels, and %.2f of the true one", outside, found.Kernel.Shape, want)
	}
}

func TestARingShowsADiskAndNoOtherBlur(t *testing.T) {
	if r, _ := NewFitter(photographOf(256, 2, psf.Disk(7))).findRing(); math.Abs(r.radius-7) > 0.3 || r.depth < clearRing {
		t.Errorf("a disk of 7 gives %+v", r)
	}
	for _, h := range []Picture{psf.Motion(15, 20), arc(8, 6), psf.Moffat(6, 3), psf.Disk(0)} {
		if r, _ := NewFitter(photographOf(256, 2, h)).findRing(); r.depth > clearRing {
			t.Errorf("a kernel of shape %v gives %+v", h.Shape, r)
		}
	}
}

func TestADiskThatIsFoundOnCoarserPixelsHasItsRadiusInThePictures(t *testing.T) {
	if found := newView(photographOf(320, 4, psf.Disk(10)), 2, 15).choose(15, false); math.Abs(found.Size-10) > 0.5 {
		t.Errorf("it finds %+v", found.Blur)
	}
}
