package pipeline_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
)

func TestPatchesRemoveACamerasNoiseAndTheirLambdaKeepsWorking(t *testing.T) {
	const side = 160
	f, space := newFolder(t), framework.Space{Shape: framework.Shape{side, side, 3}, Color: true}
	grey, _ := discs(side, 0)
	smooth := optest.Must(operators.Blur[float64](space, operators.BlurOptions{Sigma: []float64{0.8}}))
	grain, x, y := optest.Apply(smooth, optest.Random[float64](1, side, side, 3).Data), []float64(nil), []float64(nil)
	for i, g := range grain {
		v := 0.1 + 0.8*grey[i/3]
		if i/3%side < side/4 { // a shadow, with less noise
			v *= 0.15
		}
		x, y = append(x, v), append(y, v+0.13*math.Sqrt(v)*g)
	}
	f.array("y.npy", y, side, side, 3)
	denoised := func(lambda string) []float64 {
		return f.run("input = {path = 'y.npy', color = true}\nregularizer = [{type = 'patches', lambda = " + lambda + "}]").Array().Data
	}
	if left := floats.Distance(denoised("'auto'"), x, 2) / floats.Distance(y, x, 2); left > 0.6 {
		t.Errorf("%.2f of the noise is left", left)
	}
	var removed []float64
	for _, lambda := range []string{"0.2", "1", "30"} {
		removed = append(removed, floats.Distance(denoised(lambda), y, 2))
	}
	if removed[1] < 1.2*removed[0] || removed[2] < 1.2*removed[1] {
		t.Errorf("ever larger lambdas remove %v", removed)
	}
}
