package pipelines_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/samples"
)

// spot returns the strongest entry of a picture near a place, and how many entries there reach half of it.
func spot(a framework.Array[float64], row, col, rows, cols int) (peakRow, peakCol int, area float64) {
	var sizes []float64
	peak := 0.0
	for r := row - rows; r <= row+rows; r++ {
		for c := col - cols; c <= col+cols; c++ {
			size := math.Abs(a.Data[r*a.Shape[1]+c])
			if sizes = append(sizes, size); size > peak {
				peak, peakRow, peakCol = size, r, c
			}
		}
	}
	return peakRow, peakCol, float64(floats.Count(func(size float64) bool { return size >= peak/2 }, sizes))
}

// checkFocus wants each reflector in its place, and under half as large as by delay and sum.
func (a application) checkFocus(reflectors [][2]int, set ...string) {
	x := a.run(append(set, "output.delay_and_sum="+a.path("sums.npy"))...)
	sums, _ := readArray(a.path("sums.npy"))
	for _, r := range reflectors {
		position, sample, area := spot(x, r[0], r[1], 3, 15)
		_, _, summed := spot(framework.Array[float64]{Shape: x.Shape, Data: sums}, r[0], r[1], 3, 15)
		a.within("position", float64(position), float64(r[0]-1), float64(r[0]+1))
		a.within("sample", float64(sample), float64(r[1]-2), float64(r[1]+2))
		a.within(fmt.Sprint("area, where delay and sum has ", summed), area, 1, summed/2)
	}
}

func TestFocusingSample(t *testing.T) {
	newApplication(t, "focusing").checkFocus([][2]int{{18, 50}, {44, 121}})
}

func TestRadarSample(t *testing.T) {
	newApplication(t, "radar").checkFocus([][2]int{{20, 80}, {48, 160}, {55, 160}, {80, 240}})
}

func TestFocusingANotchedBlock(t *testing.T) {
	file := measuredFile(t, "ultrasound/arim_notch_v7.mat")
	t.Parallel()
	elements := func(name, key string) string {
		return fmt.Sprintf("operator.0.%s={path=%q, key='exp_data.%s'}", name, file, key)
	}
	a := newApplication(t, "focusing")
	a.expected = []string{"structure left in the residual"} // the pulse rings longer than the model, and there are shear waves
	a.checkFocus([][2]int{{28, 35}}, "input.path="+file, "input.key=exp_data.time_data", "input.transpose=true",
		elements("transmitters", "tx"), elements("receivers", "rx"), "operator.0.element_width=0.53e-3", "operator.0.start_time=4.69e-6")
}

func TestStarsKeepTheirFlux(t *testing.T) {
	skipIfShort(t)
	const fwhm, sky, box = 3.2, 1000, 2
	a := newApplication(t, "stars")
	y, stars := samples.Cluster(9, fwhm, sky)
	optest.Must(datafile.Write(a.path("y.fits"), y.Data, y.Shape, datafile.WriteOptions{}))
	x, side := a.run("input.path="+a.path("y.fits"), fmt.Sprint("operator.0.fwhm=", fwhm)), y.Shape[0]
	var errors []float64
	for _, s := range stars {
		near := func(o samples.Star) bool {
			return o != s && max(math.Abs(o.Row-s.Row), math.Abs(o.Column-s.Column)) < 2*box+1
		}
		row, col, flux := int(math.Round(s.Row)), int(math.Round(s.Column)), 0.0
		if s.Flux < 20000 || min(row, col) < box || max(row, col) >= side-box || slices.ContainsFunc(stars, near) {
			continue
		}
		for r := row - box; r <= row+box; r++ {
			flux += floats.Sum(x.Data[r*side+col-box:][:2*box+1])
		}
		errors = append(errors, math.Abs(flux/s.Flux-1))
	}
	a.within("stars scored", float64(len(errors)), 15, 120)
	a.within("worst error in flux", slices.Max(errors), 0, 0.05)
	a.within("least value", slices.Min(x.Data), 0, 0)
}
