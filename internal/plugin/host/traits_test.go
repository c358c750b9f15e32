package host_test

import (
	"cmp"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/recon/recon/framework"
	"github.com/recon/recon/internal/numeric/kernel"
	"github.com/recon/recon/internal/optest"
	"github.com/recon/recon/internal/plugin/host"
	"github.com/recon/recon/internal/plugin/verify"
	"github.com/recon/recon/operators"
)

func testStages[T framework.Float]() []framework.StageType[T] {
	return []framework.StageType[T]{{
		Spec:    framework.Spec{Name: "normalize", Params: []framework.Param{{Name: "peak", Kind: framework.Number, Default: "auto", Choices: []string{"auto"}}}},
		Domains: []framework.Domain{framework.PictureDomain},
		Estimate: func(args framework.Args[T], _ framework.Space) (framework.Args[T], error) {
			if args.Text("peak") != "auto" {
				return nil, nil
			}
			y, err := args.Data()
			if err != nil {
				return nil, err
			}
			return framework.Args[T]{"peak": float64(slices.Max(y.Data))}, nil
		},
		Prepare: func(args framework.Args[T], r framework.Recording[T]) (framework.Recording[T], error) {
			kernel.Scale(r.Values, r.Values, 1/args.Number("peak"))
			r.Weights = slices.Repeat([]T{1}, len(r.Values))
			r.Weights[0] = 0
			return r, nil
		},
	}}
}

var twoChannels = framework.Array[float64]{Shape: framework.Shape{2, 4}, Data: []float64{1, 2, 4, 3, 30, 10, 20, 40}}

func TestAStageGetsEachChannelAndItsEstimateReachesEveryTile(t *testing.T) {
	inBothLanguages(t, func(t *testing.T, plugin string) {
		f := newFolder(t)
		f.array("y.npy", twoChannels)
		staged := "input.axes = 'CX'\nstage = [{type = '" + plugin + "/normalize'}]\n"
		// With λ = 1, Tikhonov halves each datum that has a weight.
		r := f.run(staged + "regularizer = [{type = 'tikhonov', lambda = 1}]\nsolver.tolerance = 1e-9")
		optest.Close(t, "result", r.Array().Data, []float64{0, 0.25, 0.5, 0.375, 0, 0.125, 0.25, 0.5}, 1e-6)
		optest.Close(t, "peaks", r.ChannelEstimates["stage.0.peak"], []float64{4, 40}, 0)
		tiled := f.run(staged + "regularizer = [{type = 'tikhonov', lambda = 1}]\nsolver.tile = 4")
		optest.Close(t, "peaks in tiles", tiled.ChannelEstimates["stage.0.peak"], []float64{4, 40}, 0)

		f.array("y.npy", optest.Random[float64](1, 4, 6))
		_, err := f.try("stage = [{type = '" + plugin + "/normalize'}]\noperator = [{type = 'ct', arc = 180, center = 2.5}]")
		expectError(t, err, "it is made for a picture, and the data are a sinogram")
	})
}

func TestAPythonOperatorEstimatesForEachChannelAndBeforeAnIdentity(t *testing.T) {
	needPython(t)
	f := newFolder(t)
	f.array("y.npy", twoChannels)
	r := f.run("input.axes = 'CX'\noperator = [{type = 'python/exposure'}, {type = 'python/nothing'}]\nsolver.tolerance = 1e-9")
	optest.Close(t, "result", r.Array().Data, []float64{0.25, 0.5, 1, 0.75, 0.75, 0.25, 0.5, 1}, 1e-6)
	optest.Close(t, "peaks", r.ChannelEstimates["operator.0.peak"], []float64{4, 40}, 0)
}

func TestAPythonOperatorDoubtsAResultAndKnowsWhatFollows(t *testing.T) {
	needPython(t)
	f := newFolder(t)
	f.array("y.npy", twoChannels)
	// With λ = 4, Tikhonov halves the prediction.
	for later, want := range map[string]string{"": "it predicts 55 of 110", "{type = 'mask', path = 1}": "it predicts 55 of 110", "{type = 'blur', sigma = 1}": "it is followed"} {
		said := strings.Join(f.run("operator = [{type = 'python/doubtful'}, "+later+"]\nregularizer = [{type = 'tikhonov', lambda = 4}]\nsolver.tolerance = 1e-9").Warnings, "; ")
		if !strings.Contains(said, want) || strings.Contains(said, "followed") != strings.Contains(later, "blur") {
			t.Errorf("before %q it says %q", later, said)
		}
	}
}

func TestAPythonOperatorWithGainsIsAMask(t *testing.T) {
	needPython(t)
	f, kept := newFolder(t), optest.Random[float64](2, 12, 10)
	for i, v := range kept.Data {
		kept.Data[i] = math.Min(1, math.Max(0, math.Ceil(v+0.5)))
	}
	f.array("kept.npy", kept)
	const smooth = "}]\nregularizer = [{type = 'tv'}]"
	got, want := f.run("operator = [{type = 'python/sieve', kept = 'kept.npy'"+smooth), f.run("operator = [{type = 'mask', path = 'kept.npy'"+smooth)
	optest.Close(t, "result", got.Array().Data, want.Array().Data, 1e-3)
	optest.Close(t, "lambda", got.Lambdas()[0].Values, want.Lambdas()[0].Values, 1e-3)
}

func TestEveryTraitOfAPythonOperatorArrives(t *testing.T) {
	needPython(t)
	op := create(t, host.Types[float64](start(t, "python")), "python/traits", framework.Shape{3})
	traits, x := framework.TraitsOf(op), []float64{0, 3, 6}
	rest, gains := traits.Unmask()
	box, first := traits.Sample(2)
	none, _ := traits.Sample(3)
	inverse, physical, row := make([]float64, 3), make([]float64, 3), make([]float64, 2*traits.Band()+1)
	optest.Must(0, traits.Inverse(inverse, x))
	optest.Must(0, cmp.Or(traits.Physical(physical[:1], x[:1]), traits.Physical(physical[1:], x[1:]))) // as a window is less than the input
	traits.Gram(row, 1)
	optest.Close(t, "inverse, physical and gram", slices.Concat(inverse, physical, row), []float64{0, 1, 2, 1, math.Exp(3), math.Exp(6), 0, 9, 0}, 1e-12)
	optest.Close(t, "unmasked and sampled", slices.Concat(optest.Apply(rest, x), gains, optest.Apply(box, x[1:])), []float64{0, 1.5, 3, 6, 6, 6, 9, 18}, 0)
	optest.Close(t, "arrays", slices.Concat(traits.CosineGains().Data, traits.Kernel().Data, traits.RowGains()), []float64{3, 3, 9, 9, 9}, 0)
	if traits.Domain != framework.SinogramDomain || traits.StandardWorkspace() != 77 || none != nil || !slices.Equal(first, []int{1}) {
		t.Errorf("the domain is %v, and the sample starts at %v", traits.Domain, first)
	}
}

func TestTheCheckFindsTraitsThatAreWrong(t *testing.T) {
	needPython(t)
	for set, want := range map[string][]string{"lies=false": nil, "lies=true": {"gains", "kernel", "cosine gains", "band", "row gains"}} {
		var failed []string
		optest.Must(0, verify.Plugin(t.Context(), start(t, "python"), verify.Options{Operator: "traits", Shape: []int{16}, Set: []string{set}}, func(r verify.Report) {
			for _, finding := range r.Findings {
				if !finding.OK && r.Precision == "float64" {
					failed = append(failed, finding.Test)
				}
			}
		}))
		if !slices.Equal(failed, want) {
			t.Errorf("with %s, these fail: %q", set, failed)
		}
	}
}

func TestEveryTraitOfABuiltInOperatorArrives(t *testing.T) {
	remote, local := host.Types[float64](start(t, "builtin")), operators.Types[float64]()
	for _, c := range []struct {
		name  string
		shape framework.Shape
		set   []string
	}{
		{"blur", []int{32, 32}, []string{"sigma=3"}},
		{"blur", []int{128, 128}, []string{"kind=disk", "radius=12", "boundary=open"}},
		{"mask", []int{3}, []string{"path=[1,0,2]"}},
		{"ct", []int{16, 8, 8}, []string{"angles=[0,30,60,90,120,150]"}},
		{"seismic_wavelet", []int{2, 64}, []string{"frequency=30", "dt=0.004"}},
	} {
		got := reflect.ValueOf(framework.TraitsOf(create(t, remote, "builtin/"+c.name, c.shape, c.set...)))
		want := reflect.ValueOf(framework.TraitsOf(create(t, local, c.name, c.shape, c.set...)))
		for i := range want.NumField() {
			if field := want.Field(i); !field.IsZero() && (got.Field(i).IsZero() || field.Kind() != reflect.Func && !field.Equal(got.Field(i))) {
				t.Errorf("%s loses %s", c.name, want.Type().Field(i).Name)
			}
		}
	}
}

func TestTheCheckTestsAStage(t *testing.T) {
	var findings []verify.Finding
	optest.Must(0, verify.Plugin(t.Context(), start(t, "go"), verify.Options{Operator: "normalize"}, func(r verify.Report) { findings = append(findings, r.Findings...) }))
	if len(findings) != 4 || slices.ContainsFunc(findings, func(f verify.Finding) bool { return !f.OK }) {
		t.Errorf("it finds %+v", findings)
	}
}

func TestWeightsAndMarksPassThroughAStage(t *testing.T) {
	needPython(t)
	stages := host.StageTypes[float64](start(t, "python"))
	given := framework.Recording[float64]{Space: optest.Space(3), Values: []float64{1, 2, 3}, Weights: []float64{2, 0, 6}, Saturated: []bool{true, false, false}}
	got := optest.Must(stages[len(stages)-1].Prepare(framework.Args[float64]{}, given))
	if !slices.Equal(got.Weights, []float64{1, 0, 3}) || !slices.Equal(got.Saturated, []bool{true, false, true}) {
		t.Errorf("the recording is %+v", got)
	}
}
