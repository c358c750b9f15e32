package pipeline_test

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/framework/pipeline"
	"github.com/recon/recon/framework/solvers"
	"github.com/recon/recon/internal/numeric/random"
	"github.com/recon/recon/internal/optest"
)

const noisySide = 96

func square(values []float64) framework.Array[float64] {
	return framework.Array[float64]{Shape: framework.Shape{noisySide, noisySide}, Data: values}
}

// camera records light in photons with a gain, an offset and read noise.
func camera(photons []float64, gain, offset, read float64) (y []float64) {
	rng := random.New(3)
	for _, mean := range photons {
		y = append(y, gain*distuv.Poisson{Lambda: mean, Src: rng}.Rand()+offset+read*rng.NormFloat64())
	}
	return y
}

// flatAndSmooth returns two scenes from 3 to about 60 photons.
func flatAndSmooth() (flat, smooth []float64) {
	flat, _ = discs(noisySide, 0)
	smooth = smoothed(optest.Random[float64](4, noisySide, noisySide), 6)
	for i, deviation := 0, stat.StdDev(smooth, nil); i < len(flat); i++ {
		flat[i], smooth[i] = 3+57*flat[i], 3+57*math.Exp(-optest.Square(smooth[i]/deviation/0.7))
	}
	return flat, smooth
}

func TestTheWeightSuitsEachKindOfNoise(t *testing.T) {
	truth, _ := flatAndSmooth()
	normal := optest.Random[float64](9, len(truth)).Data
	for name, damage := range map[string]func(i int, v float64) float64{
		"shot":    func(i int, v float64) float64 { return v + math.Sqrt(v)*normal[i] },
		"speckle": func(i int, v float64) float64 { return v * (1 + 0.15*normal[i]) },
		"rows":    func(i int, v float64) float64 { return v + 3*(normal[i]+normal[i/noisySide]) },
		"clipped": func(i int, v float64) float64 { return max(3, v+4*normal[i]) },
		"fill":    func(i int, v float64) float64 { return (v + 4*normal[i]) * float64(min(1, i/noisySide/20)) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f, y, seen := newFolder(t), make([]float64, len(truth)), slices.Clone(truth)
			for i, v := range truth {
				if y[i] = damage(i, v); y[i] == 0 {
					seen[i] = 0
				}
			}
			f.array("y.npy", y, noisySide, noisySide)
			f.expectNearBest(input+regularizer("tv"), seen, 0.7)
		})
	}
}

func TestEachChannelsDetectorIsMeasuredAndFitted(t *testing.T) {
	f := newFolder(t)
	_, truth := flatAndSmooth()
	clean := smoothed(square(truth), 1)
	f.array("y.npy", slices.Concat(camera(clean, 2.2, 100, 0), camera(clean, 30, 0, 0)), 2, noisySide, noisySide)
	const text = "input = {path = 'y.npy', axes = 'CYX'}\ndata.type = 'auto'\noperator = [{type = 'blur', sigma = 1}]\nregularizer = [{type = 'hessian'}]"
	r := f.run(text)
	gains, offsets, x := r.ChannelEstimates["data.gain"], r.ChannelEstimates["data.offset"], r.Array().Data
	optest.Close(t, "gains and χ²", []float64{gains[0] / 2.2, gains[1] / 30, r.ChiSquare}, []float64{1, 1, 0.95}, 0.15)
	if math.Abs(offsets[0]-100) > 3 || offsets[1] != 0 || len(r.Noise) != 2 || r.Warnings != nil {
		t.Errorf("the offsets are %v, the noise is %q, and the warnings are %q", offsets, r.Noise, r.Warnings)
	}
	for channel, gain := range []float64{2.2, 30} {
		photons := floats.ScaleTo(make([]float64, len(truth)), 1/gain, x[channel*len(truth):][:len(truth)])
		floats.AddConst(-[]float64{100, 0}[channel]/gain, photons) // as the result keeps a measured offset
		if share := floats.Distance(photons, truth, 2) / floats.Norm(truth, 2); share > 0.09 {
			t.Errorf("channel %d is off by %.2g", channel, share)
		}
	}
}

func TestMeasuredDetectorsCanBePinned(t *testing.T) {
	f := newFolder(t)
	truth, _ := flatAndSmooth()
	f.array("y.npy", camera(truth, 2.2, 100, 3), noisySide, noisySide)
	text := input + regularizer("tv") + "[data]\ntype = 'auto'\n"
	r := f.run(text)
	set := r.Pins()
	for key, value := range r.Estimates {
		set = append(set, fmt.Sprintf("%s=%.6g", key, value))
	}
	pinned := f.run(text, set...)
	if len(set) != 5 || pinned.Estimates != nil {
		t.Errorf("%v leaves the estimates %v", set, pinned.Estimates)
	}
	light := pinned.Array().Data // as an offset that is given is subtracted
	floats.AddConst(r.Estimates["data.offset"], light)
	optest.Close(t, "pinned", light, r.Array().Data, 1e-9)
	if warnings := f.run(text, "solver.noise=9").Warnings; warnings == nil || !strings.Contains(warnings[0], "one photon") {
		t.Errorf("a deviation in [solver] draws %q", warnings)
	}
}

func TestEachChannelChoosesItsPrior(t *testing.T) {
	f := newFolder(t)
	flat, smooth := flatAndSmooth()
	f.array("y.npy", camera(slices.Concat(smoothed(square(flat), 1.5), smoothed(square(smooth), 1.5)), 1, 0, 0), 2, noisySide, noisySide)
	const text = "input = {path = 'y.npy', axes = 'CYX'}\ndata.type = 'poisson'\noperator = [{type = 'blur', sigma = 1.5}]\nregularizer = [{type = 'auto'}]\n"
	r := f.run(text + "output = {report = 'r.html'}")
	if len(r.Priors) != 2 || r.Priors[0].Type != "tv" || r.Priors[1].Type == "tv" || len(r.Priors[1].Scores) != 3 || r.Pins() != nil {
		t.Fatalf("the priors are %v, and are pinned by %v", r.Priors, r.Pins())
	}
	got, withTV := r.Array().Data, f.run(text, "regularizer.0.type=tv").Array().Data
	if n := len(flat); !slices.Equal(got[:n], withTV[:n]) || floats.Distance(got[n:], smooth, 2) > 0.85*floats.Distance(withTV[n:], smooth, 2) {
		t.Error("the first channel is not as with tv, or the second is no better")
	}
	if page := string(optest.Must(os.ReadFile(f.path("r.html")))); !strings.Contains(page, "tv, with a score of") || !strings.Contains(page, "noise of deviation") {
		t.Error("the report lacks the scores or the noise")
	}
	if _, err := f.try(text, "regularizer.0.lambda=1"); err == nil || !strings.Contains(err.Error(), "name the type") {
		t.Errorf("a weight gives %v", err)
	}
}

func TestARecordRepeatsTheChosenPrior(t *testing.T) {
	f := newFolder(t)
	_, smooth := flatAndSmooth()
	f.array("y.npy", camera(smooth, 1, 0, 0), noisySide, noisySide)
	first := f.run(input + regularizer("auto") + "[output]\nrecord = 'r.json'")
	again := optest.Must(pipeline.Run(t.Context(), f.path("r.json")))
	if again.Priors != nil || again.Warnings != nil || !slices.Equal(first.Array().Data, again.Array().Data) {
		t.Errorf("after %v, the repeat chooses %v and warns %q", first.Priors, again.Priors, again.Warnings)
	}
}

func TestTheFirstPriorStaysIfTheScoresMislead(t *testing.T) {
	f := newFolder(t)
	_, y := blurredDiscs(noisySide, noisySide)
	floats.AddScaled(y, 0.003, optest.Random[float64](8, len(y)).Data)
	f.array("y.npy", y, noisySide, noisySide)
	if r := f.run(input + blurOf(2.5) + regularizer("auto")); r.Priors[0].Type != "tv" || len(r.Priors[0].Scores) != 1 {
		t.Error(r.Priors)
	}
}

func TestACheckpointKeepsTheChosenPrior(t *testing.T) {
	f := newFolder(t)
	_, smooth := flatAndSmooth()
	f.array("y.npy", camera(smoothed(square(smooth), 1.5), 1, 0, 0)[:15*noisySide], 15, noisySide)
	p := optest.Must(pipeline.Load(f.text("p.toml", input+blurOf(1.5)+regularizer("auto")+"[solver]\nmax_iterations = 2"), pipeline.Options{}))
	options := pipeline.RunOptions{Checkpoint: &solvers.Checkpoint{Path: f.path("c.ckpt")}}
	first := optest.Must(p.Run(t.Context(), options))
	options.Searching = func(solvers.SearchProgress) { t.Error("it searches again") }
	if again := optest.Must(p.Run(t.Context(), options)); again.Weights[0].Criterion != "checkpoint" || again.Priors[0].Type != first.Priors[0].Type {
		t.Errorf("after %v it has %v, by %s", first.Priors, again.Priors, again.Weights[0].Criterion)
	}
}

func TestSpikesGetASparsePrior(t *testing.T) {
	f, y := newFolder(t), optest.Random[float64](1, 20, 200).Data
	for i := 5; i < len(y)-5; i += 67 {
		y[i-1], y[i], y[i+1] = y[i-1]-6, y[i]+20, y[i+1]-6
	}
	f.array("y.npy", y, 20, 200)
	if r := f.run(input + regularizer("auto") + "[[operator]]\ntype = 'convolution'\nkernel = [[-0.3, 1, -0.3]]"); r.Priors[0].Type != "l1" {
		t.Error(r.Priors)
	}
}

// A ridge gives x = A y/(A² + lambda) for each datum, so its spread is that factor times the noise.
func TestTheSpreadOfARidgeHasItsClosedForm(t *testing.T) {
	const n, ridge = noisySide * noisySide, "regularizer = [{type = 'tikhonov', lambda = 1}]\noutput.spread = 's.npy'\n"
	f, normal := newFolder(t), optest.Random[float64](1, 2*n).Data
	f.array("y.npy", floats.ScaleTo(make([]float64, n), 3, normal[:n]), noisySide, noisySide)
	f.array("second.npy", floats.ScaleTo(make([]float64, n), 4, normal[n:]), noisySide, noisySide)
	f.array("both.npy", slices.Concat(f.read("y.npy"), normal[n:]), 2, noisySide, noisySide)
	for name, c := range map[string]struct {
		text string
		want []float64
	}{
		"a picture":         {"input.path = 'y.npy'", []float64{1.5}},
		"channels":          {"input = {path = 'both.npy', axes = 'CYX'}", []float64{1.5, 0.5}},
		"frames":            {"input = {path = 'both.npy', axes = 'TYX'}", []float64{1.5, 0.5}},
		"two of them":       {"input.path = 'y.npy'\nmeasurement = [{input.path = 'second.npy'}]", []float64{5.0 / 3}},
		"a stated level":    {"input.path = 'y.npy'\nsolver.noise = 1", []float64{0.5}},
		"stated read noise": {"input.path = 'y.npy'\ndata = {type = 'auto', gain = 0, read_noise = 5}", []float64{2.5}},
		"a known level":     {"input = {path = 'y.npy', crop = [[0, 15], [0, 15]]}\nsolver.noise = 2", []float64{1}},
	} {
		f.run(ridge + c.text)
		spread := f.read("s.npy")
		for k, want := range c.want {
			own := spread[k*len(spread)/len(c.want):][:len(spread)/len(c.want)]
			optest.Close(t, name, []float64{floats.Norm(own, 2) / math.Sqrt(float64(len(own))) / want}, []float64{1}, 0.05)
		}
	}
}

// Least squares leaves (m − n)/m of the noise in the residual, and the spread must allow for that.
func TestTheSpreadFindsTheNoiseThroughAMatrix(t *testing.T) {
	const rows, columns, traces = 12, 6, 300
	f, a := newFolder(t), make([]float64, rows*columns)
	for k := range rows {
		a[k*columns+k%columns] = 1
	}
	f.array("a.npy", a, rows, columns)
	f.array("y.npy", optest.Random[float64](1, rows, traces).Data, rows, traces)
	r := f.run(input + "[[operator]]\ntype = 'matrix'\npath = 'a.npy'\n[output]\nspread = 's.npy'")
	optest.Close(t, "spread", []float64{floats.Norm(f.read("s.npy"), 2) / math.Sqrt(columns*traces)}, []float64{math.Sqrt(0.5)}, 0.06)
	if !math.IsNaN(r.ChiSquare) {
		t.Errorf("without a known level χ² is %v", r.ChiSquare)
	}
}

func TestASpreadOfLabelsIsRefusedBeforeTheSolve(t *testing.T) {
	f := newFolder(t)
	f.array("y.npy", []float64{1, -1, 1}, 3)
	if _, err := f.try(input + shrink + "[data]\ntype = 'logistic'\n[output]\nspread = 's.npy'"); err == nil || !strings.Contains(err.Error(), "labels") {
		t.Errorf("it gives %v", err)
	}
}

func TestChiSquareTellsWeightsThatAreTooWeakOrTooStrong(t *testing.T) {
	f := newFolder(t)
	_, y := discs(noisySide, 0.1)
	f.array("y.npy", y, noisySide, noisySide)
	for lambda, c := range map[float64]struct {
		least, most float64
		words       string
	}{0.001: {0, 0.01, "inside the noise"}, 0.1: {0.75, 1.05, ""}, 3: {2, 10, "structure left"}} {
		for _, set := range [][]string{nil, {"solver.tile=80", "solver.tile_margin=12"}} {
			r := f.run(input+regularizer("tv"), append(set, fmt.Sprint("regularizer.0.lambda=", lambda))...)
			if warnings := strings.Join(r.Warnings, ";"); !(r.ChiSquare > c.least && r.ChiSquare < c.most) || !strings.Contains(warnings, c.words) || c.words == "" && warnings != "" {
				t.Errorf("at %v with %v, χ² is %v, with the warnings %q", lambda, set, r.ChiSquare, warnings)
			}
		}
	}
}

func TestADarkRimNamesTheBoundary(t *testing.T) {
	f, even := newFolder(t), slices.Repeat([]float64{100}, noisySide*noisySide)
	for i := range even {
		for _, at := range []int{i / noisySide, i % noisySide} {
			even[i] *= min(1, 0.6+0.2*float64(min(at, noisySide-1-at)))
		}
	}
	f.array("y.npy", camera(even, 1, 0, 0), noisySide, noisySide)
	text := input + regularizer("tv", "lambda = 10") + "[[operator]]\ntype = 'convolution'\nnormalize = true\nkernel = " + "[" + strings.Repeat("[1, 1, 1, 1, 1],", 5) + "]"
	if warnings := f.run(text).Warnings; warnings == nil || !strings.Contains(warnings[0], `boundary = "zero"`) || f.run(text, "operator.0.boundary=zero").Warnings != nil {
		t.Errorf("the warnings are %q, or the remedy draws one", warnings)
	}
}

// With lambda = k·σ, l1 zeroes the share of pure noise that lies within k deviations.
func TestALambdaCanBeAShareOfTheNoise(t *testing.T) {
	f := newFolder(t)
	y := optest.Random[float64](1, noisySide*noisySide).Data
	floats.Scale(7, y)
	f.array("y.npy", y, noisySide, noisySide)
	f.array("counts.npy", camera(slices.Repeat([]float64{400}, len(y)), 1, 0, 0), noisySide, noisySide)
	for lambda, want := range map[string]float64{"1 noise": 0.683, "0.1 rms or 2 noise": 0.954, "1 rms or 0.1 noise": 0.683} {
		x := f.run(input + regularizer("l1", "lambda = '"+lambda+"'")).Array().Data
		optest.Close(t, lambda, []float64{float64(floats.Count(func(v float64) bool { return v == 0 }, x)) / float64(len(x))}, []float64{want}, 0.03)
	}
	// Counts shrink to y/(1 + lambda), and their gradient's noise is 1/√400.
	x := f.run("input.path = 'counts.npy'\ndata.type = 'poisson'\nregularizer = [{type = 'l1', lambda = '5 noise'}]").Array().Data
	optest.Close(t, "counts", []float64{stat.Mean(x, nil)}, []float64{400 / 1.25}, 0.015)
}

func TestFaintQuantisedNoiseAndFewPhotonsAreDenoised(t *testing.T) {
	f := newFolder(t)
	_, scene := flatAndSmooth()
	rounded, dim := camera(make([]float64, len(scene)), 0, 0, 0.5), floats.ScaleTo(make([]float64, len(scene)), 0.02, scene)
	faint := floats.ScaleTo(make([]float64, len(scene)), 0.1, scene)
	for i, v := range faint {
		rounded[i] = math.Round(rounded[i] + v)
	}
	for _, c := range [][2][]float64{{rounded, faint}, {camera(dim, 1, 0, 0), dim}} {
		f.array("y.npy", c[0], noisySide, noisySide)
		r := f.run(input + regularizer("tv") + "[data]\ntype = 'auto'")
		if share := floats.Distance(r.Array().Data, c[1], 2) / floats.Distance(c[0], c[1], 2); share > 0.6 {
			t.Errorf("%.2f of the noise is left, with %+v", share, r.Weights)
		}
	}
}

func TestADenoiserAllowsForNoiseThatTheColoursShare(t *testing.T) {
	f, normal := newFolder(t), optest.Random[float64](9, noisySide*noisySide*4).Data
	_, scene := flatAndSmooth()
	truth, y := make([]float64, 3*len(scene)), make([]float64, 3*len(scene))
	for i := range y {
		truth[i] = scene[i/3]
		y[i] = truth[i] + 5*normal[len(y)+i/3] + 2*normal[i]
	}
	f.array("y.npy", y, noisySide, noisySide, 3)
	x := f.run("input = {path = 'y.npy', color = true}\n" + regularizer("patches")).Array().Data
	if share := floats.Distance(x, truth, 2) / floats.Distance(y, truth, 2); share > 0.35 {
		t.Errorf("%.2f of the noise is left", share)
	}
}

func TestADenoiserRemovesTheOffsetsOfRows(t *testing.T) {
	f := newFolder(t)
	_, truth := flatAndSmooth()
	y, normal := smoothed(square(truth), 1.5), optest.Random[float64](9, len(truth)).Data
	for i := range y {
		y[i] += 0.6 * (normal[i] + normal[i/noisySide])
	}
	f.array("y.npy", y, noisySide, noisySide)
	errorOf := func(prior string) float64 {
		return floats.Distance(f.run(input+blurOf(1.5)+regularizer(prior)).Array().Data, truth, 2)
	}
	if patches, tv := errorOf("patches"), errorOf("tv"); patches > tv {
		t.Errorf("the error is %v, and %v with tv", patches, tv)
	}
}
