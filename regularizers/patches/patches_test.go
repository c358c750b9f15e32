package patches

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/grid"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
)

func denoised(in framework.Space, y []float64, sigma float64) []float64 {
	x := make([]float64, len(y))
	optest.Must(0, optest.Must(New[float64](in)).Penalty.(framework.Denoiser[float64]).Denoise(x, y, sigma))
	return x
}

// stripes returns waves with an edge across them, and the same under noise of 0.2.
func stripes(shape framework.Shape) (scene, noisy []float64) {
	noisy = random.Normal[float64](shape.Size(), 1)
	for i := range noisy {
		at := grid.Unravel(i, shape)
		scene = append(scene, math.Sin(0.5*float64(at[0])+0.3*float64(at[len(at)/2]))+float64(2*at[0]/shape[0]))
		noisy[i] = scene[i] + 0.2*noisy[i]
	}
	return scene, noisy
}

func TestWeakNoiseLeavesAnyShapeAsItIs(t *testing.T) {
	for _, in := range []framework.Space{
		optest.Space(1), optest.Space(5), optest.Space(700), optest.Space(1, 9), optest.Space(3, 70), optest.Space(61, 130), optest.Space(2, 9, 7), optest.Space(19, 6, 41),
		{Shape: framework.Shape{17, 20, 3}, Color: true},
		{Shape: framework.Shape{2, 12, 13}, Dimensions: []framework.Axis{{Kind: framework.TimeAxis}, {}, {}}},
	} {
		y := random.Normal[float64](in.Shape.Size(), 2)
		optest.Close(t, in.Shape.String(), denoised(in, y, 1e-4), y, 1e-4)
	}
}

func TestItRemovesMostOfTheNoise(t *testing.T) {
	for _, in := range []framework.Space{optest.Space(900), optest.Space(63, 70), optest.Space(20, 25, 30), {Shape: framework.Shape{40, 41, 3}, Color: true}} {
		scene, y := stripes(in.Shape)
		if left := kernel.SquaredDistance(denoised(in, y, 0.2), scene) / kernel.SquaredDistance(y, scene); !(left < 0.2) {
			t.Errorf("shape %v keeps %.2f of the noise's energy", in.Shape, left)
		}
	}
}

func TestItFollowsUnitsAndOffsetsOnAnyNumberOfCores(t *testing.T) {
	in := optest.Space(120, 130)
	_, y := stripes(in.Shape)
	want := denoised(in, y, 0.2)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if !slices.Equal(denoised(in, y, 0.2), want) {
		t.Error("one core gives another result")
	}
	for i, v := range y {
		y[i] = 1024*v + 1e9
	}
	got := denoised(in, y, 0.2*1024)
	for i, v := range got {
		got[i] = (v - 1e9) / 1024
	}
	if change := math.Sqrt(kernel.SquaredDistance(got, want) / float64(len(got))); !(change < 1e-3) {
		t.Errorf("other units change it by %v", change)
	}
}

func BenchmarkDenoise512(b *testing.B) {
	d := optest.Must(New[float32](optest.Space(512, 512))).Penalty.(framework.Denoiser[float32])
	y, x := random.Normal[float32](512*512, 1), make([]float32, 512*512)
	for b.Loop() {
		optest.Must(0, d.Denoise(x, y, 1))
	}
}

func TestChannelsThatAreNotColoursAreDenoisedApart(t *testing.T) {
	plane := optest.Space(24, 25)
	_, first := stripes(plane.Shape)
	second := random.Normal[float64](len(first), 3)
	interleaved := func(a, b []float64) (both []float64) {
		for i := range a {
			both = append(both, a[i], b[i])
		}
		return both
	}
	axes := []framework.Axis{{}, {}, {Kind: framework.ChannelAxis}}
	got := denoised(framework.Space{Shape: framework.Shape{24, 25, 2}, Color: true, Dimensions: axes}, interleaved(first, second), 0.2)
	optest.Close(t, "channels", got, interleaved(denoised(plane, first, 0.2), denoised(plane, second, 0.2)), 1e-4)
}

func TestRoughDenoisingCoversEveryPixel(t *testing.T) {
	for _, shape := range []framework.Shape{{203}, {37, 50}, {9, 14, 11}} {
		d := optest.Must(New[float64](framework.Space{Shape: shape})).Penalty.(*denoiser[float64])
		noisy := optest.Random[float64](1, shape...).Data
		for i := range noisy {
			noisy[i] += 20 * float64(i*2/len(noisy))
		}
		x := make([]float64, len(noisy))
		optest.Must(0, quickDenoiser[float64]{d}.DenoiseRoughly(x, noisy, 1))
		var squares float64
		for i, v := range x {
			squares += optest.Square(v - 20*float64(i*2/len(x)))
		}
		if squares /= float64(len(x)); !(squares < 0.4) {
			t.Errorf("%v: a variance of 1 becomes %.2f", shape, squares)
		}
	}
}
