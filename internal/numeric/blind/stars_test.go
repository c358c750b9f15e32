package blind

import (
	"math"
	"testing"

	"github.com/recon/recon/internal/optest"
)

// starField has nine stars on a sky of 100 with noise of 1, and a hot pixel. It is clipped at a level.
func starField(fwhm, beta, full float64) Picture {
	const side = 120
	y, core := optest.Random[float64](1, side, side), fwhm*fwhm/4/(math.Pow(2, 1/beta)-1)
	for i := range y.Data {
		for k := range 9 {
			row, col := float64(i/side-20-k/3*40)-0.11*float64(k), float64(i%side-20-k%3*40)+0.07*float64(k)
			y.Data[i] += 500 * float64(1+k) * math.Pow(1+(row*row+col*col)/core, -beta)
		}
		y.Data[i] = min(full, 100+y.Data[i])
	}
	y.Data[40*side+40] = min(full, 9000)
	return y
}

func TestTheSeeingIsThatOfTheUnsaturatedStars(t *testing.T) {
	for _, c := range []struct {
		fwhm, beta, full float64
		stars            int
	}{{2.4, 2.2, 1e9, 9}, {5, 4, 1e9, 9}, {5, 3, 2200, 4}} {
		got := MeasureSeeing(starField(c.fwhm, c.beta, c.full), 0)
		if math.Abs(got.FWHM/c.fwhm-1) > 0.03 || math.Abs(got.Beta/c.beta-1) > 0.1 || got.Stars < c.stars || got.Stars > c.stars+1 {
			t.Errorf("%+v gives %+v", c, got)
		}
	}
	if got := MeasureSeeing(optest.Random[float64](2, 50, 50), 0); got.Stars != 0 {
		t.Errorf("empty sky gives %+v", got)
	}
}
