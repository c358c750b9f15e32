package pipeline_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/arrays"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/operators"
)

func errorOf(x, truth []float64) float64 { return floats.Distance(x, truth, 2) / floats.Norm(truth, 2) }

// fading returns exposures of one scene that lose 4% each, on an offset of 100.
func fading(scene []float64, exposures int) (y []float64) {
	for k := range exposures {
		for _, v := range scene {
			y = append(y, 100+500*v*math.Pow(0.96, float64(k)))
		}
	}
	floats.AddScaled(y, 3, random.Normal[float64](len(y), 1))
	return y
}

func TestBleachingIsUndoneInFilmsAndStacks(t *testing.T) {
	f := newFolder(t)
	scene, _ := blurredDiscs(48, 48)
	floats.AddConst(-arrays.Median(scene), scene)
	kernel.Clamp(scene, scene, 0, math.Inf(1))
	for _, c := range []struct {
		axes string
		glow float64 // which fades too, and leaves nothing dark
		set  []string
	}{{"TYX", 0.3, nil}, {"ZYX", 0, nil}, {"ZYX", 0.3, []string{"input.bleaching_floor=100"}}} {
		lit := slices.Clone(scene)
		floats.AddConst(c.glow, lit)
		y := fading(lit, 20)
		f.array("y.npy", y, 20, 48, 48)
		r := f.run(input+fmt.Sprintf("axes = %q\nbleaching = 'auto'\n", c.axes)+regularizer("tv", "lambda = 1\naxes = [1, 2]"), c.set...)
		optest.Close(t, "loss", []float64{r.Estimates["input.bleaching"]}, []float64{0.04}, 0.03)
		if off := errorOf(r.Array().Data[19*48*48:], y[:48*48]); off > 0.03 || strings.Contains(fmt.Sprint(r.Warnings), "exponential") {
			t.Errorf("%v: the last exposure is %.3f from the first; %q", c, off, r.Warnings)
		}
	}
	y := fading(scene, 20)
	f.array("y.npy", y, 20, 48, 48)
	known := input + "axes = 'TYX'\nbleaching = 0.04\nbleaching_floor = 100\n" + regularizer("tv", "lambda = 1")
	optest.Close(t, "in tiles", f.run(known, "solver.tile=[1,48,48]").Array().Data, f.run(known).Array().Data, 1e-3)
	floats.Scale(1.5, y[8*48*48:12*48*48])
	f.array("y.npy", y, 20, 48, 48)
	if r := f.run(input + "axes = 'TYX'\nbleaching = 'auto'\n" + regularizer("tv", "lambda = 1")); !strings.Contains(fmt.Sprint(r.Warnings), "exponential") {
		t.Errorf("a flash draws %q", r.Warnings)
	}
	f.array("y.npy", scene, 48, 48)
	if _, err := f.try(input + "bleaching = 0.1\n" + regularizer("tv")); err == nil || !strings.Contains(err.Error(), "three frames") {
		t.Errorf("one picture gives %v", err)
	}
}

func TestABlurOfLightIsUndoneThroughAPicturesCurve(t *testing.T) {
	f := newFolder(t)
	rng, truth := random.New(1), slices.Repeat([]float64{0.2}, 160*160)
	for range 300 {
		row, col, radius, shade := rng.IntN(160), rng.IntN(160), 2/(0.15+rng.Float64()), 0.15+0.8*rng.Float64()
		for i := range truth {
			if math.Hypot(float64(i/160-row), float64(i%160-col)) < radius {
				truth[i] = shade
			}
		}
	}
	blur := optest.Must(operators.Blur[float64](optest.Space(160, 160), operators.BlurOptions{Kind: "motion", Length: 11, Angle: 30}))
	const text = "input = {path = 'y.png', gamma = 'auto'}\noutput.path = 'x.npy'\noperator = [{type = 'blur', kind = 'motion', length = 11, angle = 30}]\n"
	for _, gamma := range []float64{1, 2.2} {
		powers := func(values []float64, power float64) (raised []float64) {
			for _, v := range values {
				raised = append(raised, math.Pow(v, power))
			}
			return raised
		}
		f.array("y.png", powers(optest.Apply(blur, powers(truth, gamma)), 1/gamma), 160, 160)
		right, wrong := f.run(text+regularizer("tv", "lambda = 1e-4")), f.run(text+regularizer("tv", "lambda = 1e-4"), fmt.Sprint("input.gamma=", 3.2-gamma))
		if found := right.Estimates["input.gamma"]; found != gamma || errorOf(right.Array().Data, truth) > 0.4*errorOf(wrong.Array().Data, truth) {
			t.Errorf("for %v it takes %v, and errs by %.3f; the other curve gives %.3f", gamma, found, errorOf(right.Array().Data, truth), errorOf(wrong.Array().Data, truth))
		}
		if slices.Min(wrong.Array().Data) < 0 || slices.Max(wrong.Array().Data) > 1 {
			t.Error("the result leaves the picture's range")
		}
	}
}

func TestALightSheetsScanIsDeskewedAndDeblurredAtOnce(t *testing.T) {
	f := newFolder(t)
	// The sheet moves by two pixels for each plane, so a rod along the upright z lies slanted in the data.
	y := framework.NewArray[float64](9, 12, 30)
	for i := range y.Data {
		plane, row, col := i/360, i/30%12, i%30
		y.Data[i] = 5 + 100*math.Exp(-float64((row-6)*(row-6)+(col+2*plane-22)*(col+2*plane-22))/(2*1.5*1.5))
	}
	optest.Must(datafile.Write(f.path("y.npy"), y.Data, y.Shape, datafile.WriteOptions{}))
	const blur, skew = "{type = 'blur', sigma = [0, 1.2, 1.2]}", "{type = 'deskew', angle = 60, step = '400 nm', pixel_size = '100 nm'}"
	for _, chain := range []string{blur + "," + skew, skew + "," + blur} {
		x := f.run("operator = [" + chain + "]\n" + input + regularizer("roughness", "lambda = 0.01")).Array()
		if !x.Shape.Equal(framework.Shape{9, 12, 46}) {
			t.Fatalf("the shape is %v", x.Shape)
		}
		for plane := range 9 {
			own := x.Data[plane*12*46:][:12*46]
			if at := floats.MaxIdx(own); at != 6*46+22 || own[at] < 200 || plane > 0 && own[0] != 0 {
				t.Errorf("%s: plane %d peaks with %.0f at %d, and has %.2g where it was not seen", chain, plane, own[at], at, own[0])
			}
		}
	}
}

func TestTheSpectrumGivesRoughnessAWeightNearTheBest(t *testing.T) {
	f := newFolder(t)
	texture := optest.Apply(optest.Must(operators.Blur[float64](optest.Space(96, 96), operators.BlurOptions{Sigma: []float64{2.5}})), optest.Random[float64](1, 96, 96).Data)
	blur := optest.Must(operators.Blur[float64](optest.Space(96, 96), operators.BlurOptions{Sigma: []float64{2}}))
	for _, photons := range []float64{5, 500} {
		truth, rng := slices.Clone(texture), random.New(2)
		for i, v := range texture {
			truth[i] = photons * optest.Square(0.3+2*max(-0.1, v))
		}
		y := optest.Apply(blur, truth)
		for i, mean := range y {
			y[i] = distuv.Poisson{Lambda: mean, Src: rng}.Rand()
		}
		f.array("y.npy", y, 96, 96)
		text := "data.type = 'poisson'\n" + input + blurOf(2) + regularizer("roughness")
		r := f.run(text)
		for _, factor := range []float64{0.1, 10} {
			other := f.run(text, fmt.Sprint("regularizer.0.lambda=", factor*r.Weights[0].Lambda))
			if own, beside := errorOf(r.Array().Data, truth), errorOf(other.Array().Data, truth); own > beside || r.Weights[0].Criterion != "spectrum" {
				t.Errorf("at %v photons, %s errs by %.3f, and %v times its weight by %.3f", photons, r.Weights[0].Criterion, own, factor, beside)
			}
		}
	}
}
