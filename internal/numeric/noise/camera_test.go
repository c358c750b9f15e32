package noise

import (
	"math"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
)

// blotchy returns noise of variance 1 that is a moving sum over three columns, so neighbours have a correlation of 2/3.
func blotchy(seed uint64, side int) framework.Array[float64] {
	white, y := optest.Random[float64](seed, side*side+2).Data, framework.NewArray[float64](side, side)
	for i := range y.Data {
		y.Data[i] = (white[i] + white[i+1] + white[i+2]) / math.Sqrt(3)
	}
	return y
}

func TestACamerasNoiseIsThatOfTheUsualBrightnessAndNotOfTheShadows(t *testing.T) {
	const side = 256
	brightness, colour := blotchy(1, side), blotchy(2, side)
	for i := range brightness.Data {
		level, deviation := 100.0, 2.0
		if i < side*side/8 { // a shadow
			level, deviation = 0, 0.5
		}
		brightness.Data[i], colour.Data[i] = level+deviation*brightness.Data[i], deviation/2*colour.Data[i]
	}
	each := OfCamera(brightness, colour)
	if flattest := FlatCovariance(brightness, nil, false); len(each) != 2 || flattest.Variance() > 0.5 {
		t.Fatalf("there are %d covariances, and the flattest patches have a variance of %v", len(each), flattest.Variance())
	}
	optest.Close(t, "variances over the true ones", []float64{each[0].Variance() / 4, each[1].Variance()}, []float64{1, 1}, 0.2)
	optest.Close(t, "correlations", []float64{each[0].Near(), each[1].Near()}, []float64{2.0 / 3, 2.0 / 3}, 0.1) // the planes take a little of it
	optest.Close(t, "mean", []float64{2 * MeanVariance(each)}, []float64{each[0].Variance() + each[1].Variance()}, 1e-12)
}

func TestASmallPictureHasNoCamerasNoise(t *testing.T) {
	if OfCamera(blotchy(1, 24)) != nil {
		t.Error("it finds a covariance")
	}
}
