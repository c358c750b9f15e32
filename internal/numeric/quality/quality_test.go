package quality

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"github.com/recon/recon/framework"
)

// pair repeats the formulas of testdata/make_expected.py.
func pair(size int, peak, noise float64) (truth, x []float64) {
	for i := range int64(size) {
		v := 0.4 + 0.3*math.Sin(float64(i)/9) + 0.25*float64(i/23%2)
		truth, x = append(truth, peak*v), append(x, peak*(v+noise*(float64(i*i*7919%10007)/10007-0.5)))
	}
	return truth, x
}

func TestAgreesWithScikitImage(t *testing.T) {
	var expected struct {
		Cases []struct {
			Name                           string
			Shape                          framework.Shape
			Color                          bool
			Peak, Noise, PSNR, SSIM, NRMSE float64
		}
	}
	text, err := os.ReadFile("testdata/expected.json")
	if err == nil {
		err = json.Unmarshal(text, &expected)
	}
	if err != nil || len(expected.Cases) == 0 {
		t.Fatal("no cases:", err)
	}
	for _, c := range expected.Cases {
		truth, x := pair(c.Shape.Size(), c.Peak, c.Noise)
		for name, values := range map[string][2]float64{
			"PSNR": {PSNR(x, truth, c.Peak), c.PSNR},
			"SSIM": {SSIM(x, truth, framework.Space{Shape: c.Shape, Color: c.Color}, c.Peak), c.SSIM},
			"NMSE": {NMSE(x, truth), c.NRMSE * c.NRMSE},
		} {
			if got, want := values[0], values[1]; !(math.Abs(got/want-1) < 1e-10) {
				t.Errorf("%s: %s is %v, and scikit-image's is %v", c.Name, name, got, want)
			}
		}
	}
}

func TestEqualArraysAreIdealEvenIfShort(t *testing.T) {
	truth, _ := pair(12, 1, 0)
	psnr, ssim := PSNR(truth, truth, 1), SSIM(truth, truth, framework.Space{Shape: framework.Shape{3, 4}}, 1)
	if !math.IsInf(psnr, 1) || math.Abs(ssim-1) > 1e-12 {
		t.Errorf("PSNR %v, SSIM %v", psnr, ssim)
	}
}
