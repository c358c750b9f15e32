package plugandplay

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/solvers/internal/model"
	"github.com/recon/recon/internal/optest"
)

// roughScene returns a scene that looks like noise of deviation 1, and its data with noise of deviation 0.1.
func roughScene() (x []float64, y array) {
	x, y = optest.Random[float64](1, 1<<14).Data, optest.Random[float64](2, 1<<14)
	floats.AddScaledTo(y.Data, x, 0.1, y.Data)
	return x, y
}

// measured returns the noise that is found, and the data terms of the fits that it took.
func measured(data framework.DataTerm[float64], r *recorder) (level float64, fitted []framework.DataTerm[float64]) {
	p := problem{Data: data, Operator: times(1, 1<<14), Regularizers: []penalty{{Lambda: 1, Penalty: r}}}
	m := model.NewModel(p, new(model.Shared[float64]))
	New(m, func(p problem, start []float64, _ int) ([]float64, error) {
		fitted = append(fitted, p.Data)
		return start, nil
	})
	return m.Noise, fitted
}

func TestDataThatAreNoPictureHaveTheNoiseOfTheirHeldOutMisfit(t *testing.T) {
	x, y := roughScene()
	level, fitted := measured(l2(y, slices.Repeat([]float64{9}, len(x))), &recorder{denoised: x})
	optest.Close(t, "whitened noise over the true one", []float64{level / 0.3}, []float64{1}, 0.1)
	for _, data := range fitted {
		if kept := floats.Sum(data.(framework.Refittable[float64]).Weights()) / 9 / float64(len(x)); kept < 0.92 || kept > 0.95 {
			t.Fatalf("a fit sees %v of the data", kept)
		}
	}
}

func TestALevelThatIsNotRefutedStaysAfterOneFit(t *testing.T) {
	x, y := roughScene()
	level, fitted := measured(l2(y, nil), &recorder{denoised: make([]float64, len(x))})
	d, _ := describe(problem{Data: l2(y, nil)})
	if want, _ := d.noiseLevel(1); level != want || len(fitted) != 1 {
		t.Errorf("the level is %v for %v, after %d fits", level, want, len(fitted))
	}
}

func TestFillAndClippedAndUnmeasuredDataAreNotHeldOut(t *testing.T) {
	y, weights := slices.Repeat([]float64{-1, 0, 2, 3, 5}, 200), slices.Repeat([]float64{1, 1, 4, 0, 1}, 200)
	kept, held := measurement[float64]{y: vector(y...), weights: weights}.holdOut()
	if held == nil || slices.ContainsFunc(held, func(i int) bool { return y[i] != 2 || kept[i] != 0 }) {
		t.Errorf("it holds out %v", held)
	}
	if lost := floats.Sum(weights) - floats.Sum(kept); lost != 4*float64(len(held)) {
		t.Errorf("%d data take a weight of %v with them", len(held), lost)
	}
}
