package pipeline_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/optest"
)

const copying = `input.path = "y.tif"
regularizer = [{type = "tikhonov", lambda = 1e-9}]
`

func (f folder) counts(name string, values []float64, shape ...int) {
	optest.Must(datafile.Write(f.path(name), values, shape, datafile.WriteOptions{Bits: 16, Raw: true}))
}

func TestADarkFollowsTheInputsScale(t *testing.T) {
	f := newFolder(t)
	level := func(value float64) []float64 { return slices.Repeat([]float64{value}, 64) }
	f.counts("y.tif", level(900), 8, 8)
	f.counts("dark.tif", level(200), 8, 8)
	f.array("counts.npy", level(900), 8, 8)
	f.array("fractions.npy", level(900.0/65535), 8, 8)
	f.array("dark.npy", level(200), 8, 8)
	f.array("faint.npy", level(200.0/65535), 8, 8)
	for _, c := range []struct {
		input, raw, dark string
		want             float64
	}{
		{"y.tif", "true", "dark.tif", 700}, {"y.tif", "true", "200", 700}, {"counts.npy", "false", "dark.tif", 700},
		{"y.tif", "false", "dark.tif", 700.0 / 65535}, {"y.tif", "false", "200", 700.0 / 65535},
		{"y.tif", "false", "dark.npy", 700.0 / 65535}, {"y.tif", "false", "faint.npy", 700.0 / 65535},
		{"fractions.npy", "false", "dark.tif", 700.0 / 65535},
		{"y.tif", "true", `{path = "dark.tif", raw = false}`, 900 - 200.0/65535},
	} {
		dark := c.dark
		if dark[0] > '9' && dark[0] != '{' {
			dark = `"` + dark + `"`
		}
		for _, key := range []string{"input.background = ", "data.type = 'poisson'\ndata.background = "} {
			text := "input.path = '" + c.input + "'\ninput.raw = " + c.raw + "\n" + key + dark + "\n" + regularizer("tikhonov", "lambda = 1e-9")
			if got := f.run(text).Array().Data[9]; math.Abs(got/c.want-1) > 0.01 {
				t.Errorf("%s%+v gives %v", key, c, got)
			}
		}
	}
}

func TestAMaskFollowsTheInputsCropAndOrder(t *testing.T) {
	f := newFolder(t)
	mask, y := optest.Random[float64](1, 6, 9).Data, make([]float64, 54)
	for i := range mask {
		mask[i] = 2 + math.Tanh(mask[i])
		y[i] = mask[i] * float64(i)
	}
	f.array("y.tif", y, 6, 9)
	f.array("mask.npy", mask, 6, 9)
	masked := copying + "operator = [{type = 'mask', path = 'mask.npy'}]\n"
	got := f.run(masked, "input.crop=[[1,3],[4,7]]", "input.transpose=true").Array().Data
	if !floats.EqualApprox(got, []float64{13, 22, 14, 23, 15, 24}, 1e-3) {
		t.Errorf("got %v", got)
	}
	f.array("mask.npy", mask[:36], 6, 6)
	f.array("y.tif", y[:36], 6, 6)
	f.expectWarning(f.run(masked, "input.transpose=true"), "its shape would fit either way")
}
