package pipelines_test

import (
	"bytes"
	"fmt"
	"image"
	"image/jpeg"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/datafile"
	"github.com/recon/recon/internal/numeric/quality"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/samples"
	"github.com/recon/recon/operators"
)

// cameraman returns a square from the middle of the sample photograph.
func cameraman(side int) framework.Array[float64] {
	whole, _ := readArray("data/camera.png")
	x := framework.Array[float64]{Shape: framework.Shape{side, side}}
	for row := range side {
		x.Data = append(x.Data, whole[(90+row)*512+256-side/2:][:side]...)
	}
	return x
}

func blurred(x framework.Array[float64], opt operators.BlurOptions, noise float64, seed uint64) framework.Array[float64] {
	y := optest.Apply(optest.Must(operators.Blur[float64](framework.Space{Shape: x.Shape}, opt)), x.Data)
	floats.AddScaled(y, noise, random.Normal[float64](len(y), seed))
	return framework.Array[float64]{Shape: x.Shape, Data: y}
}

// solve runs some tables on an array.
func (a application) solve(y framework.Array[float64], toml string, set ...string) (*pipeline.Result, error) {
	optest.Must(datafile.Write(a.path("y.npy"), y.Data, y.Shape, datafile.WriteOptions{}))
	optest.Must(0, os.WriteFile(a.path("other.toml"), []byte("input.path = 'y.npy'\n"+toml), 0o600))
	p, err := pipeline.Load(a.path("other.toml"), pipeline.Options{Set: set})
	if err != nil {
		return nil, err
	}
	return p.Run(a.Context(), pipeline.RunOptions{})
}

func decibels(r *pipeline.Result, truth []float64) float64 {
	return -10 * math.Log10(quality.NMSE(r.Array().Data, truth))
}

func TestPatchesBeatTVInAnyUnits(t *testing.T) {
	skipIfShort(t)
	x := cameraman(128)
	bright := framework.Array[float64]{Shape: x.Shape, Data: floats.ScaleTo(make([]float64, len(x.Data)), 20, x.Data)}
	smoothNoise := blurred(optest.Random[float64](3, 128, 128), operators.BlurOptions{Sigma: []float64{0.7}}, 0, 0)
	floats.AddScaledTo(smoothNoise.Data, x.Data, 0.2, smoothNoise.Data)
	for name, c := range map[string]struct {
		truth, y framework.Array[float64]
		model    string
	}{
		"white noise":      {x, blurred(x, operators.BlurOptions{Sigma: []float64{0.01}}, 0.08, 1), ""},
		"correlated noise": {x, smoothNoise, ""},
		"counts":           {bright, samples.Counts(bright, 1), "data.type = 'poisson'"},
		"motion":           {x, blurred(x, operators.BlurOptions{Kind: "motion", Length: 9}, 0.01, 1), "operator = [{type = 'blur', kind = 'motion', length = 9}]"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			a := newApplication(t, "deblur")
			r := optest.Must(a.solve(c.y, c.model+"\nregularizer = [{type = 'patches'}]"))
			if r.Status != solvers.Stationary || r.Certified || r.Estimates["solver.noise"] == 0 {
				t.Errorf("the status is %v, certified %v, with estimates %v", r.Status, r.Certified, r.Estimates)
			}
			a.within("gain over TV", decibels(r, c.truth.Data)-decibels(optest.Must(a.solve(c.y, c.model+"\nregularizer = [{type = 'tv'}]")), c.truth.Data), 0.3, 5)
			y := framework.Array[float64]{Shape: x.Shape, Data: floats.ScaleTo(make([]float64, len(x.Data)), 1000, c.y.Data)}
			scaled := optest.Must(a.solve(y, c.model+"\nregularizer = [{type = 'patches'}]")).Array().Data
			floats.Scale(1e-3, scaled)
			a.within("NMSE in other units", quality.NMSE(scaled, r.Array().Data), 0, 2e-4)
		})
	}
}

// The path of a smooth scene has a flat valley, in which rough solves of unequal length show false dips.
func TestTheWeightForASmoothSceneIsNearTheBest(t *testing.T) {
	skipIfShort(t)
	a, sky := newApplication(t, "deblur"), framework.Array[float64]{Shape: framework.Shape{192, 192}}
	whole, _ := readArray("data/camera.png")
	for row := range 192 {
		sky.Data = append(sky.Data, whole[row*512:][:192]...)
	}
	y := blurred(sky, operators.BlurOptions{Kind: "motion", Length: 11}, 0.01, 1)
	const toml = "operator = [{type = 'blur', kind = 'motion', length = 11}]\nregularizer = [{type = 'tv'}]"
	a.within("loss", a.lossOfTheAutomaticWeight(sky, y, toml, 0.001, 0.002, 0.004, 0.008), -0.5, 1)
}

// lossOfTheAutomaticWeight returns the decibels that it gives up against the best of some others.
func (a application) lossOfTheAutomaticWeight(truth, y framework.Array[float64], toml string, lambdas ...float64) float64 {
	best := math.Inf(-1)
	for _, lambda := range lambdas {
		best = max(best, decibels(optest.Must(a.solve(y, toml, fmt.Sprint("regularizer.0.lambda=", lambda))), truth.Data))
	}
	return best - decibels(optest.Must(a.solve(y, toml)), truth.Data)
}

// compressed returns a picture as an 8-bit JPEG holds it.
func compressed(y framework.Array[float64], jpegQuality int) framework.Array[float64] {
	picture, file := image.NewGray(image.Rect(0, 0, y.Shape[1], y.Shape[0])), new(bytes.Buffer)
	for i, v := range y.Data {
		picture.Pix[i] = uint8(max(0, min(255, math.Round(255*v))))
	}
	optest.Must(0, jpeg.Encode(file, picture, &jpeg.Options{Quality: jpegQuality}))
	decoded, out := optest.Must(jpeg.Decode(file)).(*image.Gray), framework.NewArray[float64](y.Shape...)
	for i := range out.Data {
		out.Data[i] = float64(decoded.GrayAt(i%y.Shape[1], i/y.Shape[1]).Y) / 255
	}
	return out
}

// A JPEG's noise looks faint, which puts the balance of the terms where the result is all noise.
func TestTikhonovDoesNotAmplifyAJPEG(t *testing.T) {
	a, x := newApplication(t, "deblur"), cameraman(192)
	floats.Scale(0.4, x.Data)
	floats.AddConst(0.4, x.Data)
	const toml = "operator = [{type = 'blur', sigma = 2}]\nregularizer = [{type = 'tikhonov'}]"
	for _, jpegQuality := range []int{40, 85, 100} {
		y := compressed(blurred(x, operators.BlurOptions{Sigma: []float64{2}}, 0.01, 1), jpegQuality)
		a.within("loss", a.lossOfTheAutomaticWeight(x, y, toml, 0.002, 0.004, 0.008, 0.016, 0.032), -0.5, 1)
	}
}

func TestAMotionBlurredJPEGIsNotOverfitted(t *testing.T) {
	skipIfShort(t)
	a, x := newApplication(t, "deblur"), cameraman(192)
	floats.Scale(0.3, x.Data) // a dim scene suffers most from noise that is taken for signal
	h := framework.NewArray[float64](7, 7)
	for _, at := range []int{0, 8, 16, 24, 32, 40, 41, 47, 48} {
		h.Data[at] = 1.0 / 9
	}
	optest.Must(datafile.Write(a.path("h.npy"), h.Data, h.Shape, datafile.WriteOptions{}))
	y := framework.Array[float64]{Shape: x.Shape, Data: optest.Apply(optest.Must(operators.Convolution(framework.Space{Shape: x.Shape}, h, operators.ConvolutionOptions{})), x.Data)}
	floats.AddScaled(y.Data, 0.01, random.Normal[float64](len(y.Data), 1))
	y = compressed(y, 85)
	const toml = "operator = [{type = 'convolution', kernel = 'h.npy'}]\nregularizer = [{type = 'tv'}]"
	auto := optest.Must(a.solve(y, toml))
	for _, factor := range []float64{0.25, 0.5, 2, 4} {
		pinned := optest.Must(a.solve(y, toml, fmt.Sprint("regularizer.0.lambda=", factor*auto.Weights[0].Lambda)))
		a.within(fmt.Sprint("gain over ", factor, " times the weight"), decibels(auto, x.Data)-decibels(pinned, x.Data), -0.6, 20)
	}
}

func TestADenoiserIsRefusedWhereItDoesNotFit(t *testing.T) {
	a, y := newApplication(t, "deblur"), cameraman(32)
	for set, want := range map[string]string{
		"data.type=l1": "l2 or a poisson", "solver.type=admm": "is a denoiser", "regularizer.0.transform={type='wavelet'}": "no transform",
		"regularizer=[{type='patches'}, {type='patches'}]": "both denoisers",
	} {
		if _, err := a.solve(y, "regularizer = [{type = 'patches'}]", set); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v", set, err)
		}
	}
}

func TestBlurSizesAreEstimated(t *testing.T) {
	skipIfShort(t)
	a, x := newApplication(t, "deblur"), cameraman(256)
	estimate := func(opt operators.BlurOptions, keys string) *pipeline.Result {
		return optest.Must(a.solve(blurred(x, opt, 0.005, 1), "solver.max_iterations = 1\noperator = [{type = 'blur', "+keys+"}]"))
	}
	isDoubtful := func(r *pipeline.Result) bool {
		return slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, "doubtful") })
	}
	disk, motion := operators.BlurOptions{Kind: "disk", Radius: 6}, operators.BlurOptions{Kind: "motion", Length: 17, Angle: 35}
	a.within("sigma", estimate(operators.BlurOptions{Sigma: []float64{2.5}}, "sigma = 'auto'").Estimates["operator.0.sigma"], 2.25, 2.75)
	a.within("radius, with the kind left open", estimate(disk, "kind = 'auto'").Estimates["operator.0.radius"], 5.8, 6.2)
	r := estimate(motion, "kind = 'motion', length = 'auto', angle = 'auto'")
	a.within("length", r.Estimates["operator.0.length"], 16, 18)
	a.within("angle", r.Estimates["operator.0.angle"], 33, 37)
	if wrong := estimate(motion, "kind = 'disk', radius = 'auto'"); isDoubtful(r) || !isDoubtful(wrong) {
		t.Errorf("the right kind warns %q, and the wrong one %q", r.Warnings, wrong.Warnings)
	}
}

func TestTheClocksMotionIsEstimated(t *testing.T) {
	skipIfShort(t)
	a := newApplication(t, "clock")
	r := optest.Must(a.load("operator.0.length=auto", "operator.0.angle=auto", "solver.max_iterations=1").Run(t.Context(), pipeline.RunOptions{}))
	a.within("length", r.Estimates["operator.0.length"], 32, 39)
	a.within("angle", r.Estimates["operator.0.angle"], -3, 4)
}

func TestACurvedShakeIsEstimated(t *testing.T) {
	skipIfShort(t)
	a, x, h := newApplication(t, "deblur"), cameraman(200), framework.NewArray[float64](15, 15)
	for _, s := range floats.Span(make([]float64, 100), -1, 1) {
		h.Data[int(math.Round(7+6*(s*s-1.0/3)))*15+int(math.Round(7+5*s))] += 0.01
	}
	y := optest.Apply(optest.Must(operators.Convolution(framework.Space{Shape: x.Shape}, h, operators.ConvolutionOptions{})), x.Data)
	floats.AddScaled(y, 0.005, random.Normal[float64](len(y), 1))
	r := optest.Must(a.solve(framework.Array[float64]{Shape: x.Shape, Data: y},
		"operator = [{type = 'blur', kind = 'estimate', size = 15}]\nregularizer = [{type = 'tv', lambda = 0.001}]\noutput = {kernel = 'h.npy', report = 'r.html'}"))
	found, _ := readArray(a.path("h.npy"))
	a.within("the kernel's NMSE", quality.NMSE(found, h.Data), 0, 0.4)
	a.within("gain over the data", decibels(r, x.Data)+10*math.Log10(quality.NMSE(y, x.Data)), 3, 20)
	if !strings.Contains(string(optest.Must(os.ReadFile(a.path("r.html")))), "The kernel that was estimated") {
		t.Error("the report does not show the kernel")
	}
}

func TestMeasurementsAddUp(t *testing.T) {
	a, x := newApplication(t, "deblur"), cameraman(64)
	first, second := blurred(x, operators.BlurOptions{Sigma: []float64{3, 0}}, 0.01, 1), blurred(x, operators.BlurOptions{Sigma: []float64{0, 3}}, 0.01, 2)
	optest.Must(datafile.Write(a.path("second.npy"), second.Data, x.Shape, datafile.WriteOptions{}))
	// Without operators, the least squares of two are their weighted mean.
	mean := floats.AddScaledTo(make([]float64, len(x.Data)), first.Data, 3, second.Data)
	floats.Scale(0.25, mean)
	optest.Close(t, "the mean", optest.Must(a.solve(first, "measurement = [{input = 'second.npy', weight = 3}]")).Array().Data, mean, 1e-6)

	const alone = "operator = [{type = 'blur', sigma = [3, 0]}]\noutput = {record = 'run.json', report = 'r.html'}\n"
	const further = "measurement = [{input = 'second.npy', operator = {type = 'blur', sigma = [0, 3]}}]\n"
	for _, prior := range []string{"tv", "patches"} {
		toml := alone + "regularizer = [{type = '" + prior + "'}]\n"
		one, both := optest.Must(a.solve(first, toml)), optest.Must(a.solve(first, toml+further))
		a.within("gain from the second view, with "+prior, decibels(both, x.Data)-decibels(one, x.Data), 2, 15)
	}
	if record := string(optest.Must(os.ReadFile(a.path("run.json")))); strings.Count(record, "second.npy") < 2 {
		t.Errorf("the record lacks the second view or its hash: %s", record)
	}
	if _, err := a.solve(cameraman(32), further); err == nil || !strings.Contains(err.Error(), "second.npy") {
		t.Errorf("a view of another shape gave %v", err)
	}
}

func TestLowRankFindsItsWeightAcrossFrames(t *testing.T) {
	a, scene, y := newApplication(t, "deblur"), cameraman(32).Data, optest.Random[float64](1, 20, 32, 32)
	truth := make([]float64, len(y.Data))
	for i := range truth {
		truth[i] = scene[i%1024] + 0.3*math.Sin(float64(i/1024))*scene[1023-i%1024]
		y.Data[i] = truth[i] + 0.1*y.Data[i]
	}
	r := optest.Must(a.solve(y, "input.axes = 'TYX'\nregularizer = [{type = 'low_rank'}]"))
	a.within("gain over the data", decibels(r, truth)+10*math.Log10(quality.NMSE(y.Data, truth)), 5, 20)
}
